"""Integrals over log time, of functions given by their logs.

On log time a pole at zero and a power tail are both plain exponential decay, and the unit of time
is a shift. In logs nothing overflows. SciPy's routines integrate one range at a time; here all
the panels of all the ranges go through a kernel together, and are bisected together.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import Legendre, leggauss

from lifecore import Function
from pylifedist.arguments import Floats, check_each
from pylifedist.measures.parts import with_parts
from pylifedist.models.law import ENDLESS, Law

Integrand = Callable[[Floats], Floats]

# The gap between Lobatto's 7-point rule and Gauss's 10-point one is the first one's error; the second's is far less.
# Lobatto's takes in the panel's ends and its middle, where a step would otherwise look the same to both.
_COARSE_NODES = np.concatenate([[-1.0], Legendre.basis(6).deriv().roots().real, [1.0]])
_COARSE_WEIGHTS, _FINE = 1 / (21 * Legendre.basis(6)(_COARSE_NODES) ** 2), leggauss(10)
_NODES = np.concatenate([_COARSE_NODES, _FINE[0]])
_TOLERANCE = 1e-10
PROMISED = 1e-7
TOO_ABRUPT = "the distribution is too abrupt for floats"
# Log cumulative hazards at which panels end; beyond them panels grow fourfold, out to 1e18 times.
_MESH = np.concatenate([[-700, -400, -200, -100, -60], np.arange(-40, -8, 2), np.arange(-8, 4, 0.25), [4, 5, 6, 7, 9]])
_GROWTH = 4.0 ** np.arange(31)
# A power of time can put an integral's bulk anywhere among the floats, however few quantiles lie there.
_FLOATS = np.arange(-750.0, 751.0, 25.0)


def _outwards(inner: Floats) -> Floats:
    low, high = (inner[1] - inner[0], inner[-1] - inner[-2]) if len(inner) > 1 else (0.0, 0.0)
    return np.concatenate([inner[0] - max(low, 1e-16) * _GROWTH[::-1], inner, inner[-1] + max(high, 1e-16) * _GROWTH])


def _landmarks(dist: Law) -> Floats:
    """Log times that follow the mass of the distribution and of its parts."""
    found = []
    for law in with_parts(dist):
        levels = _MESH
        if law.tails.has_cure:  # The same quantiles, of the lives that end.
            ending = law.at_log(Function.CDF, ENDLESS) * -np.expm1(-np.exp(_MESH[np.exp(_MESH) < 30]))
            levels = np.log(-np.log1p(-ending[ending > 0]))
        found.append(law.log_time_at(levels))
    inner = np.unique(np.concatenate(found))
    return inner[np.abs(inner) < 1e100]


def mesh(dist: Law) -> Floats:
    """Log times that follow the distribution's mass, and then run far out on both sides."""
    inner = _landmarks(dist)
    inner = inner if len(inner) else np.zeros(1)
    return _outwards(np.union1d(inner, _FLOATS[(inner[0] < _FLOATS) & (inner[-1] > _FLOATS)]))


def blur(dist: Law) -> float:
    """How far rounding a log time moves the log cumulative hazard, as a root mean square over the lives."""
    moved = np.abs(dist.at_log(Function.LOG_CUMHAZARD, dist.log_time_at(_MESH)) - _MESH)
    return float(np.sqrt(np.fmin(moved, 1.0) ** 2 @ (np.exp(_MESH - np.exp(_MESH)) * np.gradient(_MESH))))


def unknown(reason: str) -> float:
    """NaN, with a warning that says why."""
    from scipy.integrate import IntegrationWarning

    warnings.warn(f"The result is NaN: {reason}.", IntegrationWarning, 5)
    return np.nan


def _sum_by(groups: np.ndarray, logs: Floats, count: int) -> Floats:
    top = np.full(count, -1e308)
    np.maximum.at(top, groups, logs)
    return top + np.log(np.bincount(groups, np.exp(logs - top[groups]), count))


