"""What remains of a life, and what has passed since it ended."""

from __future__ import annotations

from typing import Any

import numpy as np

from lifecore import Function
from pylifedist.arguments import Floats
from pylifedist.measures.broadcast import broadcasting
from pylifedist.measures.moments import central_moment, has_moment, raw_moment
from pylifedist.measures.quadrature import (
    log_distance,
    log_expectation,
    log_failure,
    log_of_times,
    log_running_expectation,
    log_running_integral,
    log_survival,
    unknown,
)
from pylifedist.measures.residual import residual_law
from pylifedist.models.law import Law

# Past this cumulative hazard H, a ratio of survivals has an error of 1e-15 H, while the mean
# residual life is the reciprocal of the hazard one such life later with an error of 1 / H^2.
_FAR_HAZARD = 5e4


def _check_order(r: float) -> None:
    if r <= 0:
        raise ValueError(f"r must be positive, got {r!r}")


def _mean_residual_life(dist: Law, t: Floats, z: Floats) -> Floats:
    far = dist.at(Function.CUMHAZARD, t) > _FAR_HAZARD
    near = np.where(far, np.nan, z)
    area = log_running_integral(lambda z: z + log_survival(dist, z), dist, near, upwards=False)
    result = np.exp(area + dist.at(Function.CUMHAZARD, t))
    result[far] = 1 / dist.at(Function.HAZARD, t[far] + np.nan_to_num(1 / dist.at(Function.HAZARD, t[far])))
    return result


@broadcasting("r", together="t")
def residual_life_moment(dist: Law, t: Any, r: Any = 1) -> Any:
    """E[(X - t)^r | X > t]. With r = 1, all ages share one pass.

    Examples
    --------
    >>> print(ld.properties.residual_life_moment(ld.families.exponential(rate=1), [0, 5], r=2).round(9))
    [2. 2.]
    """
    _check_order(r)
    z = log_of_times("t", t)
    if not has_moment(dist, r):
        return np.where(np.isnan(t), np.nan, np.inf)
    if r == 1:
        return _mean_residual_life(dist, t, z)
    return [raw_moment(residual_law(dist, age), r) if np.isfinite(age) else np.nan for age in t]


@broadcasting(together="t")
def residual_life_variance(dist: Law, t: Any) -> Any:
    """Var[X - t | X > t].

    Examples
    --------
    >>> print(round(ld.properties.residual_life_variance(ld.families.exponential(rate=2), 3), 9))
    0.25
    """
    log_of_times("t", t)
    return [central_moment(residual_law(dist, age), 2) if np.isfinite(age) else np.nan for age in t]


def _log_ages(dist: Law, t: Floats) -> Floats:
    """For what is conditional on a failure by then."""
    z, early = log_of_times("t", t), (t > 0) & (t <= dist.start)
    return np.where(early, unknown("no life ends before the threshold"), z) if early.any() else z


def _moment_below(dist: Law, end: float, centre: float, r: float) -> float:
    """E[|X - exp centre|^r | X <= exp end]"""
    if not np.isfinite(end):
        return float(np.exp(end))
    total = log_expectation(lambda z: r * log_distance(z, centre), dist, upper=end)
    return float(np.exp(total - dist.at_log(Function.LOGCDF, end)))


@broadcasting("r", together="t")
def inactivity_moment(dist: Law, t: Any, r: Any = 1) -> Any:
    """E[(t - X)^r | X <= t]; with r = 1, the mean inactivity time.

    Examples
    --------
    >>> print(round(ld.properties.inactivity_moment(ld.families.exponential(rate=1), 1), 6))
    0.581977
    """
    _check_order(r)
    z = _log_ages(dist, t)
    if r != 1:
        return [_moment_below(dist, end, end, r) for end in z]
    inside = np.where(np.isfinite(z), z, np.nan)
    area = log_running_integral(lambda z: z + log_failure(dist, z), dist, inside)
    return np.where(np.isfinite(z), np.exp(area - dist.at(Function.LOGCDF, t)), np.exp(z))


@broadcasting(together="t")
def inactivity_variance(dist: Law, t: Any) -> Any:
    """Var[t - X | X <= t].

    Examples
    --------
    >>> print(round(ld.properties.inactivity_variance(ld.families.exponential(rate=1), 1), 6))
    0.079326
    """
    z = _log_ages(dist, t)
    inside = np.where(np.isfinite(z), z, np.nan)
    centres = log_running_expectation(np.positive, dist, inside) - dist.at(Function.LOGCDF, t)
    return [
        central_moment(dist, 2) if end == np.inf else _moment_below(dist, end, centre, 2)
        for end, centre in zip(z, centres, strict=True)
    ]


@broadcasting(together="t")
def restricted_mean(dist: Law, t: Any) -> Any:
    """E[min(X, t)]: the area under the survival function up to t.

    Examples
    --------
    >>> print(round(ld.properties.restricted_mean(ld.families.exponential(rate=1), 1), 6))
    0.632121
    """
    diverges = (t == np.inf) & (not has_moment(dist, 1))
    z = np.where(diverges, np.nan, log_of_times("t", t))
    return np.where(diverges, np.inf, np.exp(log_running_integral(lambda z: z + log_survival(dist, z), dist, z)))
