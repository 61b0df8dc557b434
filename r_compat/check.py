"""Checking a fit against bbmle."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pylifedist.arguments import Floats, check_count
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.plan import plan_search
from pylifedist.fitting.single import run
from pylifedist.progress import progress
from r_compat import session
from r_compat.laws import linked_law
from r_compat.problem import problem_of

# Two log-likelihoods this close are one optimum. A ridge has no end, so there it is wider.
_SAME_MAXIMUM, _SAME_RIDGE = 1e-3, 1e-2


@dataclass(frozen=True, repr=False)
class Crosscheck:
    """R's opinion of a fit.

    Attributes
    ----------
    verdict : {"agrees", "R stopped lower", "R found higher", "could not be compared"}
    r_loglik : float
        The best sound log-likelihood that bbmle reached, from any start.
    table : DataFrame
        Rows loglik, each parameter or coefficient, and se_<parameter>. Columns pylifedist; r_at_ours, R's
        likelihood at our estimates; r_from_ours, where mle2 goes from them; and r_own_starts,
        the best that it finds alone.
    """

    verdict: str
    message: str
    r_loglik: float
    table: pd.DataFrame

    @property
    def agrees(self) -> bool:
        """Whether R computes the same likelihood and finds nothing higher."""
        return self.verdict in ("agrees", "R stopped lower")

    def __repr__(self) -> str:
        table = self.table.to_string(float_format="{:.9g}".format, na_rep="")
        return f"{textwrap.fill(f'{self.verdict}: {self.message}', 100)}\n\n{table}"


class _Run(NamedTuple):
    loglik: float
    converged: bool
    links: Floats


def _rows(fit: Estimate) -> list[str]:
    return ["loglik", *fit.params.index, *(f"se_{name}" for name in fit.params.index)]


def _column(fit: Estimate, point: _Run, errors: Floats | float = np.nan) -> list[float]:
    model = fit.model
    slopes = [domain.derivative(link) for domain, link in zip(model.domains.values(), point.links, strict=True)]
    shown = [model.names.index(name) for name in fit.params.index]  # A regression does not show its offsets.
    with np.errstate(over="ignore", invalid="ignore"):
        return [point.loglik, *model.values_at(point.links)[shown], *(np.abs(slopes) * errors)[shown]]


def _climb(opinion: session.Function, start: Floats) -> _Run:
    result = opinion("climb", start)
    return _Run(result[0], bool(result[1]), result[2:])


def _same_value(fit: Estimate, ours: float, theirs: float) -> bool:
    return bool(abs(ours - theirs) <= 1e-6 * (fit.n + abs(ours)))


def _is_sound(fit: Estimate, point: _Run) -> bool:
    """Whether a point above the fit is real: not R's rounding error, and not the side of a spike."""
    model, links = fit.model, fit.model.engine_links(point.links)
    if not _same_value(fit, fit.derivatives(point.links)[0], point.loglik):
        return False
    return run(plan_search((model,), "mle", "local"), fit.sample, links, design=fit.design).status != "unbounded"


def _judge(fit: Estimate, at_ours: float, highest: float, own: float, starts: int) -> tuple[str, str]:
    """The verdict and its message, from R's log-likelihoods: at our estimates, its best, and its best alone."""
    if highest > fit.loglik + _tolerance(fit):
        return "R found higher", f"mle2 reached {highest:.5f}, above the fit's {fit.loglik:.5f}."
    if not _same_value(fit, fit.loglik, at_ours):
        message = f"At the same estimates R's log-likelihood is {at_ours:.5f}, and ours {fit.loglik:.5f}."
        return "could not be compared", message
    if own >= fit.loglik - _tolerance(fit):
        return "agrees", "R computes the same likelihood, and mle2 reaches the same height on its own."
    return "R stopped lower", f"R computes the same likelihood, but none of its {starts} starts led mle2 as high."


def _tolerance(fit: Estimate) -> float:
    return _SAME_MAXIMUM if fit.status == "regular" else _SAME_RIDGE


def crosscheck(fit: Estimate, starts: int = 10) -> Crosscheck:
    """Repeat a fit or a regression in R, with a likelihood in plain R that is maximised by ``bbmle::mle2``.

    Parameters
    ----------
    fit : Fit or Regression
    starts : int
        How many starts of its own R tries, besides our estimates.

    Raises
    ------
    RUnavailableError
        If R, rpy2 or bbmle is missing.

    Examples
    --------
    >>> r_compat.crosscheck(ld.fit("weibull", ld.datasets.load("yarn"))).verdict
    'agrees'
    """
    check_count("starts", starts)
    table = pd.DataFrame(np.nan, _rows(fit), ["pylifedist", "r_at_ours", "r_from_ours", "r_own_starts"])
    table["pylifedist"] = [fit.loglik, *fit.params, *fit.se]
    if not fit.has_estimate or fit.method == "mps":
        reason = fit.message if not fit.has_estimate else "It maximises a product of spacings, not a likelihood."
        return Crosscheck("could not be compared", f"The fit has no maximum likelihood. {reason}", np.nan, table)

    problem = problem_of(fit)
    with progress(starts + 1, f"{fit.family.name} in R", "runs") as advance:
        code = f"function(...) second_opinion({linked_law(fit.model)}, ...)"
        opinion = session.make_function(code, *problem, package="bbmle", tick=lambda: advance(0))
        at_ours = _Run(opinion("value", problem.links)[0], True, problem.links)
        runs = []
        for number in range(starts + 1 if problem.free else 0):
            runs.append(_climb(opinion, opinion("start", number) if number else problem.links))
            advance(1)
        from_ours, *own = runs or [at_ours, at_ours]
        finite = [point for point in (from_ours, *own) if np.isfinite(point.loglik)]
        sound = [point for point in finite if point.loglik <= fit.loglik + _tolerance(fit) or _is_sound(fit, point)]
        best_own = max((p for p in sound if p is not from_ours or not runs), key=lambda p: p.loglik, default=None)
        table["r_at_ours"] = _column(fit, at_ours)
        for column, point in (("r_from_ours", from_ours), ("r_own_starts", best_own)):
            if point is not None:
                table[column] = _column(fit, point, opinion("errors", point.links) if runs else np.nan)

    highest = max((point.loglik for point in sound), default=-np.inf)
    verdict, message = _judge(fit, at_ours.loglik, highest, best_own.loglik if best_own else -np.inf, starts)
    if len(sound) < len(finite):
        message += (
            f" {len(finite) - len(sound)} higher runs of mle2 were on a spike or in rounding noise, and do not count."
        )
    if unconverged := sum(not point.converged for point in runs):
        message += f" {unconverged} of its {len(runs)} runs did not converge."
    return Crosscheck(verdict, message, float(max(highest, at_ours.loglik)), table)
