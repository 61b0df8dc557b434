"""Functions of a fitted distribution, with pointwise bands."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pylifedist.arguments import Floats, Rng, check_choice
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.bands import band
from pylifedist.inference.quantities import Quantity

# These move one way with the scale, so that one scale at most gives them any value.
_CALIBRATED = ("sf", "cdf", "cumhazard", "quantile", "ppf", "isf", "mean", "restricted_mean")


def _number_of(fit: Estimate, label: Hashable) -> int:
    """A cause by the sample's label, or by the number of its part if the sample has no labels."""
    if not (count := fit.family.structure.causes):
        raise ValueError(f"{fit.family.name} has no causes; fit a family such as competing(weibull, weibull)")
    labels = list(fit.sample.causes or range(count))
    if label not in labels:
        raise ValueError(f"the cause must be one of {', '.join(map(repr, labels))}, got {label!r}")
    return labels.index(label)


def requested(
    fit: Estimate,
    quantity: str,
    at: ArrayLike | None,
    method: str = "wald",
    cause: Hashable = None,
    without: Hashable = None,
) -> Quantity:
    wanted = Quantity.named(quantity, at)
    if method == "calibrated":
        check_choice("quantity to calibrate", quantity, _CALIBRATED)
    if cause is not None and without is not None:
        raise ValueError("give cause or without, and not both")
    if cause is not None:
        return wanted.from_cause(_number_of(fit, cause))
    return wanted if without is None else wanted.without(_number_of(fit, without))


def band_table(wanted: Quantity, estimate: Floats, ends: Floats, index: pd.Index) -> pd.DataFrame:
    lower, upper = np.sort(wanted.back(ends), axis=0)
    return pd.DataFrame({"estimate": wanted.back(estimate), "lower": lower, "upper": upper}, index=index)


def predict(
    fit: Estimate,
    quantity: str,
    at: ArrayLike | None,
    level: float,
    method: str = "wald",
    reps: int = 0,
    rng: Rng = None,
    cause: Hashable = None,
    without: Hashable = None,
) -> pd.DataFrame:
    wanted = requested(fit, quantity, at, method, cause, without)

    def values_at(links: Floats) -> Floats:
        return wanted.of(fit.model.law(links[:, None], np.empty(0)))

    return band_table(wanted, *band(fit, values_at, level, method, reps, rng, pins=wanted.pins), wanted.index)
