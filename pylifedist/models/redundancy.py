"""Parameters that no data can tell apart, found from a family's stages.

Neighbouring shifts and stretches amount to one of each. If some change of the parameters leaves
those, and every other constant, as they were, it leaves the distribution as it was.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lifecore import Op
from pylifedist.models.monomial import Monomial
from pylifedist.models.structure import Structure, flattened

_PROBES = np.linspace(-5.0, 2.5, 24)


@dataclass(frozen=True)
class Redundancy:
    groups: tuple[tuple[str, ...], ...]
    """Each is a set of parameters that can stand in for one another."""
    held: Mapping[str, float]
    """Link values at which to hold enough of them that the rest are identified."""


def _effective_constants(structure: Structure, links: Mapping[str, float]) -> list[float]:
    """Each run of shifts and stretches by what it makes of some probes, and the other stages' constants.

    A typed formula's stage is part of its run, since it may do anything that a shift or a stretch does.
    """
    effective: list[float] = []
    y, forks = _PROBES, []
    for stage in structure.chains.density:
        values = [constant.value(links) for constant in stage.constants]
        if stage.op == Op.SHIFT:
            y = y + values[0]
        elif stage.op == Op.SCALE:
            y = y * math.exp(values[0])
        elif stage.op == Op.NEGATE:
            y = -y
        elif stage.program:
            y = stage.program.at(values, y)
        elif stage.op in (Op.FORK, Op.FORK_CAUSE):  # What came before the fork belongs to both branches.
            forks.append(y)
        elif stage.op not in (Op.HOLD, Op.RELEASE):
            effective += [*np.arcsinh(np.nan_to_num(y)), *values]
            y = forks.pop() if stage.op == Op.BRANCH else _PROBES
    return effective


def _neutral_link(structure: Structure, name: str) -> float:
    """Where its generator changes nothing, so that the sub-models stay inside the family."""
    layer = next(layer for layer in flattened(structure.layers) if name in layer.names)
    if not layer.part.neutral:
        return 0.0
    neutral = Monomial.of(layer.part.neutral[layer.names.index(name)])
    return structure.slots[name].bounds[0] if neutral.is_limit else 0.0


def find_redundancy(structure: Structure, fixed: Mapping[str, float]) -> Redundancy:
    # Whether a relation exists does not hang on the fixed values, which may be too extreme to difference.
    links = structure.generic_links({name: link for name, link in fixed.items() if abs(link) < 5})
    columns: dict[str, np.ndarray] = {}
    groups: list[set[str]] = []
    held = {}
    for name in (name for layer in flattened(structure.layers) for name in layer.names):
        if name in fixed or name in structure.pinned:
            continue
        above, below = (_effective_constants(structure, {**links, name: links[name] + h}) for h in (1e-5, -1e-5))
        column = (np.array(above) - below) / 2e-5
        earlier = np.array(list(columns.values())).reshape(-1, len(column)).T
        weights = np.linalg.lstsq(earlier, column, rcond=None)[0]
        if np.abs(column - earlier @ weights).max() > 1e-7:
            columns[name] = column
            continue
        held[name] = _neutral_link(structure, name)
        group = {name, *(other for other, weight in zip(columns, weights, strict=True) if abs(weight) > 1e-6)}
        groups = [g for g in groups if not g & group] + [group.union(*(g for g in groups if g & group))]
    return Redundancy(tuple(tuple(name for name in structure.order if name in group) for group in groups), held)
