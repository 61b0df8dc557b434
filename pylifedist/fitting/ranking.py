"""Putting fits in order by an information criterion."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pylifedist.fitting.criteria import CRITERIA
from pylifedist.fitting.estimate import Estimate


def order_scores(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along the last axis: positions from best to worst, and the excess over the best.

    Scores that differ only by rounding keep the order in which their families were given.
    """
    with np.errstate(invalid="ignore"):
        delta = scores - np.fmin.reduce(scores, axis=-1, keepdims=True)
    return np.argsort(np.where(np.isinf(scores), scores, delta.round(9)), axis=-1, kind="stable"), delta


def rank(fits: Sequence[Estimate], criterion: str) -> pd.DataFrame:
    order, delta = order_scores(np.array([getattr(fit, criterion) for fit in fits]))
    columns = {
        "k": [len(fit.model.estimated) for fit in fits],
        **{name: [getattr(fit, name) for fit in fits] for name in ("loglik", *CRITERIA)},
        "delta": delta,
        **{name: [getattr(fit, name) for fit in fits] for name in ("status", "message")},
    }
    return pd.DataFrame(columns, index=pd.Index([fit.family.name for fit in fits], name="family")).iloc[order]
