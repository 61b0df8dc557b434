"""The simpler laws inside a law: the parts that it joins, and the life beyond its threshold."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pylifedist.models import parts
from pylifedist.models.chain_law import ChainLaw
from pylifedist.models.law import Law
from pylifedist.models.parameters import EDGE
from pylifedist.models.structure import Structure, flattened


@lru_cache(maxsize=256)
def _structure_of(structure: Structure, kept: tuple[int, ...]) -> Structure:
    join, *outer = structure.layers
    branches = tuple(join.branches[k] for k in kept)
    layers = (*(branches[0] if len(kept) == 1 else [replace(join, branches=branches)]), *outer)
    names = {name for layer in flattened(layers) for name in layer.names}
    pinned = {name: link for name, link in structure.pinned.items() if name in names}
    return Structure(layers, tuple(name for name in structure.order if name in names), pinned)


def keeping(law: ChainLaw, kept: tuple[int, ...]) -> ChainLaw:
    """With one of its parts alone, or with several that compete, under the same generators."""
    structure, slots = _structure_of(law.structure, kept), list(law.structure.slots)
    return ChainLaw(structure, np.ascontiguousarray(law.links[..., [slots.index(name) for name in structure.slots]]))


def with_parts(law: Law) -> Iterator[Law]:
    """A part can be narrow, and too light to show in the quantiles of the whole."""
    yield law
    if isinstance(law, ChainLaw):
        for k in range(len(law.structure.layers[0].branches)):
            yield from with_parts(keeping(law, (k,)))


def _scaled_threshold(law: ChainLaw, log_factor: float) -> ChainLaw | None:
    """With another threshold, if it has one that is a plain shift of the whole life."""
    for layer in reversed(law.structure.layers):
        if layer.part is parts.POWER:
            break
        if layer.part is parts.THRESHOLD:
            moved = np.array([name in layer.names for name in law.structure.slots])
            return ChainLaw(law.structure, np.where(moved, np.maximum(law.links + log_factor, -EDGE), law.links))
    return None


def beyond_start(law: Law) -> tuple[float, Law]:
    """A shift, and the law of X less that. Floats are far finer beside zero than beside a threshold."""
    rest = _scaled_threshold(law, -np.inf) if isinstance(law, ChainLaw) else None
    return (0.0, law) if rest is None else (float(law.start - rest.start), rest)


def with_shift_less(law: ChainLaw, amount: float) -> ChainLaw | None:
    """The law of X - amount, if its threshold has that much to give."""
    shift = beyond_start(law)[0]
    with np.errstate(divide="ignore"):
        return _scaled_threshold(law, np.log1p(-amount / shift)) if amount <= shift else None


def starts(law: Law) -> list[float]:
    """The positive times at which it or one of its parts sets in, in order."""
    return sorted({float(part.start) for part in with_parts(law)} - {0.0})
