"""The profile likelihood of one parameter."""

from __future__ import annotations

import math

import numpy as np

from lifecore import Column, Fitter, Method, Plan
from lifecore.records import NodeSpec
from pylifedist.arguments import Floats
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.model import Model
from pylifedist.fitting.plan import plan_search
from pylifedist.fitting.single import run
from pylifedist.inference.wald import normal_quantile
from pylifedist.models.chain_law import ChainLaw
from pylifedist.models.compilation import compile_model


def best_law(fit: Estimate) -> ChainLaw:
    """The law of `fit.dist`, which takes many times as long to build."""
    structure = fit.family.structure
    return ChainLaw(structure, np.array([*fit.optima[0].links, *structure.pinned.values()]))


def climb_slice(fit: Estimate, name: str, start: Floats) -> tuple[float, Floats]:
    """One climb with a parameter held where it starts: the log-likelihood reached, and the link values there."""
    model = fit.model
    compiled = compile_model(model.structure, {**model.held, name: start[model.names.index(name)]})
    node = NodeSpec(compiled, np.full((1, model.rank - 1), 0.5), 1, 1.0, model.takes_zeros, [])
    fitter = Fitter(Plan([node], Method.MLE))
    fitter.load(fit.sample.rows)
    record = fitter.search(fitter.working(start)[None], False)
    return float(record[Column.LOGLIK]), record[Column.HEADER :][: len(start)]


class Profile:
    """Calling it with a link value gives how far the best log-likelihood there is below the fit's.

    Each point is a whole search, with the nearest point so far as one more start: these
    likelihoods have several ridges, and following one would make intervals too short.
    """

    def __init__(self, fit: Estimate, name: str) -> None:
        if fit.method == "mps":
            raise ValueError("a profile likelihood needs a maximum-likelihood fit, not method 'mps'")
        if not fit.has_estimate:
            raise ValueError(f"this {fit.status} fit has no profile. {fit.message}")
        position = fit.family.parameters.index(name)
        self.fit, self.name, self.centre = fit, name, float(best_law(fit).links[position])
        self.error = math.sqrt(fit.optima[0].covariance[position, position])
        self.starts = {self.centre: best_law(fit).links}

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

    def open_side(self, level: float) -> int:
        """A side, -1 or 1, on which the fit's own ridge never falls enough; 0 if there is none."""
        fit, limit = self.fit, normal_quantile(level) ** 2 / 2
        position, count = fit.model.names.index(self.name), len(fit.model.names)
        for side in (-1, 1):
            links, slope = best_law(fit).links.copy(), fit.optima[0].covariance[position] / self.error**2
            step = side * min(2.5 * self.error, 4 + abs(self.centre))
            for _ in range(4):
                start = links.copy()
                start[:count] += step * slope
                point = climb_slice(fit, self.name, start)
                if not fit.loglik - point[0] < limit:
                    break
                links, slope, step = point[1], (point[1] - links)[:count] / step, 1.5 * step
            else:
                return side
        return 0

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
