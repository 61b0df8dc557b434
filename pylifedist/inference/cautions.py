"""Why a fit may mislead, wherever its maximum is.

They are wanted for every family of a comparison, so each is screened before it costs a climb.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import compress

import numpy as np

from lifecore import Function
from pylifedist.distributions.family import Family
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.plan import plan_search
from pylifedist.fitting.single import loaded
from pylifedist.fitting.verdict import join, overflowing
from pylifedist.inference.profile import open_side
from pylifedist.inference.replicas import failures, row_law
from pylifedist.inference.rounding import edges, edges_by_row, unround
from pylifedist.models import parts

FAILURES_PER_PARAMETER = 5
_CLIFF_DROP = 10.0  # In the log density. The classical families lose less than 2 over the same step.
_LEVEL, _DEPTH = 0.95, 1.920729410347062  # Half the chi-square's quantile.
# An interval is open when the estimate is within about two standard errors of an end of its range. On the
# log scale that is an error above a half, and the rest is a margin for profiles that are not parabolas.
_SUSPECT_ERROR = 0.3
_MOST_SUSPECTS = 6
_TIES_CHANGE = 1.0  # In the log-likelihood: what AIC charges for a parameter.


def cautions(fit: Estimate) -> dict[str, str]:
    """A sentence for each code that applies."""
    checks = _CHECKS if fit.has_estimate else {"few_failures": _few_failures}
    return {code: sentence for code, check in checks.items() if (sentence := check(fit))}


def _cliff(fit: Estimate) -> str | None:
    if (found := edges(fit.sample) if fit.design is None else edges_by_row(fit)) is None:
        return None
    at, beyond = row_law(fit, found.rows).at_log(Function.LOGPDF, found.probes).tolist()
    if not any(steep := [inner - outer > _CLIFF_DROP for inner, outer in zip(at, beyond, strict=True)]):
        return None
    places = [f"just {side} {time:.6g}" for side, time in zip(("before", "after"), found.times, strict=True)]
    return (
        f"The density falls away {join(list(compress(places, steep)))}, "
        "so the fit holds a failure there to be all but impossible."
    )


def _weak(fit: Estimate) -> str | None:
    model, best = fit.model, fit.optima[0]
    errors = dict(zip(model.names, np.sqrt(best.covariance.diagonal()).tolist(), strict=True))
    if lost := list(compress(model.names, overflowing(model, best.links.tolist()))):
        advice = " at covariates of zero; centre them, as with center(x)" if model.terms else ""
        return f"The data barely determine {join(lost)}: the estimate is beyond what a float can hold{advice}."
    if fit.status != "regular":
        loose = [name for name in model.estimated if math.isnan(errors[name])] or model.estimated
        return f"The data do not determine {join(loose)}: values far apart fit equally well."
    if fit.method == "mps":
        return None
    if fit.design is not None:  # A coefficient's error is per unit of its covariate, whose range a few rows show.
        ranges = np.ptp(fit.design[:: 1 + len(fit.design) // 10_000], axis=0)
        errors |= {term.name: errors[term.name] * (ranges[term.column] or 1.0) / 2 for term in model.terms}
    for name in sorted(model.estimated, key=errors.__getitem__, reverse=True)[:_MOST_SUSPECTS]:
        if errors[name] > _SUSPECT_ERROR and (side := open_side(fit, name, _DEPTH)):
            end = model.domains[name].to_value(side * math.inf) + 0.0
            return f"The data barely determine {name}: its {_LEVEL:.0%} profile interval runs far towards {end:g}."
    return None


def _few_failures(fit: Estimate) -> str | None:
    for what, seen, count in _evidence(fit):
        if seen < FAILURES_PER_PARAMETER * count:
            return (
                f"With {seen:.6g} failure{'s' * (seen != 1)}{what} for {count} parameter{'s' * (count != 1)}, "
                "the estimates are rough and Wald intervals are too short."
            )
    return None


def _evidence(fit: Estimate) -> Iterator[tuple[str, float, int]]:
    """Failures, and the parameters that rest on them: all together, and then each part of a join."""
    model, sample, structure = fit.model, fit.sample, fit.family.structure
    yield "", failures(sample), model.rank
    counts = [sum(name not in model.held for name in branch.order) for branch in structure.branches]
    if structure.causes and sample.rows.cause is not None:
        unknown = sample.rows.counts @ (np.isnan(sample.rows.cause) & (sample.upper < np.inf))
        for k, (label, count) in enumerate(zip(sample.causes, counts, strict=False)):
            yield f" from {label}", float(sample.rows.counts @ (sample.rows.cause == k) + unknown / len(counts)), count
    elif structure.layers[0].part is parts.MIXTURE and fit.status == "regular" and not model.terms:
        left, values = failures(sample), model.values_at(fit.optima[0].links)
        if (sample.upper < np.inf).all():  # Under censoring, a part's weight is not its share of the failures.
            weights = [*(values[model.names.index(name)] for name in structure.layers[0].names), 1.0]
            for k, (weight, count) in enumerate(zip(weights, counts, strict=True), 1):
                yield f" in part {k}", float(round(left * weight)), count
                left *= 1 - weight


def _ties(fit: Estimate) -> str | None:
    if (rounded := unround(fit.sample)) is None:
        return None
    height = fit.loglik + rounded.log_widths
    if fit.family.structure.causes and fit.sample.causes:  # An interval cannot carry a cause.
        return None
    (value, score, _), covariance = fit.derivatives(fit.optima[0].links, rounded.sample), fit.optima[0].covariance
    with np.errstate(over="ignore", invalid="ignore"):
        expected_gain = 0.5 * score @ np.where(np.isnan(covariance), 0.0, covariance) @ score
    if height - value < _TIES_CHANGE and expected_gain < _TIES_CHANGE / 2:
        return None
    fitter = loaded(plan_search((fit.model,), "mle", "local").plan, rounded.sample, fit.design)
    refit = fitter.ascend(fit.model.engine_links(fit.optima[0].links), -math.inf)[0]
    if height - refit < _TIES_CHANGE and refit - value < _TIES_CHANGE:
        return None
    return (
        f"The fit leans on tied times: it changes when they are read as rounded to {rounded.width:.3g}, "
        "so give them as intervals."
    )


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
