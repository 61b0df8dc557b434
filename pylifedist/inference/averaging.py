"""Predictions from several fits, with a band that includes the doubt about which is right.

The band is Turek and Fletcher's model-averaged tail area interval: each end leaves out
(1 - level) / 2 of the weighted mixture of the fits' own Student distributions for the quantity.
As it stands that covers B10 too seldom where the true family is a flexible one, and errs on the
unsafe side. So the weights are flattened, and the errors widened.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pylifedist.arguments import Floats, check_level
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.bands import wald_band
from pylifedist.inference.prediction import band_table
from pylifedist.inference.quantities import Quantity
from pylifedist.inference.replicas import failures
from pylifedist.inference.selection import Choice

_FARTHEST = 750.0  # In the log: past every float.
_WIDENING = 1.1
_ONE_ERROR = float(special.erf(0.5**0.5))  # The level of an interval of one standard error each way.


def _log_estimate_and_error(fit: Estimate, wanted: Quantity) -> tuple[Floats, Floats]:
    def values_at(links: Floats) -> Floats:
        return wanted.of(fit.model.law(links[:, None], np.empty(0)))

    centre = np.log(values_at(fit.optima[0].links[None])[0])
    return centre, _WIDENING * (np.log(wald_band(fit, values_at, _ONE_ERROR)[1]) - centre)


@np.errstate(all="ignore")
def _tail_area_band(choice: Choice, wanted: Quantity, level: float) -> Floats:
    fits, weights = [choice.fits[k] for k in choice.averaged], np.sqrt(choice.weights[choice.averaged])
    weights /= weights.sum()
    centres, errors = np.array([_log_estimate_and_error(fit, wanted) for fit in fits]).swapaxes(0, 1)
    # A fit that has no standard error borrows the others' mean.
    known = np.isfinite(errors)
    errors = np.where(np.isnan(errors), weights @ np.where(known, errors, 0.0) / (weights @ known), errors)
    freedom = np.array([[max(failures(fit.sample) - fit.model.rank, 1.0)] for fit in fits])
    areas = np.array([[(1 - level) / 2], [(1 + level) / 2]])
    low, high = np.full((2, 2, centres.shape[1]), [[[-_FARTHEST]], [[_FARTHEST]]])
    for _ in range(60):
        middle = (low + high) / 2
        gaps = middle[:, None] - centres
        shares = special.stdtr(freedom, np.where(np.isinf(gaps) | (gaps == 0), gaps, gaps / errors))
        is_below = weights @ shares < areas
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    has_no_error = (np.isnan(errors) & np.isfinite(centres)).any(axis=0)
    # Nearby parameters may well make an infinite value finite, and a slope cannot tell.
    return np.where(has_no_error | np.isinf(np.exp(low[0])), np.nan, np.exp(low))


def predict_average(choice: Choice, quantity: str, at: ArrayLike | None, level: float) -> pd.DataFrame:
    """The estimate is the average's, and the band is widened to hold it if need be."""
    check_level(level)
    wanted = Quantity.named(quantity, at)
    estimate, ends = np.atleast_1d(wanted.of(choice.average.law)), _tail_area_band(choice, wanted, level)
    return band_table(
        wanted, estimate, np.array([np.minimum(ends[0], estimate), np.maximum(ends[1], estimate)]), wanted.index
    )
