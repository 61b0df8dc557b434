"""Diagnostic plots in one figure."""

from __future__ import annotations

import textwrap

from matplotlib.figure import Figure

from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.empirical import survival_curve
from pylifedist.output.plots.agreement import plotting_positions, pp, probability, qq
from pylifedist.output.plots.canvas import Fits, alike
from pylifedist.output.plots.curves import density, hazard, incidence, survival
from pylifedist.output.plots.paper import paper_for


def fits_on_paper(fit: Estimate) -> bool:
    return bool(plotting_positions(survival_curve(fit.sample))[0].any())


def panel(fits: Fits, figure: Figure | None = None, *, paper: str | None = None, level: float = 0.95) -> Figure:
    """Six plots, titled by the first fit. If it has causes, their incidences take the place of the P-P plot."""
    listed = alike(fits)
    first = listed[0]
    title = textwrap.fill(f"{first.dist!r}: {first.status}", 120)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(12, 7), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots(2, 3).ravel()
    density(listed, axes[0])
    survival(listed, axes[1], level=level)
    hazard(listed, axes[2], level=level)
    qq(listed, axes[3])
    if first.family.structure.causes:
        incidence(first, axes[4])
    else:
        pp(listed, axes[4])
    if fits_on_paper(first):
        probability(listed, axes[5], paper=paper or paper_for(first.family), level=level)
    else:
        axes[5].set_axis_off()
    return figure


def diagnostics(fits: Fits, figure: Figure, level: float) -> Figure:
    """The four plots that go with a probability plot of its own."""
    axes = figure.subplots(2, 2).ravel()
    survival(fits, axes[0], level=level)
    hazard(fits, axes[1], level=level)
    density(fits, axes[2])
    pp(fits, axes[3])
    return figure
