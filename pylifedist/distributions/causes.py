"""The life with one cause of failure removed, as a distribution."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from pylifedist.distributions.lifetime import Lifetime
from pylifedist.measures.broadcast import scalar_law
from pylifedist.measures.causes import law_without
from pylifedist.models.law import Law


@dataclass(frozen=True)
class WithoutCause(Lifetime):
    """It has the functions and moments of a `Distribution`."""

    dist: Lifetime
    cause: int

    @cached_property
    def law(self) -> Law:
        return law_without(self.dist.law, self.cause)


def without_cause(dist: Lifetime, cause: int) -> Lifetime:
    """The life of a `competing` family if one cause were gone and the others acted as before.

    The causes are numbered from 0 as the parts are, which is the order of ``sample.causes``.

    Examples
    --------
    >>> dist = ld.family("competing(exponential, exponential)")(rate=1, rate_2=3)
    >>> print(round(dist.mean(), 9), round(ld.properties.without_cause(dist, 1).mean(), 9))
    0.25 1.0
    """
    law_without(scalar_law(dist), cause)
    return WithoutCause(dist, cause)
