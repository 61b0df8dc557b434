"""Where a density or a hazard rises and falls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifecore import Function
from pylifedist.arguments import Floats
from pylifedist.measures.broadcast import broadcasting, scalar_law
from pylifedist.measures.parts import beyond_start, starts
from pylifedist.measures.quadrature import mesh
from pylifedist.models.law import HasLaw, Law


@dataclass(frozen=True)
class Shape:
    """A name such as "bathtub" or "decreasing-increasing-decreasing", and the times at which it turns."""

    name: str
    turning_points: tuple[float, ...]


def name_shape(directions: Sequence[int], peak: str = "upside-down bathtub") -> str:
    words = "-".join("increasing" if direction > 0 else "decreasing" for direction in directions)
    return {"": "constant", "decreasing-increasing": "bathtub", "increasing-decreasing": peak}.get(words, words)


def grid(*dists: Law, density: int = 16) -> Floats:
    """Log times across all floats, close where the distributions have their mass."""
    edges = np.unique(np.concatenate([np.clip(mesh(dist), -700, 700) for dist in dists]))
    return np.interp(np.arange(density * (len(edges) - 1) + 1) / density, np.arange(len(edges)), edges)


def noise(z: Floats, values: Floats) -> Floats:
    """Changes in a log below this are rounding."""
    return 1e-13 * (10 + np.abs(z) + np.abs(values))


@np.errstate(all="ignore")
def _turns(dist: Law, function: Function) -> tuple[list[int], list[float]]:
    """The directions of the function's monotone stretches, and the log times between them."""
    z = grid(dist)
    z = z[np.exp(z) > dist.start]
    values = dist.at_log(function, z)
    z, values = z[np.isfinite(values)], values[np.isfinite(values)]
    errors, heights = noise(z, values).tolist(), values.tolist()
    directions: list[int] = []
    turns, extreme = [], 0
    for i, height in enumerate(heights):
        change = height - heights[extreme]
        if directions and change * directions[-1] >= 0:
            extreme = i
        elif abs(change) > errors[i] + errors[extreme]:
            if directions:
                turns.append(_refine(dist, function, z[extreme - 1 : extreme + 2]))
            directions.append(1 if change > 0 else -1)
            extreme = i
    return directions, turns


def _refine(dist: Law, function: Function, bracket: Floats) -> float:
    """The root of the derivative, which places a turn to many more digits than its height does."""
    from scipy.optimize import brentq

    step = 0.1 * min(bracket[2] - bracket[0], 0.2)

    def slope(z: float) -> float:
        return float(dist.at_log(function, z + step * np.array([-3, -2, -1, 1, 2, 3])) @ [-1, 9, -45, 45, -9, 1])

    if not slope(bracket[0]) * slope(bracket[2]) < 0:
        return float(bracket[1])
    return float(brentq(slope, bracket[0], bracket[2], xtol=1e-14))


def _shape(dist: Law, function: Function, peak: str) -> Shape:
    shift, rest = beyond_start(dist)
    directions, turns = _turns(rest, function)
    return Shape(name_shape(directions, peak), tuple((shift + np.exp(turns)).tolist()))


def density_shape(dist: HasLaw) -> Shape:
    """The shape of the density over the support; with one interior peak it is "unimodal".

    Examples
    --------
    >>> shape = ld.properties.density_shape(ld.families.gamma(shape=3, rate=1))
    >>> shape.name, round(shape.turning_points[0], 9)
    ('unimodal', 2.0)
    """
    return _shape(scalar_law(dist), Function.LOGPDF, "unimodal")


def hazard_shape(dist: HasLaw) -> Shape:
    """The shape of the hazard, over all times in the support that are floats.

    Examples
    --------
    >>> shape = ld.properties.hazard_shape(ld.families.chen(a=1, d=0.5))
    >>> shape.name, round(shape.turning_points[0], 9)
    ('bathtub', 1.0)
    """
    return _shape(scalar_law(dist), Function.LOG_HAZARD, "upside-down bathtub")


@broadcasting()
def mode(dist: Law) -> Any:
    shift, rest = beyond_start(dist)
    # The density is zero at a part's very start, and may have a pole just after it.
    candidates = np.array([0.0, *density_shape(rest).turning_points, *(start * (1 + 1e-14) for start in starts(rest))])
    return shift + candidates[np.argmax(rest.at(Function.LOGPDF, candidates))]
