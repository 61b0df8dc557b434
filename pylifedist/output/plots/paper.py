"""Probability paper: axes on which one family's distribution function is a straight line."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from scipy import special

from pylifedist.arguments import Floats, check_choice
from pylifedist.distributions.family import Family
from pylifedist.models import parts

_PERCENTS = np.array(
    [50, 10, 90, 1, 99, *10.0 ** -np.arange(1, 11), 99.9, 99.99, 5, 2, 20, 30, 80, 0.5, 0.2, 0.05, 0.02]
)
_MOST_TICKS = 22  # As many would fit if they were evenly spaced.


class Paper(NamedTuple):
    name: str
    transform: Callable[[Floats], Floats]

    @np.errstate(divide="ignore", invalid="ignore")
    def height(self, cumhazard: Floats) -> Floats:
        return self.transform(cumhazard)

    def height_of_share(self, failed: Floats) -> Floats:
        return self.height(-np.log1p(-failed))

    def rule(self, ax: Axes, times: tuple[float, float], heights: tuple[float, float]) -> None:
        """Set the limits, and draw the grid with the roundest percentages that have room."""
        ticks = {float(self.height(np.array(1.0))): "63.2"}
        for percent, height in zip(_PERCENTS, self.height_of_share(_PERCENTS / 100), strict=True):
            if min(abs(height - taken) for taken in ticks) > (heights[1] - heights[0]) / _MOST_TICKS:
                ticks[height] = f"{percent:g}"
        ax.set_yticks(sorted(ticks), [ticks[height] for height in sorted(ticks)])
        ax.set(xscale="log", xlim=times, ylim=heights, ylabel=f"Failed (%, {self.name} scale)")
        if times[1] < 300 * times[0]:  # Powers of ten would leave few labels or none.
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if times[1] > 8 * times[0] else MaxNLocator(4))
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter(NullFormatter())
        ax.grid(which="both", color="0.92")
        ax.set_axisbelow(True)


PAPERS = {
    "weibull": Paper("Weibull", np.log),
    "lognormal": Paper("lognormal", lambda cumhazard: -special.ndtri_exp(-cumhazard)),
}


def paper_named(name: str) -> Paper:
    check_choice("paper", name, PAPERS)
    return PAPERS[name]


def paper_for(family: Family) -> str:
    return "lognormal" if family.structure.has(parts.LOGNORMAL) else "weibull"
