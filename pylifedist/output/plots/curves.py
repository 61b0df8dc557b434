"""Density, survival, hazard and each cause's incidence against time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.empirical import Curve
from pylifedist.inference.exposure import binned_hazard, corners_of, last_time, observed_incidence
from pylifedist.inference.prediction import predict
from pylifedist.measures.causes import cumulative_incidence
from pylifedist.output.plots.canvas import (
    DATA_COLOUR,
    TIME,
    Fits,
    cumhazard_band,
    labelled_axes,
    lined,
    shade,
    unpack,
    with_legend,
)


def time_grid(sample: Sample, curve: Curve) -> Floats:
    """A grid over the times observed."""
    last = last_time(sample)
    first = 0.0 if curve.window[0] > 0 else 1e-3 * last
    return np.linspace(curve.window[0] + first, min(1.03 * last, curve.window[1]), 400)


def _usual_top(values: Floats, share: float) -> float:
    """A pole would flatten the rest."""
    finite = values[np.isfinite(values)]
    return float(np.quantile(finite, share, method="lower")) if len(finite) else 0.0


def density(fits: Fits, ax: Axes | None = None, *, bins: int | None = None) -> Axes:
    """Fitted densities over a histogram, whose area is the share estimated to fail within it."""
    listed, sample, curve = unpack(fits)
    ax, times = labelled_axes(ax, TIME, "Density"), time_grid(sample, curve)
    corners, levels = corners_of(curve)
    if bins is None and (curve.start < curve.time).all() and 0 < len(curve.time) <= 15:
        edges = np.unique(corners)
    else:
        count = bins or int(np.clip(2 * len(curve.time) ** (1 / 3), 4, 60))
        edges = np.linspace(corners[0], max(last_time(sample), times[len(times) // 2]), count + 1)
    remaining = np.concatenate([[1.0], np.interp(edges[1:], corners, levels)])
    heights = -np.diff(remaining) / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color="0.85", label="data")
    top = heights.max()
    for fit, style in lined(listed):
        values = curve.model_density(fit.dist, times)
        ax.plot(times, values, **style)
        top = max(top, _usual_top(values, 0.97))
    ax.set_ylim(0, 1.3 * top or None)
    return with_legend(ax)


def survival(fits: Fits, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
    """Fitted survival over the nonparametric estimate.

    The first fit gets a pointwise band at `level`, if it is regular.
    """
    listed, sample, curve = unpack(fits)
    whole = curve.window == (0, np.inf)
    label = "Survival" if whole else f"Survival, given a life in ({curve.window[0]:.3g}, {curve.window[1]:.3g})"
    ax, times = labelled_axes(ax, TIME, label), time_grid(sample, curve)
    corners, levels = corners_of(curve)
    name = "Turnbull" if sample.rows.has_intervals or sample.rows.has_cutoff else "Kaplan-Meier"
    ax.plot(
        [*corners, max(corners[-1], sample.lower.max())], [*levels, levels[-1]], color=DATA_COLOUR, lw=1.2, label=name
    )
    censored = np.unique(sample.lower[(sample.upper == np.inf) & (sample.rows.counts > 0)])
    if len(censored) <= 200:
        ax.plot(censored, np.interp(censored, corners, levels), "|", color=DATA_COLOUR)
    for fit, style in lined(listed):
        ax.plot(times, curve.model_survival(fit.dist, times), **style)
    lowest = min(np.min(line.get_ydata(), initial=1.0) for line in ax.lines)
    if level is not None:
        shade(ax, times, np.exp(-cumhazard_band(listed[0], curve, times, level)), level)
    depth = min(1.6 * (1 - lowest), 1.0) or 1.0  # Where few have failed, the whole range would hide them.
    ax.set_ylim(1 - 1.02 * depth, 1 + 0.02 * depth)
    return with_legend(ax)


def hazard(fits: Fits, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
    """Fitted hazards, over the data's: failures divided by the time at risk, in bins with about as many failures."""
    listed, sample, curve = unpack(fits)
    ax, times, top = labelled_axes(ax, TIME, "Hazard"), time_grid(sample, curve), 0.0
    # Right truncation hides how many were at risk.
    if len(curve.time) and last_time(sample) > curve.window[0] and not sample.rows.has_cutoff:
        edges, rates = binned_hazard(sample, curve)
        ax.stairs(rates, edges, baseline=None, color=DATA_COLOUR, lw=1.2, label="data")
        top = _usual_top(rates, 0.8 if len(rates) > 5 else 1.0)
    for fit, style in lined(listed):
        values = fit.dist.hazard(times)
        ax.plot(times, values, **style)
        top = max(top, _usual_top(values, 0.85))
    if level is not None:
        shade(ax, times, predict(listed[0], "hazard", times, level)[["lower", "upper"]].to_numpy().T, level)
    ax.set_ylim(0, 1.8 * top if 0 < top < 1e300 else None)
    return with_legend(ax)


def incidence(fit: Estimate, ax: Axes | None = None) -> Axes:
    """For a `competing` family: the share that each cause has ended, over the data's if their causes are known."""
    _, sample, curve = unpack(fit)
    if not (count := fit.family.structure.causes):
        raise ValueError(f"{fit.family.name} has no causes; fit a family such as competing(weibull, weibull)")
    ax, times = labelled_axes(ax, TIME, "Share failed, by cause"), time_grid(sample, curve)
    entry, cutoff = curve.window
    visible = fit.dist.sf(entry) - (fit.dist.sf(cutoff) if cutoff < np.inf else 0.0)
    for k, label in enumerate(sample.causes or range(count)):
        fitted = cumulative_incidence(fit.dist, times, k) - (cumulative_incidence(fit.dist, entry, k) if entry else 0.0)
        ax.plot(times, fitted / visible, color=f"C{k}", label=f"cause {label}")
    for k, steps in enumerate(observed_incidence(sample, curve) if sample.causes else ()):
        ax.step([entry, *curve.time, last_time(sample)], [0, *steps, steps[-1]], where="post", color=f"C{k}", lw=0.8)
    for text in ax.legend(frameon=False, fontsize="small").get_texts():
        text.set_parse_math(False)
    return ax
