"""Residuals. Under the right model, the cumulative hazard at a unit's failure is a standard exponential."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from pylifedist.arguments import Floats, check_choice
from pylifedist.data.sample import Sample
from pylifedist.fitting.regression import RegressionEstimate

KINDS = ("cox_snell", "martingale", "deviance")


def _ends(fit: RegressionEstimate) -> tuple[Floats, Floats]:
    """At each end of each row, the cumulative hazard of a life that is known to lie in the row's window."""
    sample, dist = fit.sample, fit.distribution(fit.fitted_design)

    def hazard_at(times: Floats | None, default: float) -> Floats | float:
        if times is None:
            return default
        # With a cured share H(inf) is finite, yet a unit's exponential may lie beyond it.
        return np.where(times < np.inf, dist.cumhazard(np.nan_to_num(times, posinf=0.0)), np.inf)

    entry, cutoff = hazard_at(sample.entry, 0.0), hazard_at(sample.cutoff, np.inf)
    ends = np.clip([hazard_at(sample.lower, 0.0), hazard_at(sample.upper, np.inf)], entry, cutoff)
    with np.errstate(divide="ignore", invalid="ignore"):
        within = ends - entry - np.log(np.expm1(ends - cutoff) / np.expm1(entry - cutoff))
    lower, upper = np.where(ends < cutoff, within, np.inf)
    return lower, upper


def exponential_sample(fit: RegressionEstimate) -> Sample:
    """The rows on the scale where the model says that all are standard exponential, censored as they were."""
    lower, upper = _ends(fit)
    # A failure at its very cutoff is at infinity.
    largest = lower[lower < np.inf].max(initial=0.0)
    return Sample.from_intervals(np.minimum(lower, largest), upper, weights=fit.sample.weights)


def residuals(fit: RegressionEstimate, kind: str) -> pd.Series:
    check_choice("kind of residual", kind, KINDS)
    lower, upper = _ends(fit)
    failed = fit.sample.upper < np.inf
    with np.errstate(invalid="ignore"):
        # The mean of a standard exponential within an interval.
        width = np.where(lower < upper, upper - lower, 0.0)
        values = lower + np.where(failed, 1 - 1 / special.exprel(np.minimum(width, 700)), 0.0)
        if kind == "martingale":
            values = failed - values
        elif kind == "deviance":
            values = np.sign(failed - values) * np.sqrt(2 * special.kl_div(failed.astype(float), values).clip(0))
    return pd.Series(values, fit.covariates.index, name=kind)
