"""The law of a structure at given link values, and its likelihood."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.data.rows import Rows
from pylifedist.models import parts
from pylifedist.models.compilation import compiled
from pylifedist.models.law import Law
from pylifedist.models.parameters import EDGE
from pylifedist.models.structure import Layer, Structure
from pylifedist.models.tails import Tails, excess, read_tails


@np.errstate(over="ignore")
def _start_of(layers: Sequence[Layer], links: Mapping[str, Floats]) -> Any:
    start: Any = 0.0
    for layer in layers:
        if layer.branches:
            start = reduce(np.minimum, (_start_of(branch, links) for branch in layer.branches))
        elif layer.part is parts.THRESHOLD:
            start = start + np.exp(links[layer.names[0]])
        elif layer.part is parts.POWER:
            start = start ** np.exp(-links[layer.names[0]])
        elif layer.part is parts.ACCELERATED:
            start = start * np.exp(links[layer.names[0]])
    return start


@dataclass(frozen=True, eq=False)
class ChainLaw(Law):
    structure: Structure
    links: Floats
    """One for each slot, along the last axis. A parameter can overflow a float where its link value does not."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.links.shape[:-1]

    @cached_property
    def start(self) -> Any:
        if not self.structure.has(parts.THRESHOLD):
            return 0.0
        return _start_of(
            self.structure.layers, dict(zip(self.structure.slots, np.moveaxis(self.links, -1, 0), strict=True))
        )

    def members(self) -> Iterator[ChainLaw]:
        for index in np.ndindex(self.shape):
            yield ChainLaw(self.structure, self.links[index]) if index else self

    @cached_property
    def tails(self) -> Tails:
        structure = self.structure
        return read_tails(structure.chains.tail, dict(zip(structure.slots, self.links.tolist(), strict=True)))

    def apply(self, function: int, values: Floats, inverse: bool = False) -> Floats:
        model = compiled(self.structure)
        transform = model.invert if inverse else model.evaluate
        if not self.shape:
            row = np.ascontiguousarray(values).reshape(1, -1)
            return transform(function, self.links[None], row).reshape(values.shape)
        # Put the axes along which the parameters vary first, so that each set meets a whole row.
        shape = np.broadcast_shapes(values.shape, self.shape)
        varies = np.array((1,) * (len(shape) - len(self.shape)) + self.shape) != 1
        axes = np.argsort(~varies, kind="stable")
        moved = np.broadcast_to(values, shape).transpose(axes)
        links = self.links.reshape(-1, self.links.shape[-1])
        rows = np.ascontiguousarray(moved).reshape(len(links), moved.size // max(len(links), 1))
        return transform(function, links, rows).reshape(moved.shape).transpose(np.argsort(axes))

    def loglik(self, rows: Rows) -> float:
        """For scalar parameters."""
        self.structure.check_causes(rows)
        if rows.fails_at_zero and (side := excess(self.tails.lower_index, 1.0)):
            return -side * np.inf
        value = compiled(self.structure).loglik(self.links, rows, False)[0]
        return -np.inf if np.isnan(value) else value  # Infinities meet only where the hazard overflows.

    def derivatives(self, rows: Rows) -> tuple[Floats, Floats]:
        """The score and the observed information, in the parameters themselves."""
        structure, size = self.structure, len(self.structure.order)
        structure.check_causes(rows)
        links = np.where(np.abs(self.links) == EDGE, 80.0 * np.sign(self.links), self.links)
        _, gradient, information = compiled(structure).loglik(links, rows, True)
        domains = [structure.slots[name].domain for name in structure.order]
        slopes = np.array([domain.derivative(link) for domain, link in zip(domains, links, strict=False)])
        bends = np.array([domain.bend(link) for domain, link in zip(domains, links, strict=False)])
        information = information[:size, :size] + np.diag(gradient[:size] * bends)
        with np.errstate(over="ignore"):  # In a tiny parameter the information can be beyond a float, and so inf.
            return gradient[:size] / slopes, information / slopes / slopes[:, None]
