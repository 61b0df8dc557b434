"""The law of the life that remains at a given age."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from lifecore import Function
from pylifedist.arguments import Floats
from pylifedist.models.law import Law
from pylifedist.models.tails import Tails

_NODES, _WEIGHTS = leggauss(6)
# Where the cumulative hazard has grown by less than this share, a difference of two would lose
# digits, so the hazard is integrated instead.
_NEAR = 1e-3


@dataclass(frozen=True)
class ResidualLaw(Law):
    """X - age, given X > age."""

    dist: Law
    age: float

    @property
    def tails(self) -> Tails:
        return replace(self.dist.tails, lower_index=1.0)

    def log_density_at_zero(self) -> float:
        return float(self._log_hazard(np.array(-np.inf)))

    def _log_hazard(self, z: Floats) -> Floats:
        return self.dist.at_log(Function.LOG_HAZARD, np.logaddexp(z, np.log(self.age)))

    def _log_cumhazard(self, z: Floats) -> Floats:
        start = self.dist.at_log(Function.LOG_CUMHAZARD, np.log(self.age))
        end = self.dist.at_log(Function.LOG_CUMHAZARD, np.logaddexp(z, np.log(self.age)))
        result = np.array(end + np.log(-np.expm1(start - end)))
        near = (end - start < _NEAR) & (z < np.log(0.1 * self.age))
        hazards = self._log_hazard(z[near][:, None] + np.log((1 + _NODES) / 2))
        result[near] = z[near] + hazards[:, 0] + np.log(np.exp(hazards - hazards[:, :1]) @ _WEIGHTS / 2)
        return result

    def _log_time(self, u: Floats) -> Floats:
        start = self.dist.at_log(Function.LOG_CUMHAZARD, np.log(self.age))
        end = self.dist.log_time_at(np.logaddexp(start, u))
        elapsed = end - np.log(self.age)
        z = np.where(elapsed > 1e-9, end + np.log(-np.expm1(-elapsed)), u - self.log_density_at_zero())
        for _ in range(3):  # Newton's method restores the digits that the subtraction lost.
            reached = self._log_cumhazard(np.asarray(z))
            z = np.where(elapsed < _NEAR, z - (reached - u) * np.exp(reached - z - self._log_hazard(z)), z)
        return z

    @np.errstate(all="ignore")
    def apply(self, function: int, values: Floats, inverse: bool = False) -> Floats:
        on_log_time, function = function & Function.ON_LOG_TIME, function & ~Function.ON_LOG_TIME
        if inverse:
            if function != Function.LOG_CUMHAZARD:
                values = np.log(-np.log1p(-values) if function == Function.CDF else -np.log(values))
            return np.asarray(self._log_time(values) if on_log_time else np.exp(self._log_time(values)))
        z = np.asarray(values if on_log_time else np.log(values))
        u, log_hazard = self._log_cumhazard(z), self._log_hazard(z)
        hazard = np.exp(u)
        logpdf = np.fmax(log_hazard - hazard, -np.inf)
        logcdf = np.where(hazard > 1, np.log1p(-np.exp(-hazard)), np.where(u < -40, u, np.log(-np.expm1(-hazard))))
        logs: dict[int, Floats] = {
            Function.LOGPDF: logpdf, Function.LOGPDF_OF_LOG: logpdf + z, Function.LOGCDF: logcdf,
            Function.LOGSF: -hazard, Function.LOG_HAZARD: log_hazard, Function.LOG_CUMHAZARD: u,
        }  # fmt: skip
        others: dict[int, Floats] = {
            Function.PDF: logpdf, Function.CDF: logcdf, Function.SF: -hazard, Function.HAZARD: log_hazard,
            Function.CUMHAZARD: u, Function.REVERSED_HAZARD: logpdf - logcdf,
        }  # fmt: skip
        return np.asarray(logs[function] if function in logs else np.exp(others[function]))


def residual_law(law: Law, age: float) -> Law:
    return ResidualLaw(law, float(age)) if age else law
