"""Pointwise bands for any positive function of a model's parameters."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from pylifedist.arguments import Floats, Rng, check_choice, check_level
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.bootstrap import percentiles, refitted_links
from pylifedist.inference.calibration import Calibration, normal_roots
from pylifedist.inference.pinning import Pin
from pylifedist.inference.region import Region, Scalar
from pylifedist.inference.wald import normal_quantile
from pylifedist.progress import progress

Values = Callable[[Floats], Floats]
"""From link values, a row of the model's names for each of several sets, to a row of values for each set."""

_STEP = 1e-4  # Of a standard error.


def band(
    fit: Estimate,
    values_at: Values,
    level: float,
    method: str = "wald",
    reps: int = 0,
    rng: Rng = None,
    draws: Floats | None = None,
    pins: Sequence[Pin] = (),
) -> tuple[Floats, Floats]:
    """The estimates, and a row each of lower and upper ends.

    `draws` replace the bootstrap's own link values. `pins` let a profile search globally, with one for each value.
    """
    check_choice("method", method, ("wald", "bootstrap", "profile", "calibrated"))
    check_level(level)
    if not fit.has_estimate:
        raise ValueError(f"this {fit.status} fit has no distribution. {fit.message}")
    estimate = values_at(fit.optima[0].links[None])[0]
    if method == "wald":
        return estimate, wald_band(fit, values_at, level)
    if method == "bootstrap":
        return estimate, percentiles(values_at(refitted_links(fit, reps, rng) if draws is None else draws), level)
    calibration = Calibration(fit, reps, rng) if method == "calibrated" else None
    return estimate, profile_band(fit, values_at, level, calibration, pins)


@np.errstate(all="ignore")
def wald_band(fit: Estimate, values_at: Values, level: float) -> Floats:
    """The delta method on the log scale; NaN unless the fit is regular."""
    centre, estimate = fit.optima[0].links, values_at(fit.optima[0].links[None])[0]
    if fit.status != "regular":
        return np.full((2, len(estimate)), np.nan)
    steps = _STEP * _principal_axes(fit.optima[0].covariance)
    above, below = values_at(centre + steps), values_at(centre - steps)
    slopes = np.where(above == below, 0.0, np.log(above / below)) / (2 * _STEP)
    ends = estimate * np.exp(np.outer([-1, 1], normal_quantile(level) * np.linalg.norm(slopes, axis=0)))
    # Nearby parameters may well make an infinite value finite, and a slope cannot tell.
    return np.where(np.isinf(estimate) & (fit.model.rank > 0), np.nan, ends)


def _principal_axes(covariance: Floats) -> Floats:
    """Rows r with sum(outer(r, r)) = covariance. Differences along them survive strong correlation."""
    scale = np.sqrt(np.diag(covariance))
    safe = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(covariance / safe / safe[:, None])
    return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T * scale


@np.errstate(all="ignore")
def profile_band(
    fit: Estimate, values_at: Values, level: float, calibration: Calibration | None = None, pins: Sequence[Pin] = ()
) -> Floats:
    """The least and the greatest values among the parameters that a likelihood-ratio test would keep."""
    region = Region(fit)
    if fit.status != "regular" and fit.model.rank > 2 and not pins:
        raise ValueError(
            f"this profile cannot be followed along the ridges of a {fit.status} fit; use method='bootstrap', or a "
            "smaller family. Without covariates, quantiles and probabilities do have profiles"
        )
    ends = np.empty((2, values_at(fit.optima[0].links[None]).shape[1]))

    def log_of(column: int) -> Scalar:
        return lambda links: np.log(values_at(links)[:, column])

    with progress(ends.shape[1], "profile", unit="points") as advance:
        for column in range(ends.shape[1]):
            roots = calibration.of_function(log_of(column), level) if calibration else normal_roots(level)
            pin = pins[column] if pins else None
            ends[:, column] = [
                region.extreme(log_of(column), 1 if root > 0 else -1, root**2 / 2, pin) for root in roots
            ]
            advance(1)
    return np.exp(ends)
