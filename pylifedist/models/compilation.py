"""From a structure, with some parameters held and perhaps covariates on others, to the engine's model."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from lifecore import CompiledModel, Role
from lifecore.records import NO_PARAMETER, ConstantSpec, ParameterSpec, StageSpec
from pylifedist.models.effects import Effect, coefficient_of, predictors_of
from pylifedist.models.parameters import Parameter
from pylifedist.models.structure import Structure, flattened


def _kinds(structure: Structure, singled_out: Collection[str]) -> list[int]:
    """A number for each branch. Those share one that nothing tells apart but their values."""
    looks: list[object] = []
    for k, branch in enumerate(structure.branches):
        apart = any(name in singled_out for name in (*branch.order, *structure.layers[0].names))
        looks.append(k if apart else ([layer.part for layer in flattened(branch.layers)], [*branch.pinned.values()]))
    return [looks.index(look) for look in looks]


def compile_model(structure: Structure, held: Mapping[str, float], effects: Sequence[Effect] = ()) -> CompiledModel:
    """Its parameters are the structure's slots, and then the coefficients. `held` gives link values."""
    index = {name: i for i, name in enumerate(structure.slots)}
    constants = []
    for stage in structure.chains.tail:
        for constant in stage.constants:
            intercept, weights = constant.monomial.linear()
            constants.append(ConstantSpec(constant.sign, intercept, {index[n]: w for n, w in weights.items()}))
    branches = structure.branches
    baseline = {name for own in branches or [structure] for name in own.layers[0].names}
    branch_of = {name: k for k, branch in enumerate(branches) for name in branch.slots}
    weights_of = {name: k for k, name in enumerate(structure.layers[0].names)} if branches else {}
    moved = {effect.target for effect in effects}

    def spec(slot: Parameter, column: int = -1) -> ParameterSpec:
        if (slot.role == Role.WEIGHT and slot.name not in weights_of) or (
            slot.role == Role.ONSET and slot.name in moved
        ):
            slot = replace(slot, role=Role.SHAPE, typical=(-4.0, -1.0) if slot.role == Role.ONSET else slot.typical)
        return ParameterSpec(
            fixed=held.get(slot.name, structure.pinned.get(slot.name, math.nan)),
            role=slot.role,
            in_baseline=slot.name in baseline,
            knee=slot.knee,
            stretch=slot.stretch,
            unit=slot.unit,
            unit_power=index.get(slot.unit_power or "", NO_PARAMETER),
            low=slot.typical[0],
            high=slot.typical[1],
            floor=slot.bounds[0],
            ceiling=slot.bounds[1],
            branch=branch_of.get(slot.name, weights_of.get(slot.name, -1)),
            column=column,
        )

    parameters = [
        *map(spec, structure.slots.values()),
        *(spec(coefficient_of(structure, e), e.column) for e in effects),
    ]
    tail, density = (
        [StageSpec(stage.op, len(stage.constants), stage.program.spec if stage.program else None) for stage in chain]
        for chain in structure.chains
    )
    predictors = predictors_of(structure, held, effects)
    return CompiledModel(tail, density, constants, parameters, predictors, _kinds(structure, {*held, *moved}))


@lru_cache(maxsize=1024)
def compiled(structure: Structure) -> CompiledModel:
    """With nothing held: what a law evaluates its functions with."""
    return compile_model(structure, {})
