"""How unevenly the total of many lifetimes is shared out. All are NaN if there is no mean."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pylifedist.arguments import Floats, check_each
from pylifedist.measures.broadcast import broadcasting
from pylifedist.measures.moments import has_moment, log_moment
from pylifedist.measures.quadrature import (
    log_failure,
    log_integral,
    log_running_expectation,
    log_running_integral,
    log_survival,
)
from pylifedist.models.law import Law


def _share_of_mean(dist: Law, log_area: Callable[[Floats], Floats], p: Floats) -> Floats:
    check_each("p", p, ~((p < 0) | (p > 1)), "a probability")
    if not has_moment(dist, 1):
        return np.full(p.shape, np.nan)
    inside = (p > 0) & (p < 1)
    z = np.where(inside, dist.log_time_at(np.log(-np.log1p(-np.where(inside, p, 0.5)))), np.nan)
    return np.where(inside, np.exp(log_area(z) - log_moment(dist, 1)), p)


@broadcasting(together="p")
def lorenz(dist: Law, p: Any) -> Any:
    """The Lorenz curve: the integral of x f(x) up to the p-quantile, over the mean.

    Examples
    --------
    >>> print(round(ld.properties.lorenz(ld.families.exponential(rate=1), 0.5), 6))
    0.153426
    """
    return _share_of_mean(dist, lambda ends: log_running_expectation(np.positive, dist, ends), p)


@broadcasting(together="p")
def bonferroni(dist: Law, p: Any) -> Any:
    """The Bonferroni curve: the Lorenz curve over p.

    Examples
    --------
    >>> print(round(ld.properties.bonferroni(ld.families.exponential(rate=1), 0.5), 6))
    0.306853
    """
    return lorenz(dist, p) / np.where(p == 0, 1.0, p)


@broadcasting(together="p")
def scaled_ttt(dist: Law, p: Any) -> Any:
    """The scaled total time on test: the integral of S up to the p-quantile, over the mean.

    Examples
    --------
    >>> print(round(ld.properties.scaled_ttt(ld.families.exponential(rate=3), 0.25), 9))
    0.25
    """
    return _share_of_mean(dist, lambda ends: log_running_integral(lambda z: z + log_survival(dist, z), dist, ends), p)


@broadcasting()
def gini(dist: Law) -> Any:
    """The Gini index: the integral of F S, over the mean.

    Examples
    --------
    >>> print(round(ld.properties.gini(ld.families.exponential(rate=1)), 9))
    0.5
    """
    if not has_moment(dist, 1):
        return np.nan
    return np.exp(log_integral(lambda z: z + log_failure(dist, z) + log_survival(dist, z), dist) - log_moment(dist, 1))
