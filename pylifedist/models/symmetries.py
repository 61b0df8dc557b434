"""What the search needs to know of a typed family's parameters, found from its derivatives.

If a change of unit, or a power of time, can be undone by the parameters, then the slope of the cumulative hazard
along that change is a combination of its slopes in them. The weights of the combination are their dimensions.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lifecore import Function, Role
from lifecore.records import Columns
from pylifedist.arguments import Floats
from pylifedist.models.chain_law import ChainLaw
from pylifedist.models.compilation import compiled
from pylifedist.models.parameters import REAL, WARPED_BOUNDS, Parameter, location, offset, power, rate
from pylifedist.models.structure import Structure

_LEVELS = np.linspace(-8.0, 3.0, 45)  # Of the log cumulative hazard.
# The slopes are exact but for rounding. Independent ones leave more than the first, and weights agree to the second.
_DEPENDENT, _MATCH = 1e-9, 1e-5


def _combination(columns: Floats, goal: Floats) -> Floats | None:
    weights = np.linalg.lstsq(columns, goal, rcond=None)[0].astype(np.float64)
    return weights if np.abs(goal - columns @ weights).max() <= _DEPENDENT * np.abs(goal).max() else None


@np.errstate(all="ignore")
def _undoing(structure: Structure, links: Floats) -> list[Floats | None]:
    """The changes in the link values that undo a small shift of log x, and a small stretch; None if none can."""
    law = ChainLaw(structure, links)
    z = law.log_time_at(_LEVELS)
    z = z[np.abs(z) < 600]
    rows = Columns(np.exp(z), np.full(len(z), np.inf))
    log_sf, scores = compiled(structure).row_scores(np.tile(links, (len(z), 1)), rows)
    in_z = np.exp(law.at_log(Function.LOG_HAZARD, z) + z) / -log_sf
    slopes = scores / log_sf[:, None] / in_z[:, None]
    usable = np.isfinite(slopes).all(axis=1)
    if usable.sum() < len(links) + 3:
        return [None, None]
    slopes, kept = slopes[usable], np.zeros(len(links), bool)
    for k in range(len(links)):  # A redundant parameter is left out, and so is a pure number.
        kept[k] = _combination(slopes[:, kept], slopes[:, k]) is None
    found = [_combination(slopes[:, kept], -goal[usable]) for goal in (np.ones_like(z), z)]
    return [None if weights is None else np.eye(len(links))[:, kept] @ weights for weights in found]


def _ratio(weights: Floats, to: Floats | float = 1.0) -> float | None:
    """Their ratio, if it is the same at all the trial points."""
    ratios = weights / to
    if np.ptp(ratios) > _MATCH:
        return None
    rounded = round(60 * ratios[0]) / 60  # Dimensions are simple fractions.
    return rounded if abs(rounded - ratios[0]) < _MATCH else None


def _with_unit(plain: Parameter, weights: Floats, links: dict[str, Floats]) -> Parameter | None:
    if (unit := _ratio(weights)) is not None:
        return replace(rate(plain.name, unit), domain=plain.domain) if unit else plain
    if plain.domain is REAL and (unit := _ratio(weights, links[plain.name])):
        return replace(plain, role=Role.RATE, unit=unit, knee=3.0, typical=(-1.0, 1.0), bounds=WARPED_BOUNDS)
    for name, link in links.items():
        if name != plain.name and (unit := _ratio(weights, np.exp(link))):
            return replace(offset(plain.name, unit, name), domain=plain.domain)
    return None


def _with_stretch(own: Parameter, weights: Floats, link: Floats) -> Parameter | None:
    if (change := _ratio(weights)) == 0:
        return own
    if change is not None and not own.unit:
        return replace(power(own.name, -change), domain=own.domain)
    is_location = _ratio(weights, link) == 1 and own.unit_power is None and own.role != Role.RATE
    return location(own.name, own.unit, own.domain) if is_location else None


def with_symmetries(structure: Structure) -> tuple[Parameter, ...] | None:
    """A lone baseline's parameters with their dimensions and roles, or None if the family has no scale."""
    links = np.array([list(structure.generic_links({}, variant).values()) for variant in range(3)])
    by_name = dict(zip(structure.order, links.T, strict=True))
    shifts, stretches = zip(*(_undoing(structure, point) for point in links), strict=True)
    if any(weights is None for weights in shifts):
        return None
    found = [_with_unit(p, w, by_name) for p, w in zip(structure.slots.values(), np.transpose(shifts), strict=True)]
    scaled = tuple(filter(None, found))
    if len(scaled) < len(found):
        return None
    if any(weights is None for weights in stretches):
        return scaled
    powered = tuple(filter(None, map(_with_stretch, scaled, np.transpose(stretches), links.T)))
    return powered if len(powered) == len(scaled) else scaled
