"""Six diagnostic plots in one figure."""

from __future__ import annotations

from collections.abc import Callable

from matplotlib.figure import Figure

from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.empirical import survival_curve
from pylifedist.output.plots.agreement import plotting_positions, pp, probability, qq
from pylifedist.output.plots.canvas import Fits
from pylifedist.output.plots.curves import density, hazard, survival


def panel(fits: Fits, figure: Figure | None = None) -> Figure:
    listed = [fits] if isinstance(fits, Estimate) else list(fits)
    title = repr(listed[0].dist)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(12, 7), layout="constrained")
        figure.suptitle(f"{title}: {listed[0].status}")
    plots: list[Callable[..., object]] = [density, survival, hazard, qq, pp, probability]
    for draw, ax in zip(plots, figure.subplots(2, 3).flat, strict=True):
        if draw is probability and not plotting_positions(survival_curve(listed[0].sample))[0].any():
            ax.set_axis_off()
        else:
            draw(listed, ax)
    return figure
