"""Covariates. Every effect moves one link value from row to row.

Time, the hazard and the odds get link values for the purpose: those of generators that stand idle outside the family.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lifecore import Op, Role
from lifecore.records import NO_PARAMETER, UNIT_OF_TIME, PredictorSpec
from pylifedist.arguments import Floats
from pylifedist.models import parts
from pylifedist.models.parameters import EDGE, REAL, Parameter
from pylifedist.models.parts import Part
from pylifedist.models.redundancy import find_redundancy
from pylifedist.models.structure import Structure


class Effect(NamedTuple):
    """One coefficient: a column of the design that acts on "aft", "ph", "po" or a parameter."""

    target: str
    label: str
    column: int

    @property
    def name(self) -> str:
        return f"{self.target}({self.label})"


class Handle(NamedTuple):
    """A generator whose link value is `sign` times a predictor."""

    part: Part
    sign: float


# From the inside out.
HANDLES = {
    "aft": Handle(parts.ACCELERATED, 1.0),
    "ph": Handle(parts.PROPORTIONAL_HAZARDS, 1.0),
    "po": Handle(parts.MARSHALL_OLKIN, -1.0),
}


def slot_of(target: str) -> str:
    return f"_{target}" if target in HANDLES else target


def sign_of(target: str) -> float:
    return HANDLES[target].sign if target in HANDLES else 1.0


@lru_cache(maxsize=1024)
def with_handles(structure: Structure, targets: frozenset[str]) -> Structure:
    """The same family, with a link value for each of the targets."""
    # A dimension that differs from row to row is not one that the engine can standardise.
    if any(slot.unit_power in targets for slot in structure.slots.values()):
        structure = structure.in_own_unit()
    for target, handle in HANDLES.items():
        if target in targets:
            structure = structure.under_idle(handle.part, slot_of(target))
    return structure


def row_links(structure: Structure, effects: Sequence[Effect], links: Floats, design: Floats) -> Floats:
    """Every slot's link value in each row, from the parameters' and then the coefficients'."""
    count, slots = len(structure.order), list(structure.slots)
    rows = np.empty((*np.broadcast(links[..., :0], design[..., :0]).shape[:-1], len(slots)))
    rows[..., :count], rows[..., count:] = links[..., :count], [*structure.pinned.values()]
    for k, effect in enumerate(effects, count):
        rows[..., slots.index(slot_of(effect.target))] += (
            sign_of(effect.target) * links[..., k] * design[..., effect.column]
        )
    return rows


def coefficient_of(structure: Structure, effect: Effect) -> Parameter:
    moved = structure.slots[slot_of(effect.target)]
    unit = moved.unit if moved.role == Role.RATE else 0.0
    return Parameter(effect.name, REAL, Role.COEFFICIENT, unit, typical=(0.0, 0.0), bounds=(-1e6, 1e6))


class Carrier(NamedTuple):
    """A predictor of d in every row is the same as adding d * weight * exp(power_sign * link of power) to a link."""

    name: str
    weight: float = 1.0
    power: str | None = None
    power_sign: float = 0.0


def find_carrier(structure: Structure, target: str, free: Collection[str], targets: Collection[str]) -> Carrier | None:
    """For any target but "aft": a free parameter in the same shift, or in the one before a stretch."""
    if target not in HANDLES:
        return Carrier(target) if target in free else None
    stages = [stage for stage in structure.chains.tail if stage.op not in (Op.HOLD, Op.RELEASE)]
    forms = [[constant.monomial.linear()[1] for constant in stage.constants] for stage in stages]
    uses = Counter(name for own in forms for form in own for name in form)
    k = next(k for k, own in enumerate(forms) if own and slot_of(target) in own[0])
    amount = sign_of(target) * forms[k][0][slot_of(target)]

    def within(k: int) -> Carrier | None:
        return next((Carrier(n, amount / w) for n, w in forms[k][0].items() if n in free and uses[n] == 1), None)

    if (carrier := within(k)) or [stage.op for stage in stages[k - 2 : k]] != [Op.SHIFT, Op.SCALE]:
        return carrier
    (stretch,), carrier = stages[k - 1].constants, within(k - 2)
    intercept, weights = stretch.monomial.linear()
    if carrier is None or stretch.sign or intercept or len(weights) != 1 or weights.keys() & set(targets):
        return None
    ((power, weight),) = weights.items()
    return carrier._replace(power=power, power_sign=-weight)


def has_scale(structure: Structure, held: Mapping[str, float]) -> bool:
    """Whether a change of unit stays inside the family. A parameter held at zero is zero in any unit."""
    return all(
        not slot.unit or link == (0.0 if slot.role == Role.RATE else -EDGE)
        for name, link in {**structure.pinned, **held}.items()
        if (slot := structure.slots.get(name))
    )


def predictors_of(structure: Structure, held: Mapping[str, float], effects: Sequence[Effect]) -> list[PredictorSpec]:
    index: dict[str | None, int] = {name: i for i, name in enumerate(structure.slots)}
    free, targets = set(structure.order) - held.keys(), {effect.target for effect in effects}
    specs, first = [], len(index)
    for target, run in groupby(effect.target for effect in effects):
        spec = PredictorSpec(first, first := first + len(list(run)), index[slot_of(target)], sign_of(target))
        if target == "aft":
            spec = spec._replace(carrier=UNIT_OF_TIME)
        elif carrier := find_carrier(structure, target, free, targets):
            power = index.get(carrier.power, NO_PARAMETER)
            spec = PredictorSpec(*spec[:4], index[carrier.name], carrier.weight, power, carrier.power_sign)
        specs.append(spec)
    return specs


def depends_on_zero(family: Structure, held: Mapping[str, float], target: str) -> bool:
    """Whether adding a constant to a covariate of this handle gives another model."""
    if target == "aft":
        return not has_scale(family, held)
    wider = family.under(replace(HANDLES[target].part, parameters=(Parameter("<handle>"),)))
    return not any("<handle>" in group for group in find_redundancy(wider, held).groups)
