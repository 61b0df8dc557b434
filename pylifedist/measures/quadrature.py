"""Integrals over log time, of functions given by their logs.

On log time a pole at zero and a power tail are both plain exponential decay, and the unit of time
is a shift. In logs nothing overflows. SciPy's routines integrate one range at a time; here all
the panels of all the ranges go through a kernel together, and are bisected together.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.legendre import leggauss

from lifecore import Function
from pylifedist.arguments import Floats, check_each
from pylifedist.models.law import Law

Integrand = Callable[[Floats], Floats]

# The gap between a 5-point and a 10-point rule is the first one's error; the second's is far less.
_COARSE, _FINE = leggauss(5), leggauss(10)
_NODES = np.concatenate([_COARSE[0], _FINE[0]])
_TOLERANCE = 1e-10
_PROMISED = 1e-8
# Log cumulative hazards at which panels end; beyond them panels grow fourfold, out to 1e18 times.
_MESH = np.concatenate([[-700, -400, -200, -100, -60], np.arange(-40, -8, 2), np.arange(-8, 4, 0.25), [4, 5, 6, 7, 9]])
_GROWTH = 4.0 ** np.arange(31)


def mesh(dist: Law) -> Floats:
    """Log times that follow the distribution's mass, and then run far out on both sides."""
    inner = dist.log_time_at(_MESH)
    inner = np.unique(inner[np.abs(inner) < 1e100])
    low, high = (inner[1] - inner[0], inner[-1] - inner[-2]) if len(inner) > 1 else (1e-16, 1e-16)
    return np.concatenate([inner[0] - low * _GROWTH[::-1], inner, inner[-1] + high * _GROWTH])


def _sum_by(groups: np.ndarray, logs: Floats, count: int) -> Floats:
    top = np.full(count, -1e308)
    np.maximum.at(top, groups, logs)
    return top + np.log(np.bincount(groups, np.exp(logs - top[groups]), count))


@np.errstate(all="ignore")
def log_integrals(integrand: Integrand, ends: Sequence[float] | Floats, *dists: Law) -> Floats:
    """log of the integral of exp(integrand) between each two neighbours of the sorted log times `ends`."""
    ends = np.asarray(ends, dtype=float)
    edges = np.concatenate([ends, *map(mesh, dists)])
    edges = np.unique(edges[np.isfinite(edges) & (edges >= ends[0]) & (edges <= ends[-1])])
    left, right, count = edges[:-1], edges[1:], len(ends) - 1
    groups = np.searchsorted(ends, left, "right") - 1
    settled, missed = np.full(count, -np.inf), np.full(count, -np.inf)
    for depth in range(90):
        if not len(left):
            break
        middle, half = (left + right) / 2, (right - left) / 2
        logs = np.fmax(integrand(middle[:, None] + half[:, None] * _NODES), -np.inf)  # NaN is inf - inf, far out.
        top = np.maximum(logs.max(axis=1), -1e308)
        scaled = np.exp(logs - top[:, None])
        coarse, fine = scaled[:, :5] @ _COARSE[1], scaled[:, 5:] @ _FINE[1]
        value, error = top + np.log(half * fine), top + np.log(half * np.abs(fine - coarse))
        total = np.logaddexp(settled, _sum_by(groups, value, count))[groups]
        if depth == 0:  # An outermost panel that still counts stands for all that lies beyond it.
            for position in (0, -1):
                if np.isinf(ends[position]):
                    missed[position] = np.logaddexp(missed[position], value[position])
        done = ~(error > total + np.log(_TOLERANCE + 1e-14 * np.abs(total)))
        stuck = ~done & ((depth == 89) | (len(left) > 20_000 + 8 * count) | (half < 4e-16 * np.abs(middle)))
        missed = np.logaddexp(missed, _sum_by(groups[stuck], error[stuck], count))
        done |= stuck
        settled = np.logaddexp(settled, _sum_by(groups[done], value[done], count))
        left, right = np.concatenate([left[~done], middle[~done]]), np.concatenate([middle[~done], right[~done]])
        groups = np.tile(groups[~done], 2)
    if (missed > settled + np.log(_PROMISED)).any():
        from scipy.integrate import IntegrationWarning

        worst = np.exp(np.nanmax(missed - settled))
        warnings.warn(f"an integral's relative error may be {worst:.0e}, not {_PROMISED:g}", IntegrationWarning, 3)
    return settled


def log_integral(integrand: Integrand, *dists: Law, lower: float = -np.inf, upper: float = np.inf) -> float:
    return float(log_integrals(integrand, [lower, upper], *dists)[0])


def log_running_integral(integrand: Integrand, dist: Law, log_times: Floats, upwards: bool = True) -> Floats:
    """log of the integral from zero to each time, or from each to infinity, in one pass."""
    result = np.full(log_times.shape, np.nan)
    known = ~np.isnan(log_times)
    ends, positions = np.unique(log_times[known], return_inverse=True)
    if len(ends) and upwards:
        result[known] = np.logaddexp.accumulate(log_integrals(integrand, np.r_[-np.inf, ends], dist))[positions]
    elif len(ends):
        pieces = log_integrals(integrand, np.r_[ends, np.inf], dist)
        result[known] = np.logaddexp.accumulate(pieces[::-1])[::-1][positions]
    return result


def log_density(dist: Law, z: Floats) -> Floats:
    """Of log time."""
    return dist.at_log(Function.LOGPDF_OF_LOG, z)


def log_survival(dist: Law, z: Floats) -> Floats:
    return dist.at_log(Function.LOGSF, z)


def log_failure(dist: Law, z: Floats) -> Floats:
    return dist.at_log(Function.LOGCDF, z)


def log_distance(z: Floats, centre: float) -> Floats:
    """log |exp z - exp centre|"""
    return np.maximum(z, centre) + np.log(-np.expm1(-np.abs(z - centre)))


def log_of_times(name: str, times: Floats) -> Floats:
    check_each(name, times, ~(times < 0), "zero or positive")
    return np.log(times)
