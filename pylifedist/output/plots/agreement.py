"""Plots on which a good fit is a straight line."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from pylifedist.arguments import Floats
from pylifedist.data.sample import Data
from pylifedist.inference.empirical import Curve
from pylifedist.inference.ttt import empirical_ttt
from pylifedist.output.plots.canvas import DATA_COLOUR, Fits, labelled_axes, styled, unpack, with_diagonal, with_legend

_MOST_POINTS = 2000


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


def probability(fits: Fits, ax: Axes | None = None) -> Axes:
    """Data and fits on Weibull paper, where a Weibull is a straight line. Time zero is off its scale."""
    listed, _, curve = unpack(fits)
    ax, (times, failed) = labelled_axes(ax, "Time", "Failed (%, Weibull scale)"), plotting_positions(curve)
    times, failed = times[times > 0], failed[times > 0]
    if not len(times):
        raise ValueError("a probability plot needs a failure after time zero")

    @np.errstate(divide="ignore", invalid="ignore")
    def height(share: Floats) -> Floats:
        return np.log(-np.log1p(-share))

    grid = np.geomspace(times[0] / 1.1, times[-1] * 1.1, 400)
    ax.semilogx(times, height(failed), ".", color=DATA_COLOUR, label="data")
    for fit, style in styled(listed):
        ax.plot(grid, height(1 - curve.model_survival(fit.dist, grid)), **style)
    percents = np.array([1e-4, 1e-3, 0.01, 0.1, 1, 2, 5, 10, 25, 50, 75, 90, 99, 99.99])
    ax.set_yticks(height(percents / 100), [f"{percent:g}" for percent in percents])
    ax.set_ylim(height(failed)[0] - 0.5, height(failed)[-1] + 0.5)
    if times[-1] < 100 * times[0]:  # Powers of ten would leave one label or none.
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(color="0.9")
    return with_legend(ax)


def ttt(data: Data, ax: Axes | None = None) -> Axes:
    """The empirical scaled total time on test, and the hazard shape that it suggests."""
    result = empirical_ttt(data)
    ax = labelled_axes(ax, "Share failed", "Scaled total time on test")
    ax.plot(result.curve.index, result.curve.to_numpy(), color=DATA_COLOUR, label=f"data: {result.shape} hazard")
    return with_diagonal(ax, 0.0)
