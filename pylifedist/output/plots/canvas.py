"""What all the plots share: axes, colours, and the fits to draw."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from matplotlib.axes import Axes

from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.empirical import Curve, survival_curve

Fits = Estimate | Iterable[Estimate]
DATA_COLOUR = "0.25"


def labelled_axes(ax: Axes | None, x: str, y: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=x, ylabel=y)
    return ax


def with_legend(ax: Axes) -> Axes:
    ax.legend(frameon=False, fontsize="small")
    return ax


def unpack(fits: Fits) -> tuple[list[Estimate], Sample, Curve]:
    listed = [fits] if isinstance(fits, Estimate) else list(fits)
    if not listed or any(fit.sample != listed[0].sample for fit in listed):
        raise ValueError("expected one fit, or several to the same sample")
    return listed, listed[0].sample, survival_curve(listed[0].sample)


def styled(fits: list[Estimate]) -> Iterator[tuple[Estimate, dict[str, Any]]]:
    for k, fit in enumerate(fits):
        yield fit, {"color": f"C{k}", "label": fit.family.name + f" ({fit.status})" * (fit.status != "regular")}


def with_diagonal(ax: Axes, through: float) -> Axes:
    ax.axline((through, through), slope=1, color=DATA_COLOUR, lw=0.8, ls="--")
    return with_legend(ax)
