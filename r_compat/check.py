"""Checking a fit against bbmle."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pylifedist import Fit
from pylifedist.arguments import Floats, check_count
from pylifedist.fitting.plan import plan_search
from pylifedist.fitting.single import run
from r_compat import session
from r_compat.code import free_positions, linked_law, rows_of, with_definitions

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
        Rows loglik, each parameter, and se_<parameter>. Columns pylifedist; r_at_ours, R's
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


@dataclass(frozen=True)
class _Run:
    loglik: float
    converged: bool
    links: Floats
    errors: Floats

    def column(self, fit: Fit) -> list[float]:
        domains = [fit.family.structure.slots[name].domain for name in fit.family.parameters]
        slopes = np.array([domain.derivative(link) for domain, link in zip(domains, self.links, strict=True)])
        with np.errstate(over="ignore", invalid="ignore"):
            return [self.loglik, *fit.family.structure.values_at(self.links), *np.abs(slopes) * self.errors]


def _ask_r(fit: Fit, starts: int) -> list[_Run]:
    names, slots = fit.family.parameters, fit.family.structure.slots
    # A dimension that is the power of a pinned parameter is gwg's a at b = 0, which has none.
    units = [slots[n].unit if slots[n].unit_power in (None, *names) else 0.0 for n in names]
    powers = [names.index(power) + 1 if (power := slots[n].unit_power) in names else 0 for n in names]
    code = with_definitions(f"function(...) second_opinion({linked_law(fit.family)}, ...)")
    arguments = rows_of(fit.sample), fit.optima[0].links, free_positions(fit), units, powers, starts
    columns = session.call(code, *arguments, package="bbmle").reshape(-1, 2 + 2 * len(names))
    return [_Run(column[0], bool(column[1]), *column[2:].reshape(2, -1)) for column in columns]


def _same_value(fit: Fit, ours: float, theirs: float) -> bool:
    return bool(abs(ours - theirs) <= 1e-6 * (fit.n + abs(ours)))


def _is_sound(fit: Fit, point: _Run) -> bool:
    """Whether a point above the fit is real: not R's rounding error, and not the side of a spike."""
    dist = fit.family.at_links(point.links)
    if not _same_value(fit, dist.loglik(fit.sample), point.loglik):
        return False
    return run(plan_search((fit.model,), "mle", "local"), fit.sample, dist.law.links).status != "unbounded"


def crosscheck(fit: Fit, starts: int = 10) -> Crosscheck:
    """Repeat a fit in R, with a likelihood written in plain R and maximised by ``bbmle::mle2``.

    Parameters
    ----------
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
    names = fit.family.parameters
    rows, columns = ["loglik", *names, *(f"se_{name}" for name in names)], ["r_at_ours", "r_from_ours", "r_own_starts"]
    table = pd.DataFrame(np.nan, rows, ["pylifedist", *columns])
    table["pylifedist"] = [fit.loglik, *fit.params, *fit.se]
    if not fit.has_estimate or fit.method == "mps":
        reason = fit.message if not fit.has_estimate else "It maximises a product of spacings, not a likelihood."
        return Crosscheck("could not be compared", f"The fit has no maximum likelihood. {reason}", np.nan, table)

    at_ours, *runs = _ask_r(fit, starts)
    from_ours, *own = runs or [at_ours, at_ours]
    tolerance = _SAME_MAXIMUM if fit.status == "regular" else _SAME_RIDGE
    finite = [point for point in (from_ours, *own) if np.isfinite(point.loglik)]
    sound = [point for point in finite if point.loglik <= fit.loglik + tolerance or _is_sound(fit, point)]
    best_own = max(
        (point for point in sound if point is not from_ours or not runs), key=lambda p: p.loglik, default=None
    )
    best = max(point.loglik for point in (*sound, at_ours))
    for column, point in zip(columns, (at_ours, from_ours, best_own), strict=True):
        if point is not None:
            table[column] = point.column(fit)

    if sound and max(point.loglik for point in sound) > fit.loglik + tolerance:
        verdict, message = "R found higher", f"mle2 reached {best:.5f}, above the fit's {fit.loglik:.5f}."
    elif not _same_value(fit, fit.loglik, at_ours.loglik):
        verdict = "could not be compared"
        message = f"At the same estimates R's log-likelihood is {at_ours.loglik:.5f}, and ours {fit.loglik:.5f}."
    elif best_own is not None and best_own.loglik >= fit.loglik - tolerance:
        verdict, message = "agrees", "R computes the same likelihood, and mle2 reaches the same height on its own."
    else:
        verdict = "R stopped lower"
        message = f"R computes the same likelihood, but none of its {starts} starts led mle2 as high."
    if len(sound) < len(finite):
        message += (
            f" {len(finite) - len(sound)} higher runs of mle2 were on a spike or in rounding noise, and do not count."
        )
    if unconverged := sum(not point.converged for point in runs):
        message += f" {unconverged} of its {len(runs)} runs did not converge."
    return Crosscheck(verdict, message, float(best), table)
