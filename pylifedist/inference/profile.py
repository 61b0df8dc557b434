"""The profile likelihood of one parameter."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lifecore import Column, Fitter, Plan
from pylifedist.arguments import Floats
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.model import Model
from pylifedist.fitting.plan import lone_plan, plan_search
from pylifedist.fitting.single import loaded, run
from pylifedist.inference.nested import Rivals
from pylifedist.inference.wald import normal_quantile
from pylifedist.measures.parts import keeping
from pylifedist.models import parts
from pylifedist.models.structure import flattened

_TOLERANCE = 1e-3  # In the log-likelihood at an end.
_PRESSURE = 0.1  # A slope against a bound, in working coordinates, beyond that of any ridge that is levelling off.
_VAST = 1e8  # Beside such a link value, log times keep less than half their digits.
_FEW_ROWS, _ITERATIVE = 300, (parts.GAMMA, parts.GENERALIZED_GAMMA, parts.BETA)
_ROUNDS = 12  # How often a search may move an end outwards before the interval is called open.


def is_clustered(fit: Estimate) -> bool:
    return getattr(fit, "clusters", None) is not None


def require_likelihood(fit: Estimate) -> None:
    if fit.method == "mps":
        raise ValueError("a profile likelihood needs a maximum-likelihood fit, not method 'mps'")
    if is_clustered(fit):
        raise ValueError("the likelihood takes the rows to be independent; with clusters use 'wald' or 'bootstrap'")
    if not fit.has_estimate:
        raise ValueError(f"this {fit.status} fit has no profile likelihood. {fit.message}")


def has_one_ridge(fit: Estimate) -> bool:
    """Whether climbs from the fit see all that is to be seen, or all that the user asked for."""
    return fit.search == "local" or (fit.family.starts == 1 and fit.status == "regular")


def holding(model: Model, name: str, link: float) -> Model:
    return replace(model, fixed=tuple(sorted([*model.fixed, (name, float(link))])))


def _order_of_parts(fit: Estimate, links: Floats) -> list[bool]:
    """For each two parts that could swap names: whether the first has the lesser median.

    A fit puts them in order, but with a parameter held it would find the same maximum under the other's name.
    """
    structure = fit.family.structure
    if not structure.layers[0].branches or (structure.causes and fit.sample.causes):
        return []
    law = fit.model.law(links, np.empty(0) if fit.design is None else fit.design.mean(axis=0))
    kinds = [[layer.part for layer in flattened(branch)] for branch in structure.layers[0].branches]
    medians = [keeping(law, (k,)).log_time_at(math.log(math.log(2))) for k in range(len(kinds))]
    return [bool(medians[j] <= medians[k]) for j, k in combinations(range(len(kinds)), 2) if kinds[j] == kinds[k]]


@lru_cache(maxsize=1024)
def _slices(model: Model, name: str) -> Plan:
    """`Fitter.open_side` moves the held value."""
    return lone_plan(model, {**model.held, name: 1.0})


def open_side(fit: Estimate, name: str, depth: float) -> int:
    """A side on which a regular fit's own ridge does not fall so far within a few long steps; 0 if there is none."""
    model, best, floor = fit.model, fit.optima[0], fit.loglik - depth
    fitter, k = loaded(_slices(model, name), fit.sample, fit.design), model.names.index(name)
    centre, variance, tangent = model.engine_links(best.links), best.covariance[k, k], np.zeros(model.size)
    step = min(2.5 * math.sqrt(variance), 4 + abs(best.links[k]))
    tangent[model.positions] = np.where(np.isnan(best.covariance[k]), 0.0, best.covariance[k] / variance)
    return fitter.open_side(centre, tangent, int(model.positions[k]), step, floor)


class _Point(NamedTuple):
    drop: float
    """Below the fit's log-likelihood: inf where no sound point was found."""
    links: Floats


