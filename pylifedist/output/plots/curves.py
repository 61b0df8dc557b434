"""Density, survival and hazard against time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.empirical import Curve
from pylifedist.inference.prediction import predict
from pylifedist.output.plots.canvas import DATA_COLOUR, Fits, labelled_axes, styled, unpack, with_legend


def time_grid(sample: Sample, curve: Curve) -> Floats:
    """A grid over the times observed."""
    last = max(sample.lower.max(), curve.time.max(initial=0))
    first = 0.0 if curve.window[0] > 0 else 1e-3 * last
    return np.linspace(curve.window[0] + first, min(1.03 * last, curve.window[1]), 400)


def _band(ax: Axes, fit: Estimate, quantity: str, times: Floats, level: float | None) -> None:
    if level is not None and fit.status == "regular":
        band = predict(fit, quantity, times, level)
        ax.fill_between(
            times, band["lower"], band["upper"], color="C0", alpha=0.18, lw=0, label=f"{100 * level:g}% band"
        )


def corners_of(curve: Curve) -> tuple[Floats, Floats]:
    """The corners of the survival curve. Across an interval it is not determined, and is drawn straight."""
    times = np.concatenate([[curve.window[0]], np.column_stack([curve.start, curve.time]).ravel()])
    return times, np.concatenate([[1.0], np.column_stack([curve.before, curve.after]).ravel()])


def density(fits: Fits, ax: Axes | None = None, *, bins: int | None = None) -> Axes:
    """Fitted densities over a histogram, whose area is the share estimated to fail within it."""
    listed, sample, curve = unpack(fits)
    ax, times = labelled_axes(ax, "Time", "Density"), time_grid(sample, curve)
    corners, levels = corners_of(curve)
    if bins is None and (curve.start < curve.time).all() and 0 < len(curve.time) <= 15:
        edges = np.unique(corners)
    else:
        count = bins or int(np.clip(2 * len(curve.time) ** (1 / 3), 4, 60))
        edges = np.linspace(corners[0], corners[-1] if corners[-1] > corners[0] else times[-1], count + 1)
    remaining = np.concatenate([[1.0], np.interp(edges[1:], corners, levels)])
    heights = -np.diff(remaining) / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color="0.85", label="data")
    top = heights.max()
    for fit, style in styled(listed):
        values = curve.model_density(fit.dist, times)
        ax.plot(times, values, **style)
        top = max(top, np.quantile(values, 0.97))  # A pole would flatten the rest.
    ax.set_ylim(0, 1.3 * top)
    return with_legend(ax)


def survival(fits: Fits, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
    """Fitted survival over the nonparametric estimate.

    The first fit gets a pointwise band at `level`, if it is regular and the curve is unconditional.
    """
    listed, sample, curve = unpack(fits)
    whole = curve.window == (0, np.inf)
    label = "Survival" if whole else f"Survival, given a life in ({curve.window[0]:.3g}, {curve.window[1]:.3g})"
    ax, times = labelled_axes(ax, "Time", label), time_grid(sample, curve)
    corners, levels = corners_of(curve)
    name = "Turnbull" if sample.rows.has_intervals or sample.rows.has_cutoff else "Kaplan-Meier"
    ax.plot(
        [*corners, max(corners[-1], sample.lower.max())], [*levels, levels[-1]], color=DATA_COLOUR, lw=1.2, label=name
    )
    censored = np.unique(sample.lower[(sample.upper == np.inf) & (sample.rows.counts > 0)])
    if len(censored) <= 200:
        ax.plot(censored, np.interp(censored, corners, levels), "|", color=DATA_COLOUR)
    for fit, style in styled(listed):
        ax.plot(times, curve.model_survival(fit.dist, times), **style)
    _band(ax, listed[0], "sf", times, level if whole else None)
    ax.set_ylim(-0.02, 1.02)
    return with_legend(ax)


def hazard(fits: Fits, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
    """Fitted hazards, over the data's: failures per unit of time at risk, in bins of equal mass."""
    listed, sample, curve = unpack(fits)
    ax, times, top = labelled_axes(ax, "Time", "Hazard"), time_grid(sample, curve), 0.0
    corners, levels = corners_of(curve)
    if len(curve.time) > 1 and not sample.rows.has_cutoff:  # Right truncation hides how many were at risk.
        shares = np.linspace(1, levels[-1], int(np.clip(np.sqrt(len(curve.time)), 4, 20)) + 1)[1:]
        ends = np.unique(np.minimum(np.searchsorted(-curve.after, -shares - 1e-12), len(curve.time) - 1))
        ends = np.concatenate([[0], 2 * ends[curve.time[ends] > corners[0]] + 2])
        exposure = np.concatenate([[0.0], np.cumsum(np.diff(corners) * (levels[1:] + levels[:-1]) / 2)])
        rates = -np.diff(levels[ends]) / np.diff(exposure[ends])
        ax.stairs(rates, corners[ends], baseline=None, color=DATA_COLOUR, lw=1.2, label="data")
        top = float(np.quantile(rates, 0.75))
    for fit, style in styled(listed):
        values = fit.dist.hazard(times)
        ax.plot(times, values, **style)
        top = max(top, np.quantile(values, 0.85, method="lower"))
    _band(ax, listed[0], "hazard", times, level)
    ax.set_ylim(0, 1.8 * top if 0 < top < 1e300 else None)
    return with_legend(ax)
