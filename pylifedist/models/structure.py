"""A family's make-up: parts with named parameters, some of them pinned, and its compiled form."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lifecore import CompiledModel
from lifecore.records import NO_PARAMETER, ConstantSpec, ParameterSpec, StageSpec
from pylifedist.arguments import Floats
from pylifedist.models.chain import Chain, Stage
from pylifedist.models.monomial import Monomial
from pylifedist.models.parameters import Parameter
from pylifedist.models.parts import Part


@dataclass(frozen=True)
class Layer:
    """A part, with the names that the family gives to its parameters."""

    part: Part
    names: tuple[str, ...]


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

    def under(self, part: Part) -> Structure:
        """With one more part outside. A name that is taken gets the first free suffix of _2, _3, ..."""
        names: list[str] = []
        for parameter in part.parameters:
            name, copy = parameter.name, 1
            while name in self.order:
                copy += 1
                name = f"{parameter.name}_{copy}"
            names.append(name)
        return Structure((*self.layers, Layer(part, tuple(names))), (*self.order, *names), self.pinned)

    def renamed(self, names: Mapping[str, str]) -> Structure:
        layers = tuple(Layer(layer.part, tuple(names.get(n, n) for n in layer.names)) for layer in self.layers)
        return Structure(layers, tuple(names.get(name, name) for name in self.order), self.pinned)

    def with_pinned(self, values: Mapping[str, float]) -> Structure:
        links = {f"_{name}": float(self.slots[name].domain.to_link(name, value)) for name, value in values.items()}
        layers = self.renamed({name: f"_{name}" for name in values}).layers
        return Structure(layers, tuple(name for name in self.order if name not in values), {**self.pinned, **links})

    @cached_property
    def slots(self) -> dict[str, Parameter]:
        found = {}
        for layer in self.layers:
            local = {parameter.name: name for parameter, name in zip(layer.part.parameters, layer.names, strict=True)}
            for parameter in layer.part.parameters:
                name = local[parameter.name]
                found[name] = replace(parameter, name=name, unit_power=local.get(parameter.unit_power or ""))
        return {name: found[name] for name in (*self.order, *self.pinned)}

    def values_at(self, links: Floats) -> Floats:
        """Parameters from link values along the last axis."""
        return np.stack([self.slots[name].domain.to_value(links[..., i]) for i, name in enumerate(self.order)], -1)

    @property
    def formula(self) -> str:
        lines = []
        shown = {name: f"{self.slots[name].domain.to_value(link):g}" for name, link in self.pinned.items()}
        for layer in self.layers:
            names = {p.name: shown.get(n, n) for p, n in zip(layer.part.parameters, layer.names, strict=True)}
            lines.append("".join(names.get(token, token) for token in re.split(r"(\w+)", layer.part.formula)))
        return "\n".join(lines)

    @cached_property
    def chains(self) -> tuple[tuple[Stage, ...], tuple[Stage, ...]]:
        """The tail chain and the density chain."""
        chain = Chain()
        for layer in self.layers:
            layer.part.stages(chain, *map(Monomial.symbol, layer.names))
        return chain.finish()

    @cached_property
    def compiled(self) -> CompiledModel:
        return self.compile({})

    def compile(self, fixed: Mapping[str, float]) -> CompiledModel:
        """The engine's model, with more link values fixed."""
        index = {name: i for i, name in enumerate(self.slots)}
        constants = []
        for stage in self.chains[0]:
            for constant in stage.constants:
                intercept, weights = constant.monomial.linear()
                constants.append(ConstantSpec(constant.sign, intercept, {index[n]: w for n, w in weights.items()}))
        parameters = [
            ParameterSpec(
                fixed=fixed.get(name, self.pinned.get(name, math.nan)),
                role=slot.role,
                in_baseline=name in self.layers[0].names,
                knee=slot.knee,
                stretch=slot.stretch,
                unit=slot.unit,
                unit_power=index.get(slot.unit_power or "", NO_PARAMETER),
                low=slot.typical[0],
                high=slot.typical[1],
                floor=slot.bounds[0],
                ceiling=slot.bounds[1],
            )
            for name, slot in self.slots.items()
        ]
        tail, density = ([StageSpec(stage.op, len(stage.constants)) for stage in chain] for chain in self.chains)
        return CompiledModel(tail, density, constants, parameters)

    def generic_links(self, fixed: Mapping[str, float], variant: int = 0) -> dict[str, float]:
        """Link values with no special relation between them, for questions about the family as a whole."""
        links = {name: 0.6 * math.sin(1.0 + 2.3 * i + 0.9 * variant) for i, name in enumerate(self.order)}
        return {**links, **self.pinned, **fixed}
