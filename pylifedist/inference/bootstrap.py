"""The parametric bootstrap: new lifetimes from the fit, observed as the sample was."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from pylifedist.arguments import Floats, Rng, check_count
from pylifedist.batch.draws import Draws, censor_right, draw_seed
from pylifedist.batch.runner import Job, run
from pylifedist.batch.table import Records
from pylifedist.data.sample import Sample
from pylifedist.distributions.family import Distribution
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.plan import plan_search
from pylifedist.fitting.verdict import FitWarning
from pylifedist.inference.empirical import product_limit, window_quantile


def has_counts(sample: Sample) -> bool:
    return bool((sample.rows.counts == np.round(sample.rows.counts)).all())


def unweighted(sample: Sample) -> Sample:
    """The sample with a row for each observation."""
    if sample.weights is None:
        return sample
    if not has_counts(sample):
        raise ValueError("resampling needs weights that count observations, and these are not whole numbers")
    lower, upper, entry, cutoff, *_ = (
        c if c is None else np.repeat(c, sample.weights.astype(int)) for c in sample.rows
    )
    return Sample.from_intervals(lower, upper, entry=entry, cutoff=cutoff)  # type: ignore[arg-type]


@dataclass(frozen=True)
class _Replica:
    """Each row keeps its truncation window, and is censored by the scheme that the sample shows."""

    dist: Distribution
    sample: Sample
    cells: tuple[Floats, Floats] | None
    """Intervals within which a failure is not timed; None for one inspection of each unit."""

    @property
    def size(self) -> int:
        return len(self.sample)

    def observe(self, first: Floats, second: Floats) -> tuple[Floats, Floats, Floats | None, Floats | None]:
        sample = self.sample
        entry, cutoff = sample.entry, sample.cutoff
        times = window_quantile(self.dist, first, 0.0 if entry is None else entry, np.inf if cutoff is None else cutoff)
        if self.cells is None:
            seen = np.where(sample.upper == np.inf, sample.lower, sample.upper)
            return np.where(times <= seen, 0.0, seen), np.where(times <= seen, seen, np.inf), entry, cutoff
        lower, upper = censor_right(times, self._limits(times, second))
        starts, stops = self.cells
        if len(starts):
            cell = np.minimum(np.searchsorted(stops, upper), len(stops) - 1)
            inside = (starts[cell] < upper) & (upper <= stops[cell])
            lower, upper = np.where(inside, starts[cell], lower), np.where(inside, stops[cell], upper)
        return lower, upper, entry, cutoff

    def _limits(self, times: Floats, uniforms: Floats) -> Floats | float:
        """Right-censoring times.

        A test that stopped at its last failure stops at the same count again. Otherwise a censored
        unit keeps its time, and a failed one draws a later time from the Kaplan-Meier estimate of
        the censoring distribution.
        """
        sample = self.sample
        censored = sample.upper == np.inf
        exits = np.where(censored, sample.lower, sample.upper)
        if not censored.any():
            return np.inf
        if (
            not sample.rows.has_intervals
            and not sample.rows.has_entry
            and (exits[censored] == exits[~censored].max(initial=0)).all()
        ):
            return np.sort(times, axis=1)[:, [np.sum(~censored) - 1]]
        # A failure comes before a censoring at the same time.
        exits = np.where(censored, exits, np.nextafter(exits, -np.inf))
        ends, remaining = product_limit(exits, censored, np.ones(len(exits)))
        at_exit = np.concatenate([[1.0], remaining])[np.searchsorted(ends, exits)]
        drawn = np.append(ends, np.inf)[np.searchsorted(-remaining, -uniforms * at_exit)]
        return np.where(censored, exits, drawn)


def _cells(sample: Sample) -> tuple[Floats, Floats] | None:
    bounded, censored = ~sample.event & (sample.upper < np.inf), sample.upper == np.inf
    starts, stops = np.unique(np.stack([sample.lower[bounded], sample.upper[bounded]]), axis=1)
    points = np.sort(sample.lower[sample.event | censored])
    holds_a_point = np.searchsorted(points, starts, "right") < np.searchsorted(points, stops)
    if (stops[:-1] <= starts[1:]).all() and not holds_a_point.any():
        if sample.event.any():
            return starts, stops
        edges = np.unique(np.concatenate([[0.0], starts, stops, points]))
        return edges[:-1], edges[1:]
    if not sample.event.any() and not starts.any():
        return None
    raise ValueError(
        "the bootstrap cannot tell how these intervals arose, because they overlap; it needs one inspection "
        "schedule for all units, or one inspection of each. Use the profile likelihood"
    )


def replicas(fit: Estimate, reps: int, rng: Rng) -> Draws:
    sample = unweighted(fit.sample)
    return Draws(_Replica(fit.dist, sample, _cells(sample)), draw_seed(rng), check_count("reps", reps))


def refit(fit: Estimate, draws: Draws) -> Records:
    """Fit each replica as the sample was fitted, with Newton's method standing in for EM."""
    planned = plan_search((fit.model,), "mps" if fit.method == "mps" else "mle", fit.search)
    return Records(planned, run(Job(planned, fit.dist.law.links if fit.search == "local" else None), draws))


def usable(has_estimate: np.ndarray) -> np.ndarray:
    """Say how many refits are left out for having no estimate."""
    if not has_estimate.any():
        raise ValueError(f"none of the {len(has_estimate)} refits has an estimate")
    if not has_estimate.all():
        message = f"{np.sum(~has_estimate)} of {len(has_estimate)} refits have no estimate and are left out"
        warnings.warn(message, FitWarning, stacklevel=4)
    return has_estimate


def refitted_links(fit: Estimate, reps: int, rng: Rng) -> Floats:
    records = refit(fit, replicas(fit, reps, rng))
    return records.links[usable(records.has_estimate)]


def percentiles(values: Floats, level: float) -> Floats:
    """Order statistics along the first axis; they commute with a link, and bear infinities."""
    ordered = np.sort(values, axis=0)
    rank = max(int((len(ordered) + 1) * (1 - level) / 2 + 1e-9), 1)
    return ordered[[rank - 1, -rank]]


def tail_share(replicated: Floats, observed: Floats | float) -> Floats:
    """A Monte Carlo p-value, which counts the sample among its replicas."""
    return (1 + np.sum(replicated >= observed, axis=0)) / (1 + len(replicated))
