"""Predictions for rows of covariates, one by one or standardised over them all."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pylifedist.arguments import Floats, Rng, check_level
from pylifedist.data.design_columns import as_rows, is_one_row
from pylifedist.fitting.model import Model
from pylifedist.fitting.regression import RegressionEstimate
from pylifedist.inference.bands import band
from pylifedist.inference.prediction import band_table, requested
from pylifedist.inference.quantities import Quantity
from pylifedist.inference.regression import bootstrap_links
from pylifedist.models.law import Law

_CHUNK_VALUES = 2_000_000  # Rows times points times sets of link values, held at once.
_LOG_RANGE = 700.0  # Of the log of a float.


@dataclass(frozen=True)
class Population:
    """Units drawn from some rows: a law with a member for each along its first axis, and their shares."""

    law: Law
    shares: Floats
    row_cumhazard: Callable[[Law, Floats], Floats]

    def cumhazard(self, times: Floats) -> Floats:
        return self.pooled(self.row_cumhazard(self.law, times))

    def pooled(self, cumhazards: Floats) -> Floats:
        """Minus the log of the mean survival, exact in both tails."""
        least = cumhazards.min(axis=0)
        with np.errstate(invalid="ignore"):
            return np.where(least == np.inf, np.inf, least - np.log1p(self.shares @ np.expm1(least - cumhazards)))

    def time_at(self, cumhazard: Floats, own_times: Floats) -> Floats:
        """Where it reaches a cumulative hazard, which is between the rows' own times; never, if too many are cured."""
        from scipy.optimize.elementwise import find_root

        def excess(log_time: Floats, wanted: Floats) -> Floats:
            ratio = self.cumhazard(np.exp(log_time).ravel()).reshape(log_time.shape) / wanted
            return np.clip(np.log(ratio), -_LOG_RANGE, _LOG_RANGE)

        first, last = own_times.min(axis=0), own_times.max(axis=0)
        low, high = np.clip(np.log([first, last]), -_LOG_RANGE, _LOG_RANGE)
        found = find_root(excess, (low, high), args=(cumhazard,))
        return np.where(found.success, np.exp(found.x), np.where(excess(high, cumhazard) <= 0, last, first))

    @np.errstate(all="ignore")
    def standardised(self, wanted: Quantity) -> Floats:
        """What `wanted.of` would give for the population's own law."""
        own = wanted.of(self.law)
        if wanted.name in ("sf", "cdf", "cumhazard"):
            return self.pooled(own)
        if wanted.name == "hazard":  # Of those who have survived.
            surviving = np.log(self.shares)[:, None] - self.row_cumhazard(self.law, wanted.points)
            mix = special.softmax(surviving, axis=0)
            return np.where(mix == 0, 0.0, mix * own).sum(axis=0)
        if wanted.name in ("quantile", "ppf", "isf"):
            return self.time_at(-np.log(wanted.points) if wanted.name == "isf" else -np.log1p(-wanted.points), own)
        return self.shares @ own


def populations(
    fit: RegressionEstimate, design: Floats, counts: Floats, without: Hashable = None
) -> Callable[[Floats], Population]:
    """The population of these rows, as a function of link values."""
    rows, positions = np.unique(design[counts > 0], axis=0, return_inverse=True)
    shares = np.bincount(positions.ravel(), counts[counts > 0]) / counts.sum()
    row_cumhazard = requested(fit, "cumhazard", 1.0, without=without).evaluate
    return lambda links: Population(fit.model.law(links, rows[:, None]), shares, row_cumhazard)


def _by_row(model: Model, wanted: Quantity, rows: Floats, links: Floats) -> Floats:
    shape = len(links), len(rows), len(wanted.points)
    return np.broadcast_to(wanted.of(model.law(links[:, None, None], rows[:, None])), shape).reshape(len(links), -1)


def predict(
    fit: RegressionEstimate,
    quantity: str,
    at: ArrayLike | None,
    frame: Any,
    level: float,
    average: bool = False,
    method: str = "wald",
    reps: int = 0,
    rng: Rng = None,
    cause: Hashable = None,
    without: Hashable = None,
) -> pd.DataFrame:
    check_level(level)
    wanted = requested(fit, quantity, at, method, cause, without)
    table = fit.covariates if frame is None else as_rows(frame, fit.encoding.dtypes)
    if not len(table) or not len(wanted.points):
        raise ValueError("there is nothing to predict: the frame has no rows, or `at` is empty")
    design = fit.fitted_design if frame is None else fit.encoding.new_matrix(table)
    draws = bootstrap_links(fit, method, reps, rng)
    banded = partial(band, fit, level=level, method=method, reps=reps, rng=rng, draws=draws)
    if average:
        population = populations(fit, design, fit.sample.rows.counts if frame is None else np.ones(len(table)), without)
        estimate, ends = banded(lambda sets: np.array([population(links).standardised(wanted) for links in sets]))
        return band_table(wanted, estimate, ends, wanted.index)
    rows, positions = np.unique(design, axis=0, return_inverse=True)
    sets = len(fit.model.names) if draws is None else len(draws)
    step = max(1, _CHUNK_VALUES // (sets * max(len(wanted.points), len(fit.model.structure.slots))))
    pieces = [banded(partial(_by_row, fit.model, wanted, rows[k : k + step])) for k in range(0, len(rows), step)]
    distinct = np.hstack([np.vstack(piece) for piece in pieces]).reshape(3, len(rows), -1)
    values = distinct[:, positions.ravel()].reshape(3, -1)
    labels = pd.MultiIndex.from_product([table.index.to_flat_index(), wanted.index], names=["row", "at"])
    return band_table(wanted, values[0], values[1:], wanted.index if is_one_row(frame) else labels)
