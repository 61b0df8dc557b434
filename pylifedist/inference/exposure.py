"""What the data say with no model, beyond the survival curve: rates of failure, and each cause's incidence."""

from __future__ import annotations

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample
from pylifedist.inference.empirical import Curve

_MOST_BINS = 20


def last_time(sample: Sample) -> float:
    """The greatest age at which a unit was seen, working or failed."""
    return float(np.where(sample.upper < np.inf, sample.upper, sample.lower)[sample.rows.counts > 0].max())


def corners_of(curve: Curve) -> tuple[Floats, Floats]:
    """The corners of the survival curve. Across an interval it is not determined, and is drawn straight."""
    times = np.concatenate([[curve.window[0]], np.column_stack([curve.start, curve.time]).ravel()])
    return times, np.concatenate([[1.0], np.column_stack([curve.before, curve.after]).ravel()])


def _bin_edges(sample: Sample, curve: Curve) -> Floats:
    """About the root of the number of failures to a bin. An edge on a failure would inflate the bin that it ends."""
    failed = sample.upper < np.inf
    cells = np.maximum(np.searchsorted(curve.time, sample.upper[failed], "right") - 1, 0)
    totals = np.cumsum(np.bincount(cells, sample.rows.counts[failed], len(curve.time)))
    count = int(np.clip(np.sqrt(totals[-1]), 1, _MOST_BINS))
    ends = np.searchsorted(totals, totals[-1] * np.arange(1, count) / count)
    ends = ends[ends < len(totals) - 1]
    return np.unique([curve.window[0], *(curve.time[ends] + curve.start[ends + 1]) / 2, last_time(sample)])


def binned_hazard(sample: Sample, curve: Curve) -> tuple[Floats, Floats]:
    """The edges of some bins, and in each the failures over the time that units spent at risk there.

    A failure that is known only to an interval is spread over it as the curve falls.
    """
    edges, counts = _bin_edges(sample, curve), sample.rows.counts
    entry = np.zeros(len(sample)) if sample.entry is None else sample.entry
    lower = np.maximum(sample.lower, entry)
    corners, levels = corners_of(curve)
    corners, levels = np.append(corners, edges[-1]), np.append(levels, levels[-1])
    areas = np.concatenate([[0.0], np.cumsum(np.diff(corners) * (levels[1:] + levels[:-1]) / 2)])
    spread = np.interp(lower, corners, levels) > np.interp(sample.upper, corners, levels)
    spread &= sample.upper < np.inf
    start, stop = lower[spread], sample.upper[spread]
    first, last = np.interp([start, stop], corners, levels)
    shares = counts[spread] / (first - last)

    def totals_by(time: float) -> tuple[float, float]:
        reached = np.clip(time, start, stop)
        area = np.interp(reached, corners, areas) - np.interp(start, corners, areas)
        failures = counts @ (~spread & (sample.upper <= time)) + shares @ (first - np.interp(reached, corners, levels))
        return failures, counts @ (np.clip(time, entry, lower) - entry) + shares @ (area - last * (reached - start))

    failures, exposure = np.diff([(0.0, 0.0), *map(totals_by, edges[1:])], axis=0).T
    return edges, np.divide(failures, exposure, out=np.full(len(failures), np.nan), where=exposure > 0)


def observed_incidence(sample: Sample, curve: Curve) -> Floats:
    """Aalen and Johansen's estimate at the curve's times, with a row for each cause.

    Failures of unknown cause are shared out as the known ones are over the whole sample.
    """
    assert sample.rows.cause is not None
    failed = (sample.upper < np.inf) & (sample.rows.counts > 0)
    codes, counts = sample.rows.cause[failed], sample.rows.counts[failed]
    cells = np.maximum(np.searchsorted(curve.time, sample.upper[failed], "right") - 1, 0)
    known = np.array([np.bincount(cells, counts * (codes == k), len(curve.time)) for k in range(len(sample.causes))])
    every = np.bincount(cells, counts, len(curve.time))
    overall = known.sum(axis=1, keepdims=True) / known.sum()
    shares = overall + (known - overall * known.sum(axis=0)) / np.where(every > 0, every, 1.0)
    return np.cumsum(shares * (curve.before - curve.after), axis=1)
