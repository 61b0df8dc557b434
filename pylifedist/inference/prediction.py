"""Functions of a fitted distribution, with pointwise bands."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pylifedist.arguments import Floats, Rng, as_floats, check_choice, check_each, check_level
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.bootstrap import percentiles, refitted_links
from pylifedist.inference.wald import normal_quantile

# Each quantity: the positive function whose log carries the band, and the way back from it.
_QUANTITIES: dict[str, tuple[str, Callable[[Floats], Floats]]] = {
    "sf": ("cumhazard", lambda hazard: np.exp(-hazard)),
    "cdf": ("cumhazard", lambda hazard: -np.expm1(-hazard)),
    "quantile": ("ppf", np.positive),
    **{name: (name, np.positive) for name in ("pdf", "hazard", "cumhazard", "ppf", "isf", "mean")},
}
_STEP = 1e-4  # Of a standard error.


def predict(
    fit: Estimate,
    quantity: str,
    at: ArrayLike | None,
    level: float,
    method: str = "wald",
    reps: int = 0,
    rng: Rng = None,
) -> pd.DataFrame:
    check_choice("quantity", quantity, _QUANTITIES)
    check_choice("method", method, ("wald", "bootstrap"))
    check_level(level)
    function, back = _QUANTITIES[quantity]
    if (at is None) != (function == "mean"):
        raise ValueError("the mean takes no `at`" if at is not None else f"{quantity} needs `at`: where to evaluate it")
    points = [] if at is None else [np.atleast_1d(as_floats("at", at)).ravel()]
    if function in ("ppf", "isf"):
        check_each("at", points[0], (points[0] >= 0) & (points[0] <= 1), "a probability")

    def values_at(links: Floats) -> Floats:
        return getattr(fit.family.at_links(links[:, None]), function)(*points)

    estimate = values_at(fit.dist.law.links[None])[0]
    if method == "bootstrap":
        ends = percentiles(values_at(refitted_links(fit, reps, rng)), level)
    elif fit.status == "regular":
        centre, steps = fit.optima[0].links, _STEP * _principal_axes(fit.optima[0].covariance)
        with np.errstate(all="ignore"):
            above, below = values_at(centre + steps), values_at(centre - steps)
            slopes = np.where(above == below, 0.0, np.log(above / below)) / (2 * _STEP)
            ends = estimate * np.exp(np.outer([-1, 1], normal_quantile(level) * np.linalg.norm(slopes, axis=0)))
    else:
        ends = np.full((2, len(estimate)), np.nan)
    lower, upper = np.sort(back(ends), axis=0)
    index = pd.Index(points[0], name="at") if points else pd.Index(["mean"])
    return pd.DataFrame({"estimate": back(estimate), "lower": lower, "upper": upper}, index=index)


def _principal_axes(covariance: Floats) -> Floats:
    """Rows r with sum(outer(r, r)) = covariance. Differences along them survive strong correlation."""
    scale = np.sqrt(np.diag(covariance))
    safe = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(covariance / safe / safe[:, None])
    return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T * scale
