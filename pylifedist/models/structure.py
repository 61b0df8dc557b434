"""A family's make-up: parts with named parameters, some of them pinned, and its compiled form."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, count

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.data.rows import Rows
from pylifedist.models import parts
from pylifedist.models.chain import Chain, Chains
from pylifedist.models.monomial import Monomial
from pylifedist.models.parameters import Parameter
from pylifedist.models.parts import Part

_IDLE = [
    (r" \w+\^0(?![\d.])", ""),  # a x^0
    (r"(\^| / )1(?![\d.])", ""),  # x^1, x / 1
    (r"(?<=[ (-])1 (?=[\w(])", ""),  # 1 x
    (r"\((\([^()]*\))\)", r"\1"),  # ((1 + theta))
]


@dataclass(frozen=True)
class Layer:
    """A part, with the names that the family gives to its parameters."""

    part: Part
    names: tuple[str, ...]
    branches: tuple[tuple[Layer, ...], ...] = ()
    """For a join, the layers of each family that it joins."""

    def renamed(self, names: Mapping[str, str]) -> Layer:
        branches = tuple(tuple(layer.renamed(names) for layer in branch) for branch in self.branches)
        return Layer(self.part, tuple(names.get(name, name) for name in self.names), branches)


def flattened(layers: Sequence[Layer]) -> Iterator[Layer]:
    """The layers, each join after those of its branches."""
    for layer in layers:
        for branch in layer.branches:
            yield from flattened(branch)
        yield layer


def _free_name(name: str, taken: Collection[str]) -> str:
    """A name that is taken gets the first free suffix of _2, _3, ..."""
    stem = re.sub(r"_\d+$", "", name)
    return next(new for new in chain([name], (f"{stem}_{k}" for k in count(2))) if new not in taken)


def _simplified(line: str) -> str:
    """Without the factors, divisors and powers that a pinned 0 or 1 leaves idle."""
    for idle, kept in _IDLE:
        line = re.sub(idle, kept, line)
    return line


def _slots_of(layers: Sequence[Layer]) -> dict[str, Parameter]:
    found: dict[str, Parameter] = {}
    for layer in layers:
        found = {name: layer.part.adapt(inner, *layer.names) for name, inner in found.items()}
        for branch in layer.branches:
            found.update({name: parts.unbounded(inner) for name, inner in _slots_of(branch).items()})
        parameters = layer.part.parameters * max(len(layer.branches) - 1, 1)
        local = {parameter.name: name for parameter, name in zip(parameters, layer.names, strict=True)}
        for parameter, name in zip(parameters, layer.names, strict=True):
            found[name] = replace(parameter, name=name, unit_power=local.get(parameter.unit_power or ""))
    return found


def _chains_of(layers: Sequence[Layer], outermost: bool) -> Chains:
    stages = Chain()
    for layer in layers:
        part = parts.ADDED_HAZARDS if layer.part is parts.COMPETING and not outermost else layer.part
        branches = [[_chains_of(branch, False) for branch in layer.branches]] if layer.branches else []
        part.stages(stages, *branches, *map(Monomial.symbol, layer.names))
    return stages.finish()


@dataclass(frozen=True, eq=False)
class Structure:
    """A baseline and its generators, innermost first.

    Arrays of link values follow `slots`: the parameters in `order`, then the pinned ones.
    """

    layers: tuple[Layer, ...]
    order: tuple[str, ...]
    pinned: Mapping[str, float] = field(default_factory=dict)
    """Link values. A pinned name starts with an underscore, so that it never clashes."""

    @staticmethod
    def of(baseline: Part) -> Structure:
        return Structure((), ()).under(baseline)

    @staticmethod
    def joining(join: Part, members: Sequence[Structure]) -> Structure:
        """The members' parameters come first, in turn, and then the join's own."""
        order: list[str] = []
        pinned: dict[str, float] = {}
        branches = []
        for member in members:
            names: dict[str, str] = {}
            for name in member.slots:
                names[name] = _free_name(name, {*order, *pinned, *names.values()})
            branches.append(tuple(layer.renamed(names) for layer in member.layers))
            order += [names[name] for name in member.order]
            pinned.update({names[name]: link for name, link in member.pinned.items()})
        first = len(order)
        for parameter in join.parameters * (len(members) - 1):
            order.append(_free_name(parameter.name, order))
        return Structure((Layer(join, tuple(order[first:]), tuple(branches)),), tuple(order), pinned)

    @property
    def branches(self) -> tuple[Structure, ...]:
        """The structures that it joins, with the names that they have here; none if it starts from a baseline."""
        found = []
        for layers in self.layers[0].branches:
            names = {name for layer in flattened(layers) for name in layer.names}
            pinned = {name: link for name, link in self.pinned.items() if name in names}
            found.append(Structure(layers, tuple(name for name in self.order if name in names), pinned))
        return tuple(found)

    @property
    def causes(self) -> int:
        """How many causes of failure it tells apart, if a sample knows them."""
        return len(self.layers[0].branches) if self.layers[0].part is parts.COMPETING else 0

    def check_causes(self, rows: Rows) -> None:
        """Raise unless it can use the causes that the rows have, or does not look at them."""
        if not self.causes or rows.cause is None:
            return
        if (count := int(np.nanmax(rows.cause)) + 1) > self.causes:
            raise ValueError(f"the sample has {count} causes, and the family {self.causes} parts; give it one for each")
        if (vague := ~np.isnan(rows.cause) & (rows.lower < rows.upper)).any():
            raise ValueError(
                f"the failure at position {vague.argmax()} has a cause but no exact time, and a cause can be used only "
                "with an exact time; leave out the causes of such rows"
            )

    def has(self, *wanted: Part) -> bool:
        return any(layer.part in wanted for layer in flattened(self.layers))

    def under(self, part: Part) -> Structure:
        """With one more part outside."""
        names = tuple(_free_name(parameter.name, self.order) for parameter in part.parameters)
        return Structure((*self.layers, Layer(part, names)), (*self.order, *names), self.pinned)

    def under_idle(self, part: Part, name: str) -> Structure:
        """With a generator outside whose one parameter, `name`, is pinned at link value 0."""
        name = _free_name(name, self.pinned)
        return Structure((*self.layers, Layer(part, (name,))), self.order, {**self.pinned, name: 0.0})

    def in_own_unit(self) -> Structure:
        """The same family, for when the engine could not follow its parameters through a change of unit."""
        return self.under_idle(parts.OWN_UNIT, "_unit")

    def renamed(self, names: Mapping[str, str]) -> Structure:
        layers = tuple(layer.renamed(names) for layer in self.layers)
        return Structure(layers, tuple(names.get(name, name) for name in self.order), self.pinned)

    def with_pinned(self, values: Mapping[str, float]) -> Structure:
        links = {f"_{name}": float(self.slots[name].domain.to_link(name, value)) for name, value in values.items()}
        layers = self.renamed({name: f"_{name}" for name in values}).layers
        return Structure(layers, tuple(name for name in self.order if name not in values), {**self.pinned, **links})

    @cached_property
    def slots(self) -> dict[str, Parameter]:
        found = _slots_of(self.layers)
        return {name: found[name] for name in (*self.order, *self.pinned)}

    def values_at(self, links: Floats) -> Floats:
        """Parameters from link values along the last axis."""
        return np.stack([self.slots[name].domain.to_value(links[..., i]) for i, name in enumerate(self.order)], -1)

    @property
    def formula(self) -> str:
        lines = []
        shown = {name: f"{self.slots[name].domain.to_value(link):g}" for name, link in self.pinned.items()}
        for layer in self.layers:
            if layer.branches:
                lines += self._join_lines()
            elif layer.part is not parts.OWN_UNIT:
                names = {p.name: shown.get(n, n) for p, n in zip(layer.part.parameters, layer.names, strict=True)}
                line = "".join(names.get(token, token) for token in re.split(r"(\w+)", layer.part.formula))
                lines.append(_simplified(line) if shown.keys() & layer.names else line)
        return "\n".join(lines)

    def _join_lines(self) -> list[str]:
        """Each branch's lines after its number, and then the sum."""
        branches, weights = self.branches, self.layers[0].names
        lines = [f"{k}: {line}" for k, branch in enumerate(branches, 1) for line in branch.formula.splitlines()]
        if not weights:
            return [*lines, "H = " + " + ".join(f"H{k + 1}" for k in range(len(branches)))]
        rests = [f"(1 - {weight})" for weight in weights]
        terms = (" ".join([*rests[:k], *weights[k : k + 1], f"F{k + 1}"]) for k in range(len(branches)))
        return [*lines, "F = " + " + ".join(terms)]

    @cached_property
    def chains(self) -> Chains:
        return _chains_of(self.layers, True)

    def generic_links(self, fixed: Mapping[str, float], variant: int = 0) -> dict[str, float]:
        """Link values with no special relation between them, for questions about the family as a whole."""
        links = {name: 0.6 * math.sin(1.0 + 2.3 * i + 0.9 * variant) for i, name in enumerate(self.order)}
        return {**links, **self.pinned, **fixed}