def _integrate(integrand: Integrand, ends: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """The logs of the integral between each two neighbours of the sorted `ends`, and of how wrong it may be."""
    edges = np.concatenate([ends, edges])
    edges = np.unique(edges[np.isfinite(edges) & (edges >= ends[0]) & (edges <= ends[-1])])
    left, right, count = edges[:-1], edges[1:], len(ends) - 1
    groups = np.searchsorted(ends, left, "right") - 1
    settled, missed = np.full(count, -np.inf), np.full(count, -np.inf)
    for depth in range(90):
        if not len(left):
            break
        middle, half = (left + right) / 2, (right - left) / 2
        nodes = np.column_stack([left, middle[:, None] + half[:, None] * _NODES[1:]])
        nodes[:, 6] = right
        logs = np.clip(np.fmax(integrand(nodes), -np.inf), None, 1e308)  # NaN is inf - inf, far out.
        top = np.maximum(logs.max(axis=1), -1e308)
        scaled = np.exp(logs - top[:, None])
        coarse, fine = scaled[:, :7] @ _COARSE_WEIGHTS, scaled[:, 7:] @ _FINE[1]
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
    return settled, missed


def _vouched(values: Floats, errors: Floats) -> Floats:
    doubtful = (errors > values + np.log(PROMISED)) & (errors > -1e300)
    if doubtful.any():
        worst = np.exp(min(np.max((errors - values)[doubtful]), 0.0))
        reason = f"{TOO_ABRUPT}, or its tail too long"
        return np.where(doubtful, unknown(f"an integral's relative error may be {worst:.0e}, because {reason}"), values)
    return values


@np.errstate(all="ignore")
def log_integral(integrand: Integrand, *dists: Law, lower: float = -np.inf, upper: float = np.inf) -> float:
    """log of the integral of exp(integrand) over log time."""
    if np.isnan([lower, upper]).any():
        return np.nan
    return float(_vouched(*_integrate(integrand, np.array([lower, upper]), np.concatenate([*map(mesh, dists)])))[0])


def _running(integrand: Integrand, edges: Floats, points: Floats, upwards: bool) -> Floats:
    result, known, way = np.full(points.shape, np.nan), ~np.isnan(points), 1 if upwards else -1
    result[points == -way * np.inf] = -np.inf  # An empty range.
    known &= np.isnan(result)
    ends, positions = np.unique(points[known], return_inverse=True)
    if len(ends):
        pieces = _integrate(integrand, np.r_[-np.inf, ends] if upwards else np.r_[ends, np.inf], edges)
        result[known] = _vouched(*(np.logaddexp.accumulate(logs[::way])[::way] for logs in pieces))[positions]
    return result


@np.errstate(all="ignore")
def log_running_integral(integrand: Integrand, dist: Law, log_times: Floats, upwards: bool = True) -> Floats:
    """log of the integral from zero to each time, or from each to infinity, in one pass."""
    return _running(integrand, mesh(dist), log_times, upwards)


@np.errstate(all="ignore")
def log_running_expectation(integrand: Integrand, dist: Law, log_times: Floats, *others: Law) -> Floats:
    """log E[exp(integrand(log X)); X <= time], for each time. Lives that never end add nothing.

    It runs over the log cumulative hazard, whose own law is always the same and smooth, so that a
    pole or a cliff of the density does no harm. `others` are laws that the integrand follows.
    """

    def over_hazard(u: Floats) -> Floats:
        z = dist.log_time_at(u)
        return np.where((z == np.inf) & dist.tails.has_cure, -np.inf, u - np.exp(u) + integrand(np.minimum(z, ENDLESS)))

    laws = [*others, dist] if len([*with_parts(dist)]) > 1 else others
    marks = dist.at_log(Function.LOG_CUMHAZARD, np.concatenate([_FLOATS, *map(_landmarks, laws)]))
    last = float(dist.at_log(Function.LOG_CUMHAZARD, ENDLESS)) if dist.tails.has_cure else np.inf
    inside = dist.at_log(Function.LOG_CUMHAZARD, np.where(np.isfinite(log_times), log_times, 0.0))
    ends = np.minimum(np.where(np.isfinite(log_times), inside, log_times), last)
    return _running(over_hazard, np.concatenate([_outwards(_MESH), marks[np.abs(marks) < 700]]), ends, True)


def log_expectation(integrand: Integrand, dist: Law, *others: Law, upper: float = np.inf) -> float:
    return float(log_running_expectation(integrand, dist, np.array([upper]), *others)[0])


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
