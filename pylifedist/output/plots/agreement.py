"""Plots on which a good fit is a straight line."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from pylifedist.arguments import Floats
from pylifedist.data.sample import Data, Sample
from pylifedist.inference.empirical import Curve
from pylifedist.inference.exposure import last_time
from pylifedist.inference.ttt import empirical_ttt
from pylifedist.output.plots.canvas import (
    DATA_COLOUR,
    TIME,
    Fits,
    cumhazard_band,
    labelled_axes,
    lined,
    shade,
    styled,
    unpack,
    with_diagonal,
)
from pylifedist.output.plots.paper import paper_named

_MOST_POINTS = 2000
_REACH = 10.0  # How many times the last time observed the axis may run, to meet the 63.2% line.


def plotting_positions(curve: Curve) -> tuple[Floats, Floats]:
    """Times and shares failed: the middle of each jump, or the end of each interval."""
    failed = 1 - np.where(curve.start == curve.time, (curve.before + curve.after) / 2, curve.after)
    rows = np.flatnonzero((failed > 1e-9) & (failed < 1 - 1e-9))
    if len(rows) > _MOST_POINTS:  # Thin the middle, and keep the tails, where the eye looks.
        rows = rows[np.unique(np.sin(np.linspace(0, np.pi / 2, _MOST_POINTS)) ** 2 * (len(rows) - 1)).astype(int)]
    return curve.time[rows], failed[rows]


def qq(fits: Fits, ax: Axes | None = None) -> Axes:
    """Observed against fitted quantiles."""
    listed, _, curve = unpack(fits)
    ax, (times, failed) = labelled_axes(ax, "Fitted quantile", "Observed quantile"), plotting_positions(curve)
    for fit, style in styled(listed):
        ax.plot(curve.model_quantile(fit.dist, failed), times, ".", **style)
    return with_diagonal(ax, times[0] if len(times) else 0.0)


def pp(fits: Fits, ax: Axes | None = None) -> Axes:
    """Observed against fitted shares failed."""
    listed, _, curve = unpack(fits)
    ax, (times, failed) = labelled_axes(ax, "Fitted share failed", "Observed share failed"), plotting_positions(curve)
    for fit, style in styled(listed):
        ax.plot(1 - curve.model_survival(fit.dist, times), failed, ".", **style)
    return with_diagonal(ax, 0.0)


def _mark_suspensions(ax: Axes, sample: Sample) -> None:
    times = np.unique(sample.lower[(sample.upper == np.inf) & (sample.lower > 0) & (sample.rows.counts > 0)])
    if len(times):
        times = times[np.unique(np.linspace(0, len(times) - 1, _MOST_POINTS).astype(int))]
        bottom, across = np.full(len(times), 0.015), ax.get_xaxis_transform()
        ax.plot(times, bottom, "^", color="0.45", mfc="none", ms=5, mew=0.7, transform=across, label="suspensions")


def probability(fits: Fits, ax: Axes | None = None, *, paper: str = "weibull", level: float | None = 0.95) -> Axes:
    """Data and fits on "weibull" or "lognormal" paper, where that family is a straight line.

    The first fit gets a pointwise band at `level`, if it is regular. Suspensions are marked along the
    bottom, and a Weibull crosses the dashed 63.2% line at its scale. Time zero is off the paper.
    """
    listed, sample, curve = unpack(fits)
    ruled, (times, failed) = paper_named(paper), plotting_positions(curve)
    times, heights = times[times > 0], ruled.height_of_share(failed[times > 0])
    if not len(times):
        raise ValueError("a probability plot needs a failure after time zero")
    ax, last, line = labelled_axes(ax, TIME, ""), last_time(sample), float(ruled.height(np.array(1.0)))
    crossing = float(curve.model_quantile(listed[0].dist, np.array(-np.expm1(-1.0))))
    end = max(last, crossing) if crossing < _REACH * last else last
    margin = max(end / times[0], 1.5) ** 0.06
    grid = np.geomspace(times[0] / margin, end * margin, 400)
    ax.plot(times, heights, "o", ms=5 if len(times) < 60 else 2.5, color=DATA_COLOUR, label="failures", zorder=3)
    for fit, style in lined(listed):
        with np.errstate(divide="ignore"):
            ax.plot(grid, ruled.height(-np.log(curve.model_survival(fit.dist, grid))), **style)
    if level is not None:
        shade(ax, grid, ruled.height(cumhazard_band(listed[0], curve, grid, level)), level)
    _mark_suspensions(ax, sample)
    ax.axhline(line, color=DATA_COLOUR, lw=0.8, ls="--")
    if end > last:
        ax.axvspan(last, grid[-1], color="0.5", alpha=0.1, lw=0, label="beyond the data")
    low, high = min(heights[0], line), max(heights[-1], line)
    room = max(high - low, 2.0)
    ruled.rule(ax, (grid[0], grid[-1]), (low - 0.12 * room, high + 0.06 * room))
    ax.legend(fontsize="small", loc="lower right", bbox_to_anchor=(1, 0.04), framealpha=0.85, edgecolor="none")
    return ax


def ttt(data: Data, ax: Axes | None = None) -> Axes:
    """The empirical scaled total time on test, and the hazard shape that it suggests."""
    result = empirical_ttt(data)
    ax = labelled_axes(ax, "Share failed", "Scaled total time on test")
    ax.plot(result.curve.index, result.curve.to_numpy(), color=DATA_COLOUR, label=f"data: {result.shape} hazard")
    return with_diagonal(ax, 0.0)
