"""The parametric bootstrap: refits to replicas of the sample, and what is read from them."""

from __future__ import annotations

import warnings

import numpy as np

from pylifedist.arguments import Floats, Rng
from pylifedist.batch.runner import Job, run
from pylifedist.batch.samples import Samples
from pylifedist.batch.table import Records
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.plan import plan_search
from pylifedist.fitting.verdict import FitWarning
from pylifedist.inference.replicas import kept_share, replicas


def refit(fit: Estimate, samples: Samples) -> Records:
    """Fit each replica as the sample was fitted, with Newton's method standing in for EM."""
    planned = plan_search((fit.model,), "mps" if fit.method == "mps" else "mle", fit.search)
    start = fit.model.engine_links(fit.optima[0].links) if fit.search == "local" else None
    return Records(planned, run(Job(planned, start), samples))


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
    links, centre, share = records.links[usable(records.has_estimate)], fit.optima[0].links, kept_share(fit)
    return links if share == 1 else centre + np.sqrt(share) * (links - centre)


def percentiles(values: Floats, level: float) -> Floats:
    """Order statistics along the first axis; they commute with a link, and bear infinities."""
    ordered = np.sort(values, axis=0)
    rank = max(int((len(ordered) + 1) * (1 - level) / 2 + 1e-9), 1)
    return ordered[[rank - 1, -rank]]


def tail_share(replicated: Floats, observed: Floats | float) -> Floats:
    """A Monte Carlo p-value, which counts the sample among its replicas."""
    return (1 + np.sum(replicated >= observed, axis=0)) / (1 + len(replicated))
