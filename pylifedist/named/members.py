"""The distribution that a regression gives to a row of covariates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lifecore import Role
from pylifedist.arguments import Floats
from pylifedist.distributions.family import Distribution, Family
from pylifedist.models.effects import HANDLES, Effect, find_carrier, has_scale, row_links, slot_of, with_handles
from pylifedist.models.structure import Structure
from pylifedist.named.composition import compose


def _rescaled(structure: Structure, links: dict[str, Floats], log_factor: Floats) -> dict[str, Floats]:
    """The link values under which every life is longer by a factor."""
    moved = dict(links)
    for name in structure.order:
        slot = structure.slots[name]
        change = log_factor * slot.unit * (np.exp(links[slot.unit_power]) if slot.unit_power else 1.0)
        moved[name] = links[name] * np.exp(change) if slot.role == Role.RATE else links[name] + change
    return moved


def member_for_rows(family: Family, effects: Sequence[Effect], links: Floats, design: Floats) -> Distribution:
    """A member of the family, inside the generator of each effect that its own parameters cannot take in."""
    targets = frozenset(effect.target for effect in effects)
    structure, wider = with_handles(family.structure, targets), family
    rows = dict(zip(structure.slots, np.moveaxis(row_links(structure, effects, links, design), -1, 0), strict=True))
    for target in filter(targets.__contains__, HANDLES):
        part, sign = HANDLES[target]
        link = rows[slot_of(target)]
        if target == "aft" and has_scale(family.structure, {}):
            rows = _rescaled(family.structure, rows, link)
        elif target != "aft" and (carrier := find_carrier(structure, target, family.parameters, ())):
            power = np.exp(carrier.power_sign * rows[carrier.power]) if carrier.power else 1.0
            rows[carrier.name] = rows[carrier.name] + sign * link * carrier.weight * power
        else:
            wider = compose(part, wider)
            rows[wider.parameters[-1]] = link
    return Distribution(wider, rows)
