"""The profile likelihood of one parameter."""

from __future__ import annotations

import math

import numpy as np

from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.plan import Model, plan_search
from pylifedist.fitting.single import run
from pylifedist.inference.wald import normal_quantile


class Profile:
    """Calling it with a link value gives how far the best log-likelihood there is below the fit's.

    Each point is a whole search, with the nearest point so far as one more start: these
    likelihoods have several ridges, and following one would make intervals too short.
    """

    def __init__(self, fit: Estimate, name: str) -> None:
        if fit.method == "mps":
            raise ValueError("a profile likelihood needs a maximum-likelihood fit, not method 'mps'")
        position = fit.family.parameters.index(name)
        self.fit, self.name, self.centre = fit, name, float(fit.dist.law.links[position])
        self.error = math.sqrt(fit.optima[0].covariance[position, position])
        self.starts = {self.centre: fit.dist.law.links}

    def __call__(self, link: float) -> float:
        model = Model(self.fit.family, tuple(sorted([*self.fit.model.fixed, (self.name, link)])))
        nearest = min(self.starts, key=lambda known: abs(known - link))
        planned = plan_search.__wrapped__((model,), "mle", "local" if self.fit.search == "local" else "global")
        point = run(planned, self.fit.sample, self.starts[nearest])
        if not point.has_estimate:
            return -math.inf if point.status == "unbounded" else math.inf
        self.starts[link] = point.dist.law.links
        return self.fit.loglik - point.loglik

    def interval(self, level: float) -> tuple[float, float]:
        """The nearest link value on each side at which the profile has fallen enough, or an infinity."""
        return self._end(-1, normal_quantile(level)), self._end(1, normal_quantile(level))

    def _end(self, side: int, z: float) -> float:
        from scipy.optimize import brentq

        def excess(link: float) -> float:  # Nearly linear in the link, which suits the root finder.
            return math.sqrt(2 * min(max(self(link), 0.0), 1e4)) - z

        slot = self.fit.family.structure.slots[self.name]
        # e^60 times the estimate, or as far past zero again, is as good as the end of the range.
        farthest = self.centre + side * (60 + 2 * abs(self.centre) + 10 * np.nan_to_num(self.error))
        if not slot.knee and not slot.unit:
            farthest = min(max(farthest, min(slot.bounds[0], self.centre)), max(slot.bounds[1], self.centre))
        step = min(z * self.error, 1 + 0.2 * abs(self.centre)) if self.error > 0 else 1 + 0.1 * abs(self.centre)
        inner = self.centre
        while inner != farthest:
            outer = inner + side * step if step < abs(farthest - inner) else farthest
            if excess(outer) > 0:
                return float(brentq(excess, inner, outer, xtol=1e-9 * step, rtol=1e-12))
            inner, step = outer, 1.6 * step
        return side * math.inf
