"""Distances between a sample and a fitted distribution."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from lifecore.records import Columns
from pylifedist.arguments import Floats, Rng, check_count
from pylifedist.data.sample import Sample
from pylifedist.distributions.family import Distribution
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.bootstrap import refit, tail_share, usable
from pylifedist.inference.empirical import survival_curve
from pylifedist.inference.replicas import has_counts, kept_share, replicas
from pylifedist.progress import progress

STATISTICS = ["ks", "w2", "a2", "w_star", "a_star"]


def _quadratic(logcdf: Floats, logsf: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """W² and A², with the sums over each run of ties done beforehand."""
    n = counts.sum()
    middle = (np.cumsum(counts) - counts / 2) / n
    w2 = np.sum(counts**3) / (12 * n**2) + (np.exp(logcdf) - middle) ** 2 @ counts
    return w2, -n - 2 * (middle * logcdf + (1 - middle) * logsf) @ counts


def complete_statistics(dist: Distribution, times: Floats, counts: Floats | None = None) -> Floats:
    """STATISTICS for uncensored samples along the last axis, or for one sample with counts."""
    if counts is None:
        times, counts = np.sort(times, axis=-1), np.ones(times.shape[-1])
    else:
        order = np.argsort(times)[counts[np.argsort(times)] > 0]
        times, counts = times[order], counts[order]
    logcdf, logsf, n = dist.logcdf(times), dist.logsf(times), counts.sum()
    gaps = np.cumsum(counts) / n - np.exp(logcdf)
    with np.errstate(invalid="ignore", divide="ignore"):  # A failure at zero has no normal score.
        scores = np.where(logcdf < logsf, special.ndtri_exp(logcdf), -special.ndtri_exp(logsf))
        scores -= (scores @ counts / n)[..., None]
        scores /= np.sqrt(scores**2 @ counts / (n - 1))[..., None]
    w2, a2 = _quadratic(special.log_ndtr(scores), special.log_ndtr(-scores), counts)
    starred = w2 * (1 + 0.5 / n), a2 * (1 + 0.75 / n + 2.25 / n**2)
    distance = np.maximum(gaps, counts / n - gaps).max(axis=-1)
    return np.stack([distance, *_quadratic(logcdf, logsf, counts), *starred], axis=-1)


def naive_pvalue(distance: float, n: float) -> float:
    """Kolmogorov's limiting tail, which holds for a distribution chosen before the data were seen."""
    return float(special.kolmogorov(np.sqrt(n) * distance))


def _distance(dist: Distribution, sample: Sample) -> float:
    """The largest gap from the nonparametric estimate, wherever that is known, up to the last time observed."""
    curve = survival_curve(sample)
    last = max(sample.lower[sample.rows.counts > 0].max(), curve.time.max(initial=0))
    fitted = curve.model_survival(dist, np.concatenate([curve.start, [last], curve.time]))
    return float(np.abs(fitted - np.concatenate([[1.0], curve.after, curve.after])).max())


def _replicated(fit: Estimate, complete: bool, reps: int, rng: Rng) -> Floats:
    """The statistics of replicas, each against its own refit, on the sample's scale."""
    draws = replicas(fit, reps, rng)
    records, found = refit(fit, draws), []
    kept, size = usable(records.has_estimate), max(1, 100_000 // draws.scheme.size)
    with progress(reps, "goodness of fit", unit="replicas") as advance:
        for start in range(0, reps, size):
            table, offsets = draws.part(start, min(start + size, reps)).columns()
            rows, links = np.flatnonzero(kept[start : start + size]), records.links[start : start + size]
            if complete:
                times = table.lower.reshape(len(links), -1)[rows]
                found += list(complete_statistics(fit.family.at_links(links[rows, None]), times))
                advance(len(links))
                continue
            for row in rows:
                own = Columns._make(c if c is None else c[offsets[row] : offsets[row + 1]] for c in table)
                replica = Sample.from_intervals(*own[:2], entry=own.entry, cutoff=own.cutoff, weights=own.weights)
                found.append([_distance(fit.family.at_links(links[row]), replica)])
                advance(1)
    statistics = np.array(found)
    statistics[:, 0] *= np.sqrt(kept_share(fit))  # The others have limits as they are.
    return statistics


def gof(fit: Estimate, reps: int, rng: Rng) -> pd.DataFrame:
    check_count("reps", reps, 0)
    sample = fit.sample
    complete = sample.rows.is_complete and has_counts(sample)
    table = pd.DataFrame(np.nan, STATISTICS if complete else ["ks"], ["statistic", "pvalue", "naive_pvalue"])
    if complete:
        table["statistic"] = complete_statistics(fit.dist, sample.lower, sample.weights)
        table.loc["ks", "naive_pvalue"] = naive_pvalue(table.loc["ks", "statistic"], fit.n)
    else:
        table["statistic"] = _distance(fit.dist, sample)
    if reps:
        observed = table["statistic"].to_numpy()
        shares = tail_share(_replicated(fit, complete, reps, rng), observed)
        table["pvalue"] = np.where(np.isfinite(observed), shares, np.nan)
    return table
