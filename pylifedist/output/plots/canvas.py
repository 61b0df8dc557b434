"""What all the plots share: axes, colours, and the fits to draw."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pylifedist.arguments import Floats, check_choice, check_level
from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.bands import wald_band
from pylifedist.inference.empirical import Curve, survival_curve
from pylifedist.output.writing import check_writable, replacing

Fits = Estimate | Iterable[Estimate]
DATA_COLOUR = "0.25"
TIME = "Time"


def labelled_axes(ax: Axes | None, x: str, y: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=x, ylabel=y)
    return ax


def with_legend(ax: Axes) -> Axes:
    ax.legend(frameon=False, fontsize="small")
    return ax


def alike(fits: Fits) -> list[Estimate]:
    """Fits that can be shown together."""
    listed = [fits] if isinstance(fits, Estimate) else list(fits)
    if not all(isinstance(fit, Estimate) and not fit.model.terms for fit in listed):
        raise ValueError("expected fits without covariates; a regression has its own plot and summary")
    if not listed or any(fit.sample is not listed[0].sample and fit.sample != listed[0].sample for fit in listed):
        raise ValueError("expected one fit, or several to the same sample")
    return listed


def unpack(fits: Fits) -> tuple[list[Estimate], Sample, Curve]:
    listed = alike(fits)
    return listed, listed[0].sample, survival_curve(listed[0].sample)


def styled(fits: list[Estimate]) -> Iterator[tuple[Estimate, dict[str, Any]]]:
    for k, fit in enumerate(fits):
        yield fit, {"color": f"C{k}", "label": fit.model.label + f" ({fit.status})" * (fit.status != "regular")}


def cumhazard_band(fit: Estimate, curve: Curve, times: Floats, level: float) -> Floats:
    """Two rows, for a life within the curve's window; NaN unless the fit is regular."""
    check_level(level)

    def values_at(links: Floats) -> Floats:
        return -np.log([curve.model_survival(fit.family.at_links(row), times) for row in links])

    return wald_band(fit, values_at, level)


def shade(ax: Axes, times: Floats, ends: Floats, level: float) -> None:
    """The first fit's band, if it has one."""
    if np.isfinite(ends).any():
        ax.fill_between(times, *ends, color="C0", alpha=0.18, lw=0, label=f"{100 * level:g}% band")


def lined(fits: list[Estimate]) -> Iterator[tuple[Estimate, dict[str, Any]]]:
    """Rival fits often coincide, and dashes let those beneath show."""
    for (fit, style), dashes in zip(styled(fits), cycle(["-", "--", ":", "-."])):
        yield fit, {**style, "ls": dashes}


def with_diagonal(ax: Axes, through: float) -> Axes:
    ax.axline((through, through), slope=1, color=DATA_COLOUR, lw=0.8, ls="--")
    return with_legend(ax)


def name_time(figure: Figure, label: str | None) -> Figure:
    """Give the time axes a user's label, which is text whatever it holds."""
    for ax in figure.axes:
        if label and ax.get_xlabel() == TIME:
            ax.set_xlabel(label, parse_math=False)
    return figure


def check_picture(path: str | os.PathLike[str]) -> str:
    """The format that a picture's name asks for."""
    check_writable(path)
    kind = Path(path).suffix.lower().removeprefix(".")
    check_choice("picture format", kind, ("png", "pdf", "svg", "jpg", "jpeg"))
    return kind


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    kind = check_picture(path)
    with replacing(path) as stream:
        figure.savefig(stream, format=kind, dpi=130)
