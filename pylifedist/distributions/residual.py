"""The life that remains at a given age, as a distribution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pylifedist.distributions.lifetime import Lifetime
from pylifedist.measures.broadcast import scalar_law
from pylifedist.measures.residual import residual_law
from pylifedist.models.law import Law


@dataclass(frozen=True)
class ResidualLife(Lifetime):
    """X - age, given X > age. It has the functions and moments of a `Distribution`."""

    dist: Lifetime
    age: float

    @property
    def law(self) -> Law:
        return residual_law(self.dist.law, self.age)


def residual_life(dist: Lifetime, age: float) -> Lifetime:
    """The distribution of X - age, given X > age.

    Examples
    --------
    >>> remaining = ld.properties.residual_life(ld.families.weibull(shape=2, scale=1), age=1)
    >>> print(round(remaining.median(), 6))
    0.30121
    """
    scalar_law(dist)
    if not 0 <= age < np.inf:
        raise ValueError(f"age must be finite and not negative, got {age!r}")
    return ResidualLife(dist, float(age)) if age else dist
