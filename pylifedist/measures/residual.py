"""The law of the life that remains at a given age."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from lifecore import Function
from pylifedist.arguments import Floats
from pylifedist.measures.hazard_law import HazardLaw
from pylifedist.measures.parts import with_shift_less
from pylifedist.models.chain_law import ChainLaw
from pylifedist.models.law import Law
from pylifedist.models.tails import Tails

_NODES, _WEIGHTS = leggauss(6)
# Where the cumulative hazard has grown by less than this share, a difference of two would lose
# digits, so the hazard is integrated instead.
_NEAR = 1e-3


@dataclass(frozen=True)
class ResidualLaw(HazardLaw):
    """X - age, given X > age."""

    dist: Law
    age: float

    @property
    def tails(self) -> Tails:
        return replace(self.dist.tails, lower_index=np.inf if self.start else 1.0)

    @property
    def start(self) -> float:
        return max(float(self.dist.start) - self.age, 0.0)

    def log_density_at_zero(self) -> float:
        return float(self.log_hazard(np.array(-np.inf)))

    def log_hazard(self, z: Floats) -> Floats:
        return self.dist.at_log(Function.LOG_HAZARD, np.logaddexp(z, np.log(self.age)))

    def log_cumhazard(self, z: Floats) -> Floats:
        start = self.dist.at_log(Function.LOG_CUMHAZARD, np.log(self.age))
        end = self.dist.at_log(Function.LOG_CUMHAZARD, np.logaddexp(z, np.log(self.age)))
        result = np.array(np.fmax(end + np.log(-np.expm1(start - end)), -np.inf))
        near = (end - start < _NEAR) & (z < np.log(0.1 * self.age)) & (self.age > self.dist.start)
        hazards = self.log_hazard(z[near][:, None] + np.log((1 + _NODES) / 2))
        result[near] = z[near] + hazards[:, 0] + np.log(np.exp(hazards - hazards[:, :1]) @ _WEIGHTS / 2)
        return result

    def log_time(self, u: Floats) -> Floats:
        start = self.dist.at_log(Function.LOG_CUMHAZARD, np.log(self.age))
        end = self.dist.log_time_at(np.logaddexp(start, u))
        elapsed = end - np.log(self.age)
        z = np.where(elapsed > 1e-9, end + np.log(-np.expm1(-elapsed)), u - self.log_density_at_zero())
        for _ in range(3):  # Newton's method restores the digits that the subtraction lost.
            reached = self.log_cumhazard(np.asarray(z))
            z = np.where(elapsed < _NEAR, z - (reached - u) * np.exp(reached - z - self.log_hazard(z)), z)
        return z


def residual_law(law: Law, age: float) -> Law:
    if age and isinstance(law, ChainLaw) and (younger := with_shift_less(law, age)):
        return younger
    return ResidualLaw(law, float(age)) if age else law
