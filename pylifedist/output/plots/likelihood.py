"""The profile likelihood."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from pylifedist.arguments import check_choice, check_level
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.profile import Profile
from pylifedist.inference.wald import normal_quantile
from pylifedist.output.plots.canvas import DATA_COLOUR, labelled_axes, with_legend


def profile(fit: Estimate, parameter: str, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """A parameter's profile log-likelihood, with the height that bounds its interval."""
    check_choice("estimated parameter", parameter, fit.model.estimated)
    check_level(level)
    curve, domain = Profile(fit, parameter), fit.model.domains[parameter]
    ends = np.array(curve.interval(level)) - curve.centre
    closed = np.abs(ends[np.isfinite(ends)])
    reach = np.where(np.isfinite(ends), 1.3 * ends, np.sign(ends) * np.clip(2 * closed.max(initial=0), 3, 8))
    links = curve.centre + np.concatenate([np.linspace(reach[0], 0, 16), np.linspace(0, reach[1], 16)[1:]])
    values, depth = domain.to_value(links), normal_quantile(level) ** 2 / 2
    ax = labelled_axes(ax, parameter, "Profile log-likelihood")
    ax.plot(values, fit.loglik - np.array([curve(link) for link in links]), label=fit.family.name)
    ax.plot(values[15], fit.loglik, "o", color="C0")
    ax.axhline(fit.loglik - depth, color=DATA_COLOUR, lw=0.8, ls="--", label=f"{100 * level:g}% limit")
    if values.min() > 0 and values.max() > 20 * values.min():
        ax.set_xscale("log")
    ax.set_ylim(fit.loglik - 2 * depth, fit.loglik + 0.3 * depth)
    ax.ticklabel_format(axis="y", useOffset=False)
    return with_legend(ax)
