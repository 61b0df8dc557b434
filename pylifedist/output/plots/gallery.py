"""A family's shapes, with no data."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from pylifedist.arguments import check_choice
from pylifedist.distributions.family import Family
from pylifedist.named import expression
from pylifedist.output.plots.canvas import labelled_axes, with_legend


def family_curves(family: Family | str, function: str = "pdf", ax: Axes | None = None, **parameters: ArrayLike) -> Axes:
    """A family's "pdf", "hazard" or "sf" for several values of its parameters, which broadcast.

    Examples
    --------
    >>> len(ld.plots.family_curves("weibull", "hazard", shape=[0.5, 1, 2], scale=1).lines)
    3
    """
    labels = {"pdf": "Density", "hazard": "Hazard", "sf": "Survival"}
    check_choice("function", function, labels)
    dist = expression.family(family)(**parameters)
    ax, top = labelled_axes(ax, "Time", labels[function]), 0.0
    times = np.linspace(0, np.median(dist.ppf(0.98 * dist.cdf(np.inf))), 401)[1:]
    for member in map(dist.family.at_links, (law.links for law in dist.law.members())):
        values = getattr(member, function)(times)
        ax.plot(times, values, label=repr(member))
        top = max(top, np.quantile(values, 0.97, method="lower"))
    ax.set_ylim(0, 1.3 * top if 0 < top < 1e300 else None)
    return with_legend(ax)
