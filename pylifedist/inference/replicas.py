"""Replicas of a sample: new lifetimes from the fit, observed as the sample was."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifecore import Function
from lifecore.records import Columns
from pylifedist.arguments import Floats, Rng, check_count
from pylifedist.batch.draws import Draws, censor_right, draw_seed
from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.empirical import product_limit, window_hazards, window_quantile
from pylifedist.inference.inspection import Inspection, read_inspection
from pylifedist.measures.causes import log_cause_shares
from pylifedist.models.chain_law import ChainLaw
from pylifedist.models.law import ENDLESS

Indices = NDArray[np.intp]

# With more failures than this in its counts, a sample's replicas are miniatures. By then the law of a
# statistic has reached its limit, and a larger sample only scales it.
_MOST_FAILURES = 10_000


def has_counts(sample: Sample) -> bool:
    return bool((sample.rows.counts == np.round(sample.rows.counts)).all())


def failures(sample: Sample) -> float:
    failed, weights = sample.upper < np.inf, sample.rows.weights
    return float(np.count_nonzero(failed) if weights is None else weights @ failed)


def kept_share(fit: Estimate) -> float:
    """The size of a replica, as a share of the sample's."""
    most = max(_MOST_FAILURES, len(fit.sample))
    return 1.0 if fit.design is not None else most / max(failures(fit.sample), most)


def row_law(fit: Estimate, rows: Indices | slice = slice(None)) -> ChainLaw:
    """The fitted law of those rows; with no covariates, the one law of all."""
    return fit.model.law(fit.optima[0].links, np.empty(0) if fit.design is None else fit.design[rows])


def _windows(sample: Sample, rows: Indices) -> tuple[Floats | float, Floats | float]:
    return 0.0 if sample.entry is None else sample.entry[rows], np.inf if sample.cutoff is None else sample.cutoff[rows]


class _Crowd(NamedTuple):
    """Many units censored alike, of which few can fail. The earliest lives are drawn, and one row holds the rest."""

    start: int
    stop: int
    units: float


def _lay_out(fit: Estimate, counts: Floats) -> tuple[Indices, list[_Crowd]]:
    """The sample's row behind each row of a replica, and where the crowds lie among those."""
    sample = fit.sample
    censored = np.flatnonzero((sample.upper == np.inf) & (counts > 0))
    keys = [sample.lower[censored], *_windows(sample, censored), 0 if fit.design is None else censored]
    _, firsts, groups = np.unique(np.column_stack(np.broadcast_arrays(*keys)), True, True, axis=0)
    rows, totals = censored[firsts], np.bincount(groups.ravel(), counts[censored])
    law = row_law(fit, rows)
    first, last = window_hazards(law, *_windows(sample, rows))
    expected = totals * np.expm1(first - law.at(Function.CUMHAZARD, sample.lower[rows])) / np.expm1(first - last)
    drawn = np.ceil(expected + 7 * np.sqrt(expected) + 6)  # More fail with a chance below 1e-9.
    is_crowd = totals > 1.5 * drawn
    counts = counts.copy()
    counts[censored[is_crowd[groups.ravel()]]] = 0
    sizes = drawn[is_crowd].astype(int) + 1
    stops = int(counts.sum()) + np.cumsum(sizes)
    source = np.concatenate([np.repeat(np.arange(len(counts)), counts.astype(int)), np.repeat(rows[is_crowd], sizes)])
    return source, [*map(_Crowd, stops - sizes, stops, totals[is_crowd])]


@dataclass(frozen=True)
class _Censoring:
    """A censored unit keeps its time. A failed one draws a later time from the censoring's Kaplan-Meier estimate."""

    exits: Floats
    is_censored: NDArray[np.bool_]
    ends: Floats
    remaining: Floats
    stops_at: int
    """For a test that stopped at its last failure, their number: a replica stops at the same count."""

    @staticmethod
    def read(sample: Sample, source: Indices, weights: Floats) -> _Censoring:
        censored = sample.upper[source] == np.inf
        exits = np.where(censored, sample.lower[source], sample.upper[source])
        is_plain = censored.any() and not sample.rows.has_intervals and not sample.rows.has_entry
        stopped = is_plain and (exits[censored] == exits[~censored].max(initial=0)).all()
        # A failure comes before a censoring at the same time.
        exits = np.where(censored, exits, np.nextafter(exits, -np.inf))
        return _Censoring(exits, censored, *product_limit(exits, censored, weights), int(stopped * np.sum(~censored)))

    def limits(self, times: Floats, uniforms: Floats) -> Floats | float:
        if self.stops_at:
            return np.sort(times, axis=1)[:, [self.stops_at - 1]]
        if not len(self.ends):
            return np.inf
        at_exit = np.concatenate([[1.0], self.remaining])[np.searchsorted(self.ends, self.exits)]
        drawn = np.append(self.ends, np.inf)[np.searchsorted(-self.remaining, -uniforms * at_exit)]
        return np.where(self.is_censored, self.exits, drawn)


