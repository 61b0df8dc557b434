"""Making families: applying a generator, and declaring a member of the catalogue."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from inspect import signature

from pylifedist.distributions.family import Family, Nesting
from pylifedist.models.monomial import Monomial
from pylifedist.models.parts import REDUCTIONS, Part
from pylifedist.models.structure import Structure

MAX_PARTS = 32
# Every choice of generators to leave out is a sub-model, so their number doubles with each. Past
# this many parts only the outermost is left out.
_FULL_LATTICE_PARTS = 6


@lru_cache(maxsize=4096)
def compose(generator: Part, base: Family) -> Family:
    if len(base.structure.layers) >= MAX_PARTS:
        raise ValueError(f"a family can have at most {MAX_PARTS - 1} generators")
    title = f"{generator.name.replace('_', ' ').capitalize()} of {base.name}"
    structure = base.structure.under(generator)
    return Family(f"{generator.name}({base.name})", title, structure, partial(_nestings, generator, base, structure))


def _nestings(generator: Part, base: Family, structure: Structure) -> Iterator[Nesting]:
    inner = {name: Monomial.symbol(name) for name in base.parameters}

    def nest(family: Family, inside: Mapping[str, Monomial], outside: Sequence[Monomial | float]) -> Nesting:
        return Nesting(
            family, {**inside, **dict(zip(structure.layers[-1].names, map(Monomial.of, outside), strict=True))}
        )

    def outer_symbols(family: Family) -> list[Monomial]:
        return [Monomial.symbol(name) for name in family.structure.layers[-1].names]

    yield nest(base, inner, generator.neutral)
    if len(structure.layers) > _FULL_LATTICE_PARTS:
        return
    for simpler, values in REDUCTIONS.get(generator, ()):
        family = compose(simpler, base)
        yield nest(family, inner, values(*outer_symbols(family)))
    for nesting in base.nestings:
        family = compose(generator, nesting.family)
        yield nest(family, nesting.embedding, outer_symbols(family))


def contains(family: Family, embedding: Callable[..., Mapping[str, Monomial | float]]) -> Nesting:
    """A sub-model. `embedding` takes some of its parameters by name and gives the containing family's.

    Those that it does not give have the same name in both.
    """
    values = embedding(*map(Monomial.symbol, signature(embedding).parameters))
    return Nesting(family, {name: Monomial.of(value) for name, value in values.items()})


def declare(
    name: str,
    title: str,
    parts: Sequence[Part],
    names: str = "",
    *,
    order: str = "",
    pinned: Mapping[str, float] | None = None,
    submodels: Sequence[Nesting] = (),
    starts: int | None = None,
    scout: Mapping[str, float] | None = None,
) -> Family:
    """A named family.

    Parameters
    ----------
    parts
        The baseline, then the generators from the inside out.
    names
        New names for all of the parts' parameters, in turn.
    order
        The order in which users see them, if it is another.
    starts
        The number of spread starts, if the usual one for its size is wrong. 1 says that the
        likelihood has a single peak, and 0 that the sub-models' optima are starts enough.
    scout
        Values of positive parameters at which to search first, for optima that spread starts seldom reach.
    """
    structure = Structure.of(parts[0])
    for part in parts[1:]:
        structure = structure.under(part)
    if names:
        structure = structure.renamed(dict(zip(structure.order, names.split(), strict=True)))
    structure = structure.with_pinned(pinned or {})
    if order:
        structure = replace(structure, order=tuple(order.split()))
    nestings = [
        Nesting(sub.family, {n: sub.embedding.get(n, Monomial.symbol(n)) for n in structure.order}) for sub in submodels
    ]
    return Family(
        name, title, structure, nestings.copy, starts, tuple((n, math.log(v)) for n, v in (scout or {}).items())
    )
