"""Samples drawn from a distribution where they are fitted, so that only a seed travels.

Sample i always takes the same stretch of one random stream. However the work is cut into chunks,
threads or workers, the samples are the same.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from lifecore.records import Columns
from pylifedist.arguments import Floats
from pylifedist.batch.samples import Offsets, Samples


class Scheme(Protocol):
    """How a study turns random numbers into one sample."""

    @property
    def size(self) -> int:
        """Rows in a sample."""

    def observe(self, first: Floats, second: Floats) -> tuple[Any, ...]:
        """The fields of Columns, from two arrays of uniforms with a row for each sample. They broadcast to those."""


@dataclass(frozen=True)
class Seeded(Samples):
    """`count` samples of the endless series that a seed gives, from number `first` on."""

    seed: tuple[int, ...]
    count: int
    first: int = field(default=0, kw_only=True)

    def __len__(self) -> int:
        return self.count

    def part(self, start: int, stop: int) -> Seeded:
        return replace(self, count=stop - start, first=self.first + start)


@dataclass(frozen=True)
class Draws(Seeded):
    scheme: Scheme

    @property
    def rows(self) -> int:
        return self.count * self.scheme.size

    def columns(self) -> tuple[Columns, Offsets]:
        size = self.scheme.size
        stream = np.random.PCG64(self.seed).advance(2 * size * self.first)
        bits = stream.random_raw((self.count, 2, size))
        uniforms = ((bits >> np.uint64(12)) + 0.5) * 2.0**-52  # Never 0 or 1.
        *vectors, design = Columns(*self.scheme.observe(uniforms[:, 0], uniforms[:, 1]))
        flat = (None if column is None else np.broadcast_to(column, (self.count, size)).flatten() for column in vectors)
        design = None if design is None else np.tile(design, (self.count, 1))
        return Columns._make([*flat, design]), np.arange(self.count + 1) * size


def draw_seed(rng: np.random.Generator | int | None) -> tuple[int, ...]:
    return tuple(np.random.default_rng(rng).integers(2**63, size=2).tolist())


def censor_right(times: Floats, limits: Floats | float) -> tuple[Floats, Floats]:
    return np.minimum(times, limits), np.where(times <= limits, times, np.inf)
