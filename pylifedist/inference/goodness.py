"""Distances between a sample and a fitted distribution."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from pylifedist.arguments import Floats, Rng, check_count
from pylifedist.data.sample import Sample
from pylifedist.distributions.family import Distribution
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.bootstrap import has_counts, refit, replicas, tail_share, unweighted, usable
from pylifedist.inference.empirical import survival_curve

STATISTICS = ["ks", "w2", "a2", "w_star", "a_star"]


def _quadratic(logcdf: Floats, logsf: Floats) -> tuple[Floats, Floats]:
    n = logcdf.shape[-1]
    odd = 2 * np.arange(1, n + 1) - 1
    w2 = 1 / (12 * n) + np.sum((np.exp(logcdf) - odd / (2 * n)) ** 2, axis=-1)
    return w2, -n - np.mean(odd * (logcdf + logsf[..., ::-1]), axis=-1)


def complete_statistics(dist: Distribution, times: Floats) -> Floats:
    """STATISTICS for uncensored samples along the last axis."""
    times, n = np.sort(times, axis=-1), times.shape[-1]
    logcdf, logsf = dist.logcdf(times), dist.logsf(times)
    gaps = np.arange(1, n + 1) / n - np.exp(logcdf)
    with np.errstate(invalid="ignore", divide="ignore"):  # A failure at zero has no normal score.
        scores = np.where(logcdf < logsf, special.ndtri_exp(logcdf), -special.ndtri_exp(logsf))
        scores -= scores.mean(axis=-1, keepdims=True)
        scores /= np.sqrt(np.sum(scores**2, axis=-1, keepdims=True) / (n - 1))
    w2, a2 = _quadratic(special.log_ndtr(scores), special.log_ndtr(-scores))
    starred = w2 * (1 + 0.5 / n), a2 * (1 + 0.75 / n + 2.25 / n**2)
    return np.stack([np.maximum(gaps, 1 / n - gaps).max(axis=-1), *_quadratic(logcdf, logsf), *starred], axis=-1)


def naive_pvalue(distance: float, n: float) -> float:
    """Kolmogorov's limiting tail, which holds for a distribution chosen before the data were seen."""
    return float(special.kolmogorov(np.sqrt(n) * distance))


def _kaplan_meier_distance(dist: Distribution, sample: Sample) -> float:
    """The largest gap up to the last time observed."""
    curve = survival_curve(sample)
    fitted = curve.model_survival(dist, np.append(curve.time, sample.lower[sample.rows.counts > 0].max()))
    levels = np.concatenate([[1.0], curve.after])
    return float(max(np.abs(fitted - levels).max(), np.abs(fitted[:-1] - curve.after).max(initial=0)))


def gof(fit: Estimate, reps: int, rng: Rng) -> pd.DataFrame:
    check_count("reps", reps, 0)
    sample = fit.sample
    if sample.rows.has_intervals or sample.rows.has_cutoff:
        raise ValueError(
            "these statistics are not defined for left-censored, interval-censored or right-truncated rows; "
            "compare families by AIC or lr_test, and look at fit.plot()"
        )
    complete = sample.rows.is_complete and has_counts(sample)
    table = pd.DataFrame(np.nan, STATISTICS if complete else ["ks"], ["statistic", "pvalue", "naive_pvalue"])
    if complete:
        table["statistic"] = complete_statistics(fit.dist, unweighted(sample).lower)
        table.loc["ks", "naive_pvalue"] = naive_pvalue(table.loc["ks", "statistic"], fit.n)
    else:
        table["statistic"] = _kaplan_meier_distance(fit.dist, sample)
    if reps:
        draws = replicas(fit, reps, rng)
        records, replicated = refit(fit, draws), []
        kept, size = usable(records.has_estimate), max(1, 100_000 // draws.scheme.size)
        for start in range(0, reps, size):
            (lower, upper, entry, *_), _ = draws.part(start, min(start + size, reps)).columns()
            rows, links = np.flatnonzero(kept[start : start + size]), records.links[start : start + size]
            lower, upper = lower.reshape(len(links), -1), upper.reshape(len(links), -1)
            if complete:
                replicated += list(complete_statistics(fit.family.at_links(links[rows, None]), lower[rows]))
                continue
            for row in rows:
                replica = Sample.from_intervals(
                    lower[row], upper[row], entry=None if entry is None else entry[: lower.shape[1]]
                )
                replicated.append([_kaplan_meier_distance(fit.family.at_links(links[row]), replica)])
        observed = table["statistic"].to_numpy()
        table["pvalue"] = np.where(np.isfinite(observed), tail_share(np.array(replicated), observed), np.nan)
    return table