@dataclass(frozen=True)
class Replica:
    """Each row keeps its covariates and its truncation window, and is censored and inspected as the sample shows."""

    law: ChainLaw
    sample: Sample
    source: Indices
    crowds: list[_Crowd]
    weights: Floats
    censoring: _Censoring
    inspection: Inspection | None
    horizon: float
    """Where watching ends at the latest. It is finite if some lives never end."""
    design: Floats | None

    @staticmethod
    def of(fit: Estimate) -> Replica:
        sample = fit.sample
        if not fit.has_estimate:
            raise ValueError(f"this {fit.status} fit has no distribution to draw from. {fit.message}")
        if not has_counts(sample):
            raise ValueError("resampling needs weights that count observations, and these are not whole numbers")
        counts = np.diff(np.round(kept_share(fit) * np.cumsum(sample.rows.counts)), prepend=0)
        source, crowds = _lay_out(fit, counts)
        weights = np.ones(len(source))
        for start, stop, count in crowds:
            weights[stop - 1] = count - (stop - 1 - start)
        law, censoring = row_law(fit, source), _Censoring.read(sample, source, weights)
        horizon = censoring.exits.max() if (law.at_log(Function.SF, ENDLESS) > 0).any() else np.inf
        inspection = read_inspection(sample.lower[source], sample.upper[source])
        design = None if fit.design is None else fit.design[source]
        return Replica(law, sample, source, crowds, weights, censoring, inspection, horizon, design)

    @property
    def size(self) -> int:
        return len(self.source)

    @property
    def fixes_failures(self) -> bool:
        """Whether every replica times as many failures as the sample did."""
        return not self.inspection and bool(self.censoring.stops_at or not self.censoring.is_censored.any())

    def with_design(self, design: Floats | None) -> Replica:
        """The same draws, for a model with other covariates."""
        return replace(self, design=None if design is None else design[self.source])

    def observe(self, first: Floats, second: Floats) -> Columns:
        sample, first = self.sample, first.copy()
        for start, stop, count in self.crowds:  # Rényi's representation of the least of `count` uniforms.
            spacings = np.log(first[:, start:stop]) / (count - np.arange(stop - start))
            first[:, start:stop] = -np.expm1(np.cumsum(spacings, axis=1))
        times = self._lives(first)
        times[:, [crowd.stop - 1 for crowd in self.crowds]] = np.inf
        limits = self.censoring.limits(times, second)
        limits = np.where(np.isinf(limits), self.horizon, limits)
        lower, upper = self.inspection.observe(times, limits) if self.inspection else censor_right(times, limits)
        entry, cutoff = (None if column is None else column[self.source] for column in (sample.entry, sample.cutoff))
        # The censoring reads a uniform's leading bits, which leaves the rest for the cause.
        cause = self._causes(lower, lower == upper, second * 2.0**26 % 1)
        return Columns(lower, upper, entry, cutoff, self._pooled(lower, upper), cause, self.design)

    @property
    def _rows_are_alike(self) -> bool:
        return not self.law.shape and not self.sample.rows.has_entry and not self.sample.rows.has_cutoff

    def _lives(self, shares: Floats) -> Floats:
        """Quantiles are the dearest step, so a life that is sure to be censored is just called infinite."""
        if not self._rows_are_alike:
            return window_quantile(self.law, shares, *_windows(self.sample, self.source))
        censoring, seen = self.censoring, np.ones(shares.shape, bool)
        if censoring.stops_at:
            seen = shares <= np.sort(shares, axis=1)[:, [censoring.stops_at - 1]]
        elif len(censoring.ends) and censoring.remaining[-1] == 0:
            seen = shares <= self.law.at(Function.CDF, censoring.exits.max())
        times = np.full(shares.shape, np.inf)
        times[seen] = window_quantile(self.law, shares[seen], 0.0, np.inf)
        return times

    def _pooled(self, lower: Floats, upper: Floats) -> Floats | None:
        """Weights that put all the units left at the end of a test in one row, which spares every refit the others."""
        if not self._rows_are_alike or self.design is not None or not self.censoring.is_censored.any():
            return self.weights if self.crowds else None
        left = (upper == np.inf) & (lower == lower.max(axis=1, keepdims=True))
        weights = np.where(left, 0.0, self.weights)
        weights[np.arange(len(left)), left.argmax(axis=1)] += left @ self.weights
        return weights

    def _causes(self, times: Floats, failed: NDArray[np.bool_], uniforms: Floats) -> Floats | None:
        """Each is drawn by the causes' shares of the hazard, and is unknown as often as in the sample."""
        rows = self.sample.rows
        if rows.cause is None or not self.law.structure.causes:
            return None
        known = rows.counts @ ~np.isnan(rows.cause) / (rows.counts @ self.sample.event)
        passed = np.sum(uniforms > known * np.cumsum(np.exp(log_cause_shares(self.law, times)), axis=0), axis=0)
        return np.where(failed & (passed < self.law.structure.causes), passed, np.nan)


def replicas(fit: Estimate, reps: int, rng: Rng) -> Draws:
    return Draws(draw_seed(rng), check_count("reps", reps), Replica.of(fit))
