"""What a sample's failures say of their own edges and rounding, found once for all the fits to it."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import NamedTuple, TypeVar
from weakref import ref

import numpy as np
from numpy.typing import NDArray

from lifecore import Function
from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.replicas import row_law

Result = TypeVar("Result")


def _remember_last(function: Callable[[Sample], Result]) -> Callable[[Sample], Result]:
    """By identity, since hashing a large sample costs as much as the answer, and only while the sample lives."""
    last: dict[int, tuple[ref[Sample], Result]] = {}

    @wraps(function)
    def remembered(sample: Sample) -> Result:
        if (known := last.get(id(sample))) is None:
            known = ref(sample, lambda _: last.clear()), function(sample)
            last.clear()
            last[id(sample)] = known
        return known[1]

    return remembered


class Edges(NamedTuple):
    rows: NDArray[np.intp]
    times: Floats
    """The first row's unit had failed by the first, and the second's failed after the second."""
    probes: Floats
    """Their logs, and below them the same a little further out: by a tenth of the failures' spread."""


def _failed(sample: Sample) -> NDArray[np.intp]:
    return np.flatnonzero((sample.upper > 0) & (sample.upper < np.inf) & (sample.rows.counts > 0))


def _edges(sample: Sample, rows: NDArray[np.intp], lower: Floats, upper: Floats) -> Edges | None:
    """Of some rows, whose ends are on a scale of time that is common to all."""
    if not lower.any():
        return None
    # Early failures stretch the spread of log time, and late ones that of time.
    counts, relative = sample.rows.counts[rows], upper / upper.max()
    scales = np.log(upper), relative / np.average(relative, weights=counts)
    spread = float(min(np.sqrt(np.cov(values, aweights=counts, ddof=0)) for values in scales))
    first, last = rows[upper.argmin()], rows[lower.argmax()]
    times = np.array([sample.upper[first], sample.lower[last]])
    step = 0.1 * spread if spread > 1e-12 else 0.01
    return Edges(np.array([first, last]), times, np.log(times) + np.array([[0, 0], [-step, step]]))


@_remember_last
def edges(sample: Sample) -> Edges | None:
    rows = _failed(sample)
    return _edges(sample, rows, sample.lower[rows], sample.upper[rows])


def edges_by_row(fit: Estimate) -> Edges | None:
    """With covariates: each failure stands for the time at which a typical row has the same cumulative hazard."""
    rows = _failed(fit.sample)
    if not len(rows):
        return None
    own, typical = row_law(fit, rows), row_law(fit, rows[[np.argsort(fit.sample.upper[rows])[len(rows) // 2]]])
    with np.errstate(all="ignore"):
        ends = own.at_log(Function.LOG_CUMHAZARD, np.log([fit.sample.lower[rows], fit.sample.upper[rows]]))
        lower, upper = np.nan_to_num(np.exp(typical.log_time_at(ends)), posinf=0)
    return _edges(fit.sample, rows[upper > 0], lower[upper > 0], upper[upper > 0])


class Unrounded(NamedTuple):
    sample: Sample
    width: float
    log_widths: float
    """What reading a smooth density over the intervals adds to its log-likelihood."""


@_remember_last
def unround(sample: Sample) -> Unrounded | None:
    """The sample with its tied failures as intervals, as wide as the least gap beside a tie."""
    exact, counts = sample.event, sample.rows.counts
    if counts.max() <= 1 and np.diff(np.sort(sample.lower[exact])).all():  # Far quicker than finding where they are.
        return None
    times, positions = np.unique(sample.lower[exact], return_inverse=True)
    is_tied = np.bincount(positions, counts[exact]) >= 2
    gaps = np.diff(times, prepend=0.0, append=np.inf)
    gaps[gaps == 0] = np.inf
    width = float(np.minimum(gaps[:-1], gaps[1:])[is_tied].min(initial=np.inf))
    if width == np.inf:
        return None
    tied = exact.copy()
    tied[exact] = is_tied[positions]
    lower = np.where(
        tied, np.maximum(sample.lower - width / 2, 0.0 if sample.entry is None else sample.entry), sample.lower
    )
    upper = np.where(
        tied, np.minimum(sample.upper + width / 2, np.inf if sample.cutoff is None else sample.cutoff), sample.upper
    )
    widened = lower < upper
    intervals = Sample.from_intervals(lower, upper, entry=sample.entry, cutoff=sample.cutoff, weights=sample.weights)
    return Unrounded(intervals, width, float(counts[tied & widened] @ np.log((upper - lower)[tied & widened])))
