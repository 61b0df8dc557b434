"""Entropies, in nats."""

from __future__ import annotations

from typing import Any

import numpy as np

from lifecore import Function
from pylifedist.arguments import Floats
from pylifedist.measures.broadcast import broadcasting
from pylifedist.measures.moments import has_moment
from pylifedist.measures.parts import beyond_start
from pylifedist.measures.quadrature import (
    PROMISED,
    TOO_ABRUPT,
    blur,
    log_density,
    log_expectation,
    log_integral,
    log_survival,
    unknown,
)
from pylifedist.models.law import Law
from pylifedist.models.tails import excess


def _check_order(order: float) -> None:
    if order <= 0:
        raise ValueError(f"order must be positive, got {order!r}")


def _shannon(dist: Law) -> float:
    if excess(dist.tails.log_index, 1.0) <= 0:
        return np.inf
    median = float(dist.log_time_at(np.log(np.log(2))))

    def surprise(z: Floats) -> Floats:  # A quantile at the foot of a cliff can round to where the density is zero.
        return z - median - np.maximum(log_density(dist, z), -1e4)

    def half(sign: int) -> float:  # The surprise s has either sign, but s = sinh(asinh s) is two positive parts.
        return float(np.exp(log_expectation(lambda z: sign * np.arcsinh(surprise(z)), dist)))

    return median + (half(1) - half(-1)) / 2


@broadcasting("order")
def renyi_entropy(dist: Law, order: Any) -> Any:
    """log(integral of f^order) / (1 - order); at order 1, Shannon's entropy.

    Examples
    --------
    >>> print(round(ld.properties.renyi_entropy(ld.families.exponential(rate=1), 2), 6))
    0.693147
    """
    _check_order(order)
    if dist.tails.has_cure:
        return unknown("some lives never end, and a density's entropy leaves them out")
    dist = beyond_start(dist)[1]
    if blur(dist) ** 2 > PROMISED / 10:
        return unknown(TOO_ABRUPT)
    if order == 1:
        return _shannon(dist)
    # A pole can make the integral diverge above order 1, and a power tail below it.
    index = dist.tails.lower_index if order > 1 else dist.tails.upper_index
    if excess(index, abs(1 - order) / order) <= 0:
        return np.inf / (1 - order)
    if order < 1:
        return log_integral(lambda z: order * log_density(dist, z) + (1 - order) * z, dist) / (1 - order)
    return log_expectation(lambda z: (order - 1) * (log_density(dist, z) - z), dist) / (1 - order)


@broadcasting("order")
def survival_entropy(dist: Law, order: Any) -> Any:
    """log(integral of S^order) / (1 - order), for an order other than 1.

    Examples
    --------
    >>> print(round(ld.properties.survival_entropy(ld.families.exponential(rate=1), 2), 6))
    0.693147
    """
    _check_order(order)
    if order == 1:
        raise ValueError("order must not be 1; the counterpart there is cumulative_residual_entropy")
    if not has_moment(dist, 1 / order):
        return np.inf / (1 - order)
    return log_integral(lambda z: z + order * log_survival(dist, z), dist) / (1 - order)


@broadcasting()
def cumulative_residual_entropy(dist: Law) -> Any:
    """The integral of -S log S.

    Examples
    --------
    >>> print(round(ld.properties.cumulative_residual_entropy(ld.families.exponential(rate=2)), 9))
    0.5
    """
    if not has_moment(dist, 1):
        return np.inf
    return np.exp(log_integral(lambda z: z + log_survival(dist, z) + dist.at_log(Function.LOG_CUMHAZARD, z), dist))
