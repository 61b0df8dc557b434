"""What a sample's failures say of their own edges and rounding, found once for all the fits to it."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import NamedTuple, TypeVar
from weakref import ref

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample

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
    times: Floats
    """Some unit had failed by the first, and some unit failed after the second."""
    step: float
    """A slight change of log time: a tenth of the failures' spread."""


@_remember_last
def edges(sample: Sample) -> Edges | None:
    failed = (sample.upper > 0) & (sample.upper < np.inf) & (sample.rows.counts > 0)
    lower, upper, counts = sample.lower[failed], sample.upper[failed], sample.rows.counts[failed]
    if not lower.any():
        return None
    # Early failures stretch the spread of log time, and late ones that of time.
    relative = upper / upper.max()
    scales = np.log(upper), relative / np.average(relative, weights=counts)
    spread = min(np.sqrt(np.cov(values, aweights=counts, ddof=0)) for values in scales)
    return Edges(np.array([upper.min(), lower.max()]), 0.1 * float(spread) if spread > 1e-12 else 0.01)


class Unrounded(NamedTuple):
    sample: Sample
    width: float
    log_widths: float
    """What reading a smooth density over the intervals adds to its log-likelihood."""


@_remember_last
def unround(sample: Sample) -> Unrounded | None:
    """The sample with its tied failures as intervals, as wide as the least gap beside a tie."""
    exact, counts = sample.event, sample.rows.counts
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
