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


def rank(fits: Sequence[Estimate], criterion: str, **more: Sequence[object] | np.ndarray) -> pd.DataFrame:
    """`more` are further columns, in the order of the fits."""
    k = np.array([len(fit.model.estimated) for fit in fits])
    loglik, n = np.array([fit.loglik for fit in fits]), np.array([fit.sample.n for fit in fits])
    scores = {name: score(loglik, k, n) for name, score in CRITERIA.items()}
    order, delta = order_scores(scores[criterion])
    words = {name: [getattr(fit, name) for fit in fits] for name in ("status", "message")}
    columns = {"k": k, "loglik": loglik, **scores, "delta": delta, **words, **more}
    return pd.DataFrame(
        {name: c[order] if isinstance(c, np.ndarray) else [c[i] for i in order] for name, c in columns.items()},
        index=pd.Index([fits[i].family.name for i in order], name="family"),
    )
