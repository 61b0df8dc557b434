"""Making families: applying a generator, and declaring a member of the catalogue."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from inspect import signature
from itertools import chain
from typing import cast

from lifecore import Role
from pylifedist.distributions.family import Family, Nesting
from pylifedist.models import parts
from pylifedist.models.effects import has_scale
from pylifedist.models.formulas.syntax import spell
from pylifedist.models.monomial import FAR, Monomial
from pylifedist.models.parts import REDUCTIONS, Part
from pylifedist.models.structure import Structure, flattened

MAX_PARTS = 32
# Every choice of generators to leave out is a sub-model, so their number doubles with each. Past
# this many parts only the outermost is left out.
_FULL_LATTICE_PARTS = 6
# Stacks that are no law of a lifetime, or that add nothing: the outer part, the inner ones, and why.
_ENDLESS = (parts.CURE, parts.PROMOTION)
_MEANINGLESS: list[tuple[tuple[Part, ...], tuple[Part, ...], str]] = [
    ((parts.RECIPROCAL,), (*_ENDLESS, parts.SIGNED_GOMPERTZ), "a life that never ends would become one of length zero"),
    ((parts.RECIPROCAL,), (parts.THRESHOLD,), "its lives would have an upper limit; put the threshold outside"),
    (_ENDLESS, _ENDLESS, "it already has a cured share"),
    ((parts.THRESHOLD,), (parts.THRESHOLD,), "it already has a threshold"),
]
# Around a family with one peak, these leave few, and need no more starts than this.
_GENTLE, _GENTLE_STARTS = (*_ENDLESS, parts.THRESHOLD), 3


def _check_size(*structures: Structure) -> None:
    if sum(layer.part is not parts.OWN_UNIT for own in structures for layer in flattened(own.layers)) >= MAX_PARTS:
        raise ValueError(f"a family can have at most {MAX_PARTS - 1} generators and parts")


def _objection(generator: Part, base: Family) -> str | None:
    # A cured share or a threshold in one branch alone leaves room for one in all.
    layers = list(flattened(base.structure.layers)) if generator is parts.RECIPROCAL else base.structure.layers
    found = {layer.part for layer in layers}
    return next((why for outer, inner, why in _MEANINGLESS if generator in outer and found & set(inner)), None)


@lru_cache(maxsize=4096)
def compose(generator: Part, base: Family) -> Family:
    name, inner = f"{generator.name}({base.name})", base.structure
    _check_size(inner)
    if objection := _objection(generator, base):
        raise ValueError(f"{name} has no meaning: {objection}")
    if generator is parts.POWER and any(slot.unit_power or slot.role == Role.RATE for slot in inner.slots.values()):
        inner = inner.in_own_unit()
    structure, title = inner.under(generator), f"{generator.name.replace('_', ' ').capitalize()} of {base.name}"
    starts = base.starts if generator is parts.RECIPROCAL else None
    if generator in _GENTLE and base.starts == 1:
        starts = _GENTLE_STARTS
    nestings = partial(_nestings, generator, base, structure)
    text = f"{generator.name}{spell(generator.typed) if generator.typed else ''}({base.text})"
    # Harris has optima where a large c puts a corner in the hazard, and spread starts seldom go there.
    scouts = (((structure.layers[-1].names[1], math.log(300)),),) if generator is parts.HARRIS else ()
    return Family(name, title, structure, nestings, starts, scouts, spelled_out=text)


def _symbols(names: Sequence[str]) -> list[Monomial]:
    return [Monomial.symbol(name) for name in names]


def _is_minor(base: Family, nesting: Nesting) -> bool:
    return nesting.is_minor or (base.starts == 1 and not any(value.is_limit for value in nesting.embedding.values()))


def _nestings(generator: Part, base: Family, structure: Structure) -> Iterator[Nesting]:
    inner = dict(zip(base.parameters, _symbols(base.parameters), strict=True))

    def nest(family: Family, inside: Mapping[str, Monomial], outside: Sequence[Monomial | float]) -> Nesting:
        return Nesting(
            family, {**inside, **dict(zip(structure.layers[-1].names, map(Monomial.of, outside), strict=True))}
        )

    if generator.neutral:
        yield nest(base, inner, generator.neutral)
    if generator is parts.CURE:  # A generator outside can make much of a share that would otherwise be negligible.
        yield nest(base, inner, [1 / FAR**20])
    if len(structure.layers) > _FULL_LATTICE_PARTS:
        return
    for simpler, values in REDUCTIONS.get(generator, ()):
        family = compose(simpler, base)
        yield nest(family, inner, values(*_symbols(family.structure.layers[-1].names)))
    for nesting in base.nestings:
        if _objection(generator, nesting.family) is None:
            family = compose(generator, nesting.family)
            found = nest(family, nesting.embedding, _symbols(family.structure.layers[-1].names))
            yield replace(found, is_minor=nesting.is_minor or (generator in _GENTLE and _is_minor(base, nesting)))


@lru_cache(maxsize=1024)
def combine(join: Part, members: tuple[Family, ...]) -> Family:
    """A mixture of families, or the first of their failures."""
    if len(members) < 2:
        raise ValueError(f"{join.name} needs two families or more, as in {join.name}(weibull, weibull)")
    _check_size(*(member.structure for member in members))
    names, structure = ", ".join(m.name for m in members), Structure.joining(join, [m.structure for m in members])
    title = f"{'Mixture' if join is parts.MIXTURE else 'Competing risks'} of {names}"
    plain = all(member.starts == 1 for member in members)
    starts = 18 * (len(members) - 1) ** 2 if plain else None
    nestings, texts = partial(_joined_nestings, join, members, structure), ", ".join(m.text for m in members)
    return Family(f"{join.name}({names})", title, structure, nestings, starts, spelled_out=f"{join.name}({texts})")


def _idle(member: Family, join: Part) -> list[Monomial] | None:
    """Values at which a part adds nothing: any if it has no weight, and otherwise those of an endless life."""
    slots = [member.structure.slots[name] for name in member.parameters]
    if join is parts.MIXTURE:
        return [Monomial() for _ in slots]
    if not has_scale(member.structure, {}):
        return None
    return [FAR ** (2 * slot.unit) if slot.unit and slot.role != Role.RATE else Monomial() for slot in slots]


def _joined_nestings(join: Part, members: tuple[Family, ...], structure: Structure) -> Iterator[Nesting]:
    """Leave out one part, or put a sub-model in its place."""

    def split(smaller: tuple[Family, ...]) -> tuple[Family, list[list[Monomial]], list[Monomial]]:
        if len(smaller) == 1:
            return smaller[0], [_symbols(smaller[0].parameters)], []
        family = combine(join, smaller)
        own = [_symbols(branch.order) for branch in family.structure.branches]
        return family, own, _symbols(family.structure.layers[0].names)

    def nest(family: Family, values: list[list[Monomial]], weights: list[Monomial], is_minor: bool = False) -> Nesting:
        return Nesting(family, dict(zip(structure.order, chain(*values, weights), strict=True)), is_minor)

    for k, member in enumerate(members):
        if member not in members[k + 1 : k + 2] and (idle := _idle(member, join)):
            family, values, weights = split(members[:k] + members[k + 1 :])
            if join is parts.MIXTURE:
                idle = values[k - 1] if member in members[k - 1 : k] else idle
                weights.insert(k, 1 / FAR if k < len(members) - 1 else FAR)
            yield nest(family, [*values[:k], idle, *values[k:]], weights)
        for nesting in member.nestings if len(members) == 2 else ():
            family, values, weights = split((*members[:k], nesting.family, *members[k + 1 :]))
            names = dict(zip(nesting.family.parameters, family.structure.branches[k].order, strict=True))
            values[k] = [nesting.embedding[name].renamed(names) for name in member.parameters]
            yield nest(family, values, weights, _is_minor(member, nesting))


def contains(family: Family, embedding: Callable[..., Mapping[str, Monomial | float]]) -> Nesting:
    """A sub-model. `embedding` takes some of its parameters by name and gives the containing family's.

    Those that it does not give have the same name in both.
    """
    values = embedding(*map(Monomial.symbol, signature(embedding).parameters))
    return Nesting(family, {name: Monomial.of(value) for name, value in values.items()})


def declare(
    name: str,
    title: str,
    layers: Sequence[Part | Family],
    names: str = "",
    *,
    order: str = "",
    pinned: Mapping[str, float] | None = None,
    submodels: Sequence[Nesting] = (),
    starts: int | None = None,
    scouts: Sequence[Mapping[str, float]] = (),
) -> Family:
    """A named family.

    Parameters
    ----------
    layers
        The baseline or a family, then the generators from the inside out.
    names
        New names for all of the parts' parameters, in turn.
    order
        The order in which users see them, if it is another.
    starts
        The number of spread starts, if the usual one for its size is wrong. 1 says that the
        likelihood has a single peak, and 0 that the sub-models' optima are starts enough.
    scouts
        Sets of values of positive parameters at which to search first, for optima that spread starts seldom reach.
    """
    structure = layers[0].structure if isinstance(layers[0], Family) else Structure.of(layers[0])
    for part in cast(Sequence[Part], layers[1:]):
        structure = structure.under(part)
    if names:
        structure = structure.renamed(dict(zip(structure.order, names.split(), strict=True)))
    structure = structure.with_pinned(pinned or {})
    if order:
        structure = replace(structure, order=tuple(order.split()))
    nestings = [
        Nesting(sub.family, {n: sub.embedding.get(n, Monomial.symbol(n)) for n in structure.order}) for sub in submodels
    ]
    links = tuple(tuple((n, math.log(v)) for n, v in scout.items()) for scout in scouts)
    return Family(name, title, structure, nestings.copy, starts, links)