class Profile:
    """Calling it with a link value gives how far the best log-likelihood there is below the fit's.

    An interval follows the ridge outwards, a climb at a time. These likelihoods have several
    ridges, and one alone would make it too short, so each end must then survive a whole search.
    """

    def __init__(self, fit: Estimate, name: str, rivals: Rivals | None = None) -> None:
        require_likelihood(fit)
        self.fit, self.name, self._rivals = fit, name, rivals or Rivals(fit)
        self._position, best, model = fit.model.names.index(name), fit.optima[0], fit.model
        self.centre = float(best.links[self._position])
        self.error = math.sqrt(best.covariance[self._position, self._position])
        self._points = {self.centre: _Point(0.0, best.links)}
        self._held = holding(model, name, self.centre).held if model.redundancy.groups else model.held
        self._has_one_ridge = has_one_ridge(fit)
        layers = flattened(model.structure.layers)
        self._is_threshold = any(layer.part is parts.THRESHOLD and name in layer.names for layer in layers)
        # Otherwise a thorough search takes seconds, and waits for a sign that there are several ridges.
        is_quick = len(fit.sample) <= _FEW_ROWS and not model.structure.has(*_ITERATIVE)
        self._is_thorough = fit.search == "thorough" or (is_quick and not self._has_one_ridge and not model.terms)

    def __call__(self, link: float) -> float:
        return self._search(link, "global")

    def interval(self, level: float) -> tuple[float, float]:
        """The outermost link value on each side at which the profile has fallen enough, or an infinity."""
        depth = normal_quantile(level) ** 2 / 2
        return self.end(-1, depth), self.end(1, depth)

    def end(self, side: int, depth: float) -> float:
        """The same on one side, -1 or 1, for any fall in the log-likelihood."""
        if depth < 1e-8:
            return self.centre
        rivals, inner = self._rivals.within(depth), self.centre
        outermost = np.nanargmax(side * rivals.limits[:, self._position])
        if math.isinf(link := float(rivals.limits[outermost, self._position])) and side * link > 0:
            return link
        if side * (link - inner) > 0:
            self._points[inner := link] = _Point(0.0, rivals.links[outermost])
        for attempt in range(_ROUNDS):
            search = "local" if attempt < 4 else "global"
            inner, outer = self._bracket(inner, side, depth, search)
            if math.isinf(outer):
                return outer
            tolerance = 1e-9 if self._has_one_ridge else 2e-6 if search == "local" else _TOLERANCE / 10
            outer = self._narrow(inner, outer, depth, search, tolerance)
            further = self._challenge(outer, depth, attempt > 1 or self._is_thorough)
            if further is None:
                if self._is_a_fall(outer, depth):
                    return outer
                break
            self._points = {at: p for at, p in self._points.items() if p.drop < depth or side * (at - inner) < 0}
            inner = further
        if self._is_threshold and side > 0:  # The first failure bounds it.
            return max(at for at, point in self._points.items() if point.drop < depth)
        return side * math.inf

    def ridge(self, depth: float) -> list[Floats]:
        """Link values along the fit's own ridge, both ways, as far as it stays above a fall."""
        for side in (-1, 1):
            inner, outer = self._bracket(self.centre, side, 0.99 * depth, "local")
            if math.isfinite(outer):
                self._narrow(inner, outer, 0.99 * depth, "local", 0.005 * depth)
        return [point.links for point in self._points.values() if point.drop < depth]

    def _bracket(self, inner: float, side: int, depth: float, search: str) -> tuple[float, float]:
        """Walk outwards to the first point that is too low; it is infinite if the profile levels off first."""
        scale, size = np.nan_to_num(self.error), abs(inner)
        step = min(1.1 * math.sqrt(2 * depth) * scale or math.inf, 1 + 0.2 * size)
        # e^60 times the estimate, or as far past zero again, is as good as the end of the range.
        far, farthest = inner + side * (60 + 2 * size + 10 * scale), inner + side * (750 + 2 * size + 1e3 * scale)
        farthest = self._within_bounds(farthest, inner)
        while inner != farthest:
            outer = inner + side * step if step < abs(farthest - inner) else farthest
            drop = self._drop(outer, search)
            if drop >= depth:
                return inner, outer
            if side * (outer - far) > 0 and not drop - self._points[inner].drop > _TOLERANCE:
                break
            inner, step = outer, 1.6 * step
        return inner, side * math.inf

    def _within_bounds(self, link: float, known: float) -> float:
        """Past the bounds of a plain parameter's search, the likelihood is all rounding."""
        slot = self.fit.family.structure.slots.get(self.name)
        if not slot or slot.knee or slot.unit:
            return link
        return min(max(link, min(slot.bounds[0], known)), max(slot.bounds[1], known))

    def _narrow(self, inner: float, outer: float, depth: float, search: str, tolerance: float) -> float:
        """Where the profile falls to the depth, or just beyond where it jumps past it."""
        from scipy.optimize import brentq

        low = [outer]

        def excess(link: float) -> float:  # Nearly linear in the link, which suits the root finder.
            drop = self._drop(link, search)
            if drop > depth - tolerance:
                low.append(link)
            return 0.0 if abs(drop - depth) < tolerance else math.sqrt(min(max(drop, 0.0), 1e4)) - math.sqrt(depth)

        brentq(excess, inner, outer, xtol=tolerance * min(abs(outer - inner), 1), rtol=1e-13, disp=False)
        return low[-1]

    def _challenge(self, outer: float, depth: float, thoroughly: bool) -> float | None:
        """A point at this end, or beyond it, that a search finds to be high enough after all."""
        trials = [(outer, "global")]
        if not self._has_one_ridge:
            trials += [(self._within_bounds(outer + k * (outer - self.centre), outer), "global") for k in (1, 4)]
        if thoroughly:
            trials.append((outer, "thorough"))
        for link, search in trials:
            if self._search(link, search) < depth - _TOLERANCE / 2:
                return link
        return None

    def _is_a_fall(self, link: float, depth: float) -> bool:
        """False where a ridge only seems to end: it turns into spikes, or outruns the search's bounds or the floats."""
        drop, links = self._points[link]
        if drop > depth + _TOLERANCE or (np.abs(links).max() > _VAST and self._has_levelled_off(link, depth)):
            return False
        fitter, slots = self._fitter(link), self.fit.family.structure.slots
        w = fitter.working(self.fit.model.engine_links(links))
        free = [name for name in self.fit.model.names if name != self.name and name not in self._held]
        return not any(
            name in slots and abs(slope) > _PRESSURE and np.isclose(at, slots[name].bounds[int(slope > 0)])
            for name, at, slope in zip(free, w, fitter.objective(w)[1], strict=True)
        )

    def _has_levelled_off(self, link: float, depth: float) -> bool:
        """Whether it was flat somewhere on the way from ordinary values out to this one."""
        way = sorted((abs(at), p.drop) for at, p in self._points.items() if p.drop < depth and 0 < at * link < link**2)
        return any(b - a > 1 and abs(low - high) < 10 * _TOLERANCE for (a, high), (b, low) in combinations(way, 2))

    def _drop(self, link: float, search: str) -> float:
        if link in self._points:
            return self._points[link].drop
        if search == "local" and (drop := self._climb(link)) < math.inf:
            return drop
        return self._search(link, "global")

    def _start(self, link: float, along: bool = True) -> Floats:
        """Where the ridge through the nearest points on the fit's side of `link` leads."""
        behind = [known for known in self._points if (known - link) * (self.centre - link) > 0] or [self.centre]
        nearest, *others = sorted(behind, key=lambda known: abs(known - link))
        links = self._points[nearest].links.copy()
        others = [other for other in others if abs(other - nearest) > 0.1 * abs(link - nearest)]
        if along and others:
            links += (link - nearest) * (links - self._points[others[0]].links) / (nearest - others[0])
        elif along and self.error > 0:
            links += (link - nearest) * np.nan_to_num(self.fit.optima[0].covariance[self._position]) / self.error**2
        links[self._position] = link
        return links

    def _keep(self, link: float, loglik: float, links: Floats) -> float:
        point = _Point(self.fit.loglik - float(loglik), links)
        if link not in self._points or point.drop < self._points[link].drop:
            self._points[link] = point
        return self._points[link].drop

    def _fitter(self, link: float) -> Fitter:
        """For the slice alone. It leaves out the planning of a search, which takes far longer than a climb."""
        return loaded(lone_plan(self.fit.model, {**self._held, self.name: link}), self.fit.sample, self.fit.design)

    def _climb(self, link: float) -> float:
        fitter = self._fitter(link)
        starts = (self.fit.model.engine_links(self._start(link, along)) for along in (True, False))
        record = fitter.search(np.array([*map(fitter.working, starts)]), False)
        if math.isnan(record[Column.LOGLIK]):
            return math.inf
        return self._keep(link, record[Column.LOGLIK], record[Column.HEADER :][self.fit.model.positions])

    def _search(self, link: float, search: str) -> float:
        fit, start = self.fit, self._start(link, along=False)
        planned = plan_search.__wrapped__(
            (holding(fit.model, self.name, link),), "mle", "local" if fit.search == "local" else search
        )
        point = run(planned, fit.sample, fit.model.engine_links(start), design=fit.design)
        for optimum in point.optima if point.has_estimate else ():
            if _order_of_parts(fit, optimum.links) == _order_of_parts(fit, fit.optima[0].links):
                return self._keep(link, optimum.loglik, optimum.links)
        return self._keep(link, -math.inf, start)
