"""The law of a life drawn from one of several laws, with given chances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifecore import Function
from pylifedist.arguments import Floats
from pylifedist.measures.hazard_law import HazardLaw
from pylifedist.models.law import ENDLESS, Law
from pylifedist.models.tails import Tails

_NEGLIGIBLE = -40.0  # Below this log, F and the cumulative hazard are the same float.
_OVERFLOWING = 700.0


@dataclass(frozen=True, eq=False)
class MixtureLaw(HazardLaw):
    """Unlike a `mixture` family's, its parts may be many, and it has no derivatives."""

    parts: tuple[Law, ...]
    weights: Floats
    """Positive, with a sum of 1."""

    @cached_property
    def start(self) -> float:
        return min(float(part.start) for part in self.parts)

    @cached_property
    def tails(self) -> Tails:
        """The heaviest at each end."""
        uppers = (part.tails.upper for part in self.parts)
        slowest = min(uppers, key=lambda growth: (growth.exps - growth.logs, growth.slope, growth.intercept))
        return Tails(min(part.tails.lower_index for part in self.parts), slowest)

    def log_density_at_zero(self) -> float:
        return float(np.logaddexp.reduce(np.log(self.weights) + [part.log_density_at_zero() for part in self.parts]))

    def _of_parts(self, function: Function, z: Floats) -> Floats:
        """Along a new last axis. A log hazard, cumulative or not, is -inf before a part's threshold."""
        values = (np.where(z <= np.log(part.start), -np.inf, part.at_log(function, z)) for part in self.parts)
        return np.stack(list(values), axis=-1)

    def log_cumhazard(self, z: Floats) -> Floats:
        u, log_weights = self._of_parts(Function.LOG_CUMHAZARD, z), np.log(self.weights)
        failed = np.logaddexp.reduce(log_weights + np.where(u < _NEGLIGIBLE, u, np.log(-np.expm1(-np.exp(u)))), -1)
        early = np.where(failed < _NEGLIGIBLE, failed, np.log(-np.log1p(-np.exp(failed))))
        late, least = np.log(-np.logaddexp.reduce(log_weights - np.exp(u), -1)), u.min(axis=-1)
        return np.select([failed < np.log(0.5), least > _OVERFLOWING], [early, least], late)

    def log_hazard(self, z: Floats) -> Floats:
        """The parts' hazards, weighted by their shares of the survivors."""
        u = self._of_parts(Function.LOG_CUMHAZARD, z)
        least = u.min(axis=-1, keepdims=True)
        shares = np.log(self.weights) - np.where(u == least, 0.0, np.exp(u + np.log(-np.expm1(least - u))))
        terms = np.where(shares == -np.inf, -np.inf, shares + self._of_parts(Function.LOG_HAZARD, z))
        return np.logaddexp.reduce(terms, -1) - np.logaddexp.reduce(shares, -1)

    def log_time(self, u: Floats) -> Floats:
        """It lies between the parts' own. The search is in asinh z, which makes short work of a vast bracket."""
        from scipy.optimize.elementwise import find_root

        own = np.clip([part.log_time_at(u) for part in self.parts], -ENDLESS, ENDLESS)
        low, high = np.fmin.reduce(own), np.fmax.reduce(own)

        def excess(y: Floats, target: Floats) -> Floats:
            return np.arcsinh(np.clip(self.log_cumhazard(np.sinh(y)) - target, -1e300, 1e300))

        found = find_root(excess, (np.arcsinh(low), np.arcsinh(high)), args=(u,), tolerances={"xatol": 1e-17})
        is_late = self.log_cumhazard(high) < u  # By rounding, or because so many lives never end.
        z = np.where(found.success, np.sinh(found.x), np.where(is_late, high, low))
        return np.where(np.abs(z) >= ENDLESS, np.copysign(np.inf, z), z)
