"""Why a fit may mislead, wherever its maximum is.

They are wanted for every family of a comparison, so each is screened before it costs a climb.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from lifecore import Function
from pylifedist.data.sample import Sample
from pylifedist.distributions.family import Family
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.plan import plan_search
from pylifedist.fitting.single import run
from pylifedist.fitting.verdict import join, overflows
from pylifedist.inference.profile import Profile, best_law
from pylifedist.inference.rounding import edges, unround

FAILURES_PER_PARAMETER = 5
_CLIFF_DROP = 10.0  # In the log density. The classical families lose less than 2 over the same step.
_LEVEL = 0.95
# An interval is open when the estimate is within about two standard errors of an end of its range. On the
# log scale that is an error above a half, and the rest is a margin for profiles that are not parabolas.
_SUSPECT_ERROR = 0.3
_TIES_CHANGE = 1.0  # In the log-likelihood: what AIC charges for a parameter.


def cautions(fit: Estimate) -> dict[str, str]:
    """A sentence for each code that applies."""
    checks = _CHECKS if fit.has_estimate else {"few_failures": _few_failures}
    return {code: sentence for code, check in checks.items() if (sentence := check(fit))}


def _cliff(fit: Estimate) -> str | None:
    if (found := edges(fit.sample)) is None:
        return None
    times, step = found
    density = best_law(fit).at_log(Function.LOGPDF, np.log(times) + np.outer([0, step], [-1, 1]))
    with np.errstate(invalid="ignore"):
        steep = density[0] - density[1] > _CLIFF_DROP
    if not steep.any():
        return None
    places = [f"just {side} {time:.6g}" for side, time, on in zip(("before", "after"), times, steep, strict=True) if on]
    return f"The density falls away {join(places)}, so the fit holds a failure there to be all but impossible."


def _weak(fit: Estimate) -> str | None:
    model, best = fit.model, fit.optima[0]
    errors = dict(zip(model.names, np.sqrt(np.diag(best.covariance)).tolist(), strict=True))
    if lost := [name for name, flag in zip(model.names, overflows(model, best.links), strict=True) if flag]:
        return f"The data barely determine {join(lost)}: the estimate overflows, or rounds to the end of its range."
    if fit.status != "regular":
        loose = [name for name in model.estimated if math.isnan(errors[name])] or model.estimated
        return f"The data do not determine {join(loose)}: values far apart fit equally well."
    if fit.method == "mps":
        return None
    for name in sorted(model.estimated, key=errors.__getitem__, reverse=True):
        if errors[name] > _SUSPECT_ERROR and (side := Profile(fit, name).open_side(_LEVEL)):
            end = model.domains[name].to_value(side * math.inf) + 0.0
            return f"The data barely determine {name}: its {_LEVEL:.0%} profile interval is open towards {end:g}."
    return None


def _few_failures(fit: Estimate) -> str | None:
    failures, count = float(fit.sample.rows.counts @ (fit.sample.upper < np.inf)), fit.model.rank
    if failures >= FAILURES_PER_PARAMETER * count:
        return None
    return (
        f"With {failures:.6g} failure{'s' * (failures != 1)} for {count} parameter{'s' * (count != 1)}, "
        "the estimates are rough and Wald intervals are too short."
    )


def _ties(fit: Estimate) -> str | None:
    if (rounded := unround(fit.sample)) is None:
        return None
    height = fit.loglik + rounded.log_widths
    value, score, _ = fit.derivatives(fit.optima[0].links, rounded.sample)
    score = score[: len(fit.model.names)]
    with np.errstate(over="ignore", invalid="ignore"):
        expected_gain = 0.5 * score @ np.nan_to_num(fit.optima[0].covariance) @ score
    if height - value < _TIES_CHANGE and expected_gain < _TIES_CHANGE / 2:
        return None
    refit = _climb(fit, rounded.sample)
    if refit.has_estimate and max(height - refit.loglik, refit.loglik - value) < _TIES_CHANGE:
        return None
    return (
        f"The fit leans on tied times: it changes when they are read as rounded to {rounded.width:.3g}, "
        "so give them as intervals."
    )


def _climb(fit: Estimate, sample: Sample) -> Estimate:
    return run(plan_search((fit.model,), "mle", "local"), sample, best_law(fit).links)


def _unit(fit: Estimate) -> str | None:
    if has_scale(fit.family):
        return None
    return f"{fit.family.name} has no scale parameter, so the same lives in another unit of time give another fit."


@lru_cache(maxsize=256)
def has_scale(family: Family) -> bool:
    """Whether some change of the parameters does what a change of the unit of time does."""
    generic, count, step = family.structure.generic_links({}), len(family.parameters), 1e-5
    links = np.array([generic[name] for name in family.parameters])
    centre = family.at_links(links).law
    log_x = centre.log_time_at(np.linspace(-6.0, 1.5, 4 * count + 8))
    log_x = log_x[np.isfinite(log_x)]
    moves = step * np.array([1.0, -1.0])[:, None, None]
    by_link = family.at_links((links + moves * np.eye(count))[:, :, None]).law.at_log(Function.LOG_CUMHAZARD, log_x)
    by_unit = centre.at_log(Function.LOG_CUMHAZARD, log_x + moves[:, 0])
    slopes, wanted = (by_link[0] - by_link[1]).T, by_unit[0] - by_unit[1]
    missed = wanted - slopes @ np.linalg.lstsq(slopes, wanted, rcond=1e-9)[0]
    return bool(np.linalg.norm(missed) < 1e-6 * np.linalg.norm(wanted))


_CHECKS = {"cliff": _cliff, "weak": _weak, "few_failures": _few_failures, "ties": _ties, "unit": _unit}
