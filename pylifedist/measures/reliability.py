"""Measures that take two distributions: a load and a strength, or a life and a repair."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from lifecore import Function
from pylifedist.measures.broadcast import scalar_law
from pylifedist.measures.moments import raw_moment
from pylifedist.measures.quadrature import log_expectation, log_survival
from pylifedist.models.law import HasLaw


def stress_strength(strength: HasLaw, stress: HasLaw) -> float:
    """P(strength > stress), for independent variables.

    Examples
    --------
    >>> exponential = ld.families.exponential
    >>> round(ld.properties.stress_strength(strength=exponential(rate=1), stress=exponential(rate=3)), 9)
    0.75
    """
    strength, stress = scalar_law(strength), scalar_law(stress)
    total = log_expectation(lambda z: log_survival(strength, z), stress, strength)
    return math.exp(min(total, 0.0))


@dataclass(frozen=True)
class RepairableUnit:
    """Mean times to failure, to repair and between failures (their sum), and steady-state availability."""

    mttf: float
    mttr: float
    mtbf: float
    availability: float
    repair: HasLaw

    def maintainability(self, t: ArrayLike) -> Any:
        """The probability that a repair is over within t."""
        return self.repair.law.at(Function.CDF, t)


def repairable_unit(life: HasLaw, repair: HasLaw) -> RepairableUnit:
    """A unit that alternates between working and being repaired to as good as new.

    Examples
    --------
    >>> exponential = ld.families.exponential
    >>> round(ld.properties.repairable_unit(exponential(rate=0.01), exponential(rate=0.99)).availability, 9)
    0.99
    """
    mttf, mttr = (float(raw_moment(scalar_law(dist), 1)) for dist in (life, repair))
    return RepairableUnit(mttf, mttr, mttf + mttr, 1 / (1 + mttr / mttf), repair)
