"""The engine's own search among the distributions that pass through one point.

Many imaginary units, seen once at time x with a share p of them failed, hold F(x) at p. So every family
has a global search under that constraint, and with it the profile of a quantile or of a probability.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.plan import plan_search
from pylifedist.fitting.single import run
from pylifedist.inference.replicas import failures
from pylifedist.models import parts

Pin = Callable[[float], tuple[float, float]]
"""From the log of a quantity to a time, and the cumulative hazard there, which say the same."""

_FIRMNESS = 60.0  # The imaginary units' information, over the failures'. More would hide the sample from the starts.
_HAZARDS = 1e-9, 8.0  # Beyond these, too many of them would be needed.
_TOLERANCE = 2e-3  # In the log-likelihood.


def can_pin(fit: Estimate, time: float, hazard: float) -> bool:
    """The imaginary units have no covariates and no cause, and would bound a threshold."""
    structure = fit.family.structure
    is_plain = (
        fit.design is None and not structure.has(parts.THRESHOLD) and not (structure.causes and fit.sample.causes)
    )
    return is_plain and 1e-300 < time < 1e300 and _HAZARDS[0] < hazard < _HAZARDS[1]


class Pinned:
    """The profile of one quantity."""

    def __init__(self, fit: Estimate, pin: Pin) -> None:
        self._fit, self._pin = fit, pin
        self._known: dict[float, tuple[float, Estimate]] = {}

    def drop(self, value: float) -> float:
        """How far the best log-likelihood at this value is below the fit's."""
        if value not in self._known:
            self._known[value] = self._search(value)
        return self._known[value][0]

    def _search(self, value: float) -> tuple[float, Estimate]:
        fit, rows, (time, hazard) = self._fit, self._fit.sample.rows, self._pin(value)
        shares = np.array([-math.expm1(-hazard), math.exp(-hazard)])
        counts = _FIRMNESS * failures(fit.sample) * (shares[0] / hazard) ** 2 / shares[::-1]
        sample = Sample.from_intervals(
            np.r_[rows.lower, 0, time],
            np.r_[rows.upper, time, np.inf],
            entry=None if rows.entry is None else np.r_[rows.entry, 0, 0],
            cutoff=None if rows.cutoff is None else np.r_[rows.cutoff, np.inf, np.inf],
            weights=np.r_[rows.counts, counts],
        )
        near = self._known[min(self._known, key=lambda known: abs(known - value))][1] if self._known else fit
        start = fit.model.engine_links(near.optima[0].links)
        found = run(plan_search((fit.model,), "mle", "global"), sample, start)
        if not found.has_estimate:
            return math.inf, near
        own = fit.derivatives(found.optima[0].links)[0]
        # The point gives way a little. Holding it fast would cost the sample twice what the imaginary units lost.
        strain = counts @ [math.log(shares[0]), -hazard] - (found.loglik - own)
        return float(np.nan_to_num(fit.loglik - own + 2 * strain, nan=math.inf)), found

    def end(self, centre: float, inner: float, side: int, depth: float) -> float:
        """From a value that is known to be high enough, outwards to where the profile has fallen by `depth`."""

        def excess(value: float) -> float:
            drop = self.drop(value)
            return 0.0 if abs(drop - depth) < _TOLERANCE else math.sqrt(min(max(drop, 0), 1e4)) - math.sqrt(depth)

        if excess(inner) >= 0:
            return inner
        step = (abs(inner - centre) or 0.01) * min(-1.5 * excess(inner), 1.0)
        while can_pin(self._fit, *self._pin(outer := inner + side * step)):
            if excess(outer) >= 0:
                return float(brentq(excess, inner, outer, xtol=1e-4 * step, disp=False))
            inner, step = outer, 3 * step
        return side * math.inf
