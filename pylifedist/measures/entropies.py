"""Entropies, in nats."""

from __future__ import annotations

from typing import Any

import numpy as np

from lifecore import Function
from pylifedist.arguments import Floats
from pylifedist.measures.broadcast import broadcasting
from pylifedist.measures.moments import has_moment
from pylifedist.measures.quadrature import log_density, log_integral, log_survival
from pylifedist.models.law import Law
from pylifedist.models.tails import excess


def _check_order(order: float) -> None:
    if order <= 0:
        raise ValueError(f"order must be positive, got {order!r}")


def _shannon(dist: Law) -> float:
    if excess(dist.tails.log_index, 1.0) <= 0:
        return np.inf
    median = float(dist.log_time_at(np.log(np.log(2))))

    def half(
        sign: int,
    ) -> float:  # The surprise s has either sign, but s = sinh(asinh s) splits into two positive parts.
        def integrand(z: Floats) -> Floats:
            density = log_density(dist, z)
            return density + sign * np.arcsinh(z - median - density)

        return float(np.exp(log_integral(integrand, dist)))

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
    if order == 1:
        return _shannon(dist)
    # A pole can make the integral diverge above order 1, and a power tail below it.
    index = dist.tails.lower_index if order > 1 else dist.tails.upper_index
    if excess(index, abs(1 - order) / order) <= 0:
        return np.inf / (1 - order)
    return log_integral(lambda z: order * log_density(dist, z) + (1 - order) * z, dist) / (1 - order)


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
