"""Moments, and other measures of spread and shape."""

from __future__ import annotations

from typing import Any

import numpy as np

from lifecore import Function
from pylifedist.arguments import Floats, check_choice
from pylifedist.measures.broadcast import broadcasting
from pylifedist.measures.quadrature import (
    PROMISED,
    TOO_ABRUPT,
    log_distance,
    log_expectation,
    log_failure,
    log_integral,
    log_of_times,
    log_running_expectation,
    log_survival,
    unknown,
)
from pylifedist.models.law import Law
from pylifedist.models.tails import excess


def has_moment(dist: Law, r: float) -> bool:
    return r == 0 or excess(dist.tails.upper_index if r > 0 else dist.tails.lower_index, abs(r)) > 0


def log_moment(dist: Law, r: float) -> float:
    if r == 0 or not has_moment(dist, r):
        return 0.0 if r == 0 else np.inf
    tail = log_survival if r > 0 else log_failure  # By parts, since a tail is tamer than a density.
    return np.log(abs(r)) + log_integral(lambda z: r * z + tail(dist, z), dist)


@broadcasting("r")
def raw_moment(dist: Law, r: Any) -> Any:
    return np.exp(log_moment(dist, r))


def _central_moment_over(dist: Law, r: float, log_mean: float, log_unit: float) -> float:
    """E[((X - mean) / unit)^r], integrated about the mean so that a narrow law loses nothing."""
    if r != int(r) or r < 0:
        raise ValueError(f"r must be a whole number, zero or more, got {r!r}")
    if r == 0:
        return 1.0
    if not has_moment(dist, r):
        return np.inf if r == 2 or log_mean < np.inf else np.nan
    if r == 1:
        return 0.0
    below, above = _log_deviations(dist, r, log_mean) - r * log_unit
    return float(np.exp(np.logaddexp(below, above)) * (np.tanh((above - below) / 2) if r % 2 else 1))


def _log_deviations(dist: Law, r: float, centre: float) -> Any:
    """log E[|X - exp centre|^r], from below the centre and from above it."""

    def slope(z: Floats) -> Floats:
        return np.log(r) + z + (0.0 if r == 1 else (r - 1) * log_distance(z, centre))

    # The centre and the times are rounded, which moves a variance only at second order.
    rounding = np.spacing(1 + abs(centre)) / np.ptp(dist.log_time_at([-4.0, 1.0]))
    if rounding ** (2 if r <= 2 else 1) > PROMISED:
        return np.full(2, unknown(TOO_ABRUPT))
    below = log_integral(lambda z: slope(z) + log_failure(dist, z), dist, upper=centre)
    return np.array([below, log_integral(lambda z: slope(z) + log_survival(dist, z), dist, lower=centre)])


@broadcasting("r")
def central_moment(dist: Law, r: Any) -> Any:
    """E[(X - mean)^r], for a whole r.

    Examples
    --------
    >>> print(round(ld.properties.central_moment(ld.families.exponential(rate=1), 3), 9))
    2.0
    """
    return _central_moment_over(dist, r, log_moment(dist, 1), 0.0)


def _log_std(dist: Law, log_mean: float) -> float:
    return 0.5 * np.logaddexp(*_log_deviations(dist, 2, log_mean)) if has_moment(dist, 2) else np.inf


@broadcasting("r")
def standardised_moment(dist: Law, r: Any) -> Any:
    log_mean = log_moment(dist, 1)
    return _central_moment_over(dist, r, log_mean, _log_std(dist, log_mean)) if has_moment(dist, 2) else np.nan


@broadcasting()
def coefficient_of_variation(dist: Law) -> Any:
    """std / mean.

    Examples
    --------
    >>> print(round(ld.properties.coefficient_of_variation(ld.families.gamma(shape=4, rate=3)), 9))
    0.5
    """
    log_mean = log_moment(dist, 1)
    return np.exp(_log_std(dist, log_mean) - log_mean)


@broadcasting("r", together="t")
def incomplete_moment(dist: Law, t: Any, r: Any = 1) -> Any:
    """The integral of x^r f(x) from 0 to t.

    Examples
    --------
    >>> print(round(ld.properties.incomplete_moment(ld.families.exponential(rate=1), 1), 6))
    0.264241
    """
    z = log_of_times("t", t)
    diverges = ((t > 0) if r < 0 else (t == np.inf) & (not dist.tails.has_cure)) & (not has_moment(dist, r))
    logs = log_running_expectation(lambda z: r * z, dist, np.where(diverges, np.nan, z))
    return np.where(diverges, np.inf, np.exp(logs))


@broadcasting("t")
def mgf(dist: Law, t: Any) -> Any:
    """The moment generating function E[exp(t X)]; inf from the hazard's limit on.

    Examples
    --------
    >>> print(ld.properties.mgf(ld.families.exponential(rate=1), [0.5, 1]).round(9))
    [ 2. inf]
    """
    if t == 0 or (t > 0 and excess(dist.tails.final_hazard, t) <= 0):
        return 1.0 if t == 0 else np.inf
    return np.exp(log_expectation(lambda z: t * np.exp(z), dist))


@broadcasting()
def mean_deviation(dist: Law, about: str = "mean") -> Any:
    """E|X - c|, where c is the "mean" or the "median".

    Examples
    --------
    >>> print(round(ld.properties.mean_deviation(ld.families.exponential(rate=1), "median"), 6))
    0.693147
    """
    check_choice("centre", about, ("mean", "median"))
    if not has_moment(dist, 1):
        return np.inf
    centre = log_moment(dist, 1) if about == "mean" else float(dist.log_time_at(np.log(np.log(2))))
    return np.exp(_log_deviations(dist, 1, centre)).sum()


@broadcasting()
def bowley_skewness(dist: Law) -> Any:
    """(Q3 - 2 Q2 + Q1) / (Q3 - Q1), from the quartiles.

    Examples
    --------
    >>> print(round(ld.properties.bowley_skewness(ld.families.exponential(rate=1)), 4))
    0.2619
    """
    q1, q2, q3 = dist.quantile(Function.CDF, [0.25, 0.5, 0.75])
    return (q3 - 2 * q2 + q1) / (q3 - q1)


@broadcasting()
def moors_kurtosis(dist: Law) -> Any:
    """(E7 - E5 + E3 - E1) / (E6 - E2), from the octiles.

    Examples
    --------
    >>> print(round(ld.properties.moors_kurtosis(ld.families.exponential(rate=1)), 4))
    1.3063
    """
    e1, e2, e3, _, e5, e6, e7 = dist.quantile(Function.CDF, np.arange(1, 8) / 8)
    return (e7 - e5 + e3 - e1) / (e6 - e2)
