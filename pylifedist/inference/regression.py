"""A regression's effects and intervals."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from pylifedist.arguments import Floats, Rng, check_count, check_level
from pylifedist.batch.draws import draw_seed
from pylifedist.fitting.regression import RegressionEstimate, offsets_of
from pylifedist.inference.bootstrap import refit, refitted_links, usable
from pylifedist.inference.intervals import confint
from pylifedist.inference.regression_clusters import Resamples
from pylifedist.inference.wald import normal_quantile


def effects(fit: RegressionEstimate, level: float) -> pd.DataFrame:
    check_level(level)
    count = len(fit.family.parameters)
    estimate, se = fit.params.iloc[count:], fit.se.iloc[count:]
    reach = normal_quantile(level) * se
    with np.errstate(all="ignore"):
        ratios = {"ratio": np.exp(estimate), "lower": np.exp(estimate - reach), "upper": np.exp(estimate + reach)}
        return pd.DataFrame({"estimate": estimate, "se": se, **ratios, "pvalue": 2 * special.ndtr(-abs(estimate / se))})


def bootstrap_links(fit: RegressionEstimate, method: str, reps: int, rng: Rng) -> Floats | None:
    """The refitted link values, if the method needs them. It raises if the method cannot allow for the clusters."""
    if fit.clusters is not None and method in ("profile", "calibrated"):
        raise ValueError(
            f"method {method!r} takes the rows to be independent; with cluster, use method 'wald' or 'bootstrap'"
        )
    if method != "bootstrap":
        return None
    if fit.clusters is None:
        return refitted_links(fit, reps, rng)
    rows = fit.sample.rows.with_design(fit.design)
    records = refit(fit, Resamples(draw_seed(rng), check_count("reps", reps), rows, fit.clusters))
    return records.links[usable(records.has_estimate)]


def intervals(fit: RegressionEstimate, level: float, method: str, reps: int, rng: Rng) -> pd.DataFrame:
    check_level(level)
    return confint(fit, level, method, reps, rng, bootstrap_links(fit, method, reps, rng)).drop(
        offsets_of(fit.encoding)
    )
