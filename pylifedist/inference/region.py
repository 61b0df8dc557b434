"""How far a function of the parameters ranges while the likelihood stays near its maximum.

Those extremes are the ends of the function's profile-likelihood interval.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from pylifedist.arguments import Floats
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.nested import Rivals
from pylifedist.inference.pinning import Pin, Pinned, can_pin
from pylifedist.inference.profile import Profile, has_one_ridge, require_likelihood

Scalar = Callable[[Floats], Floats]
"""From rows of link values to a real number for each."""

_STEP = 1e-4  # For differences, in standard errors.
_ROUNDS, _POLISHED = 30, 3
_SLACK = 1e-7  # In the log-likelihood.


class _Point(NamedTuple):
    value: float
    links: Floats


class Region:
    """The link values at which the log-likelihood is within some depth of the fit's."""

    def __init__(self, fit: Estimate) -> None:
        require_likelihood(fit)
        self._fit, self._rivals, model = fit, Rivals(fit), fit.model
        self._free = np.array([name not in model.held for name in model.names])
        self._is_own = np.arange(len(model.names)) < len(fit.family.parameters)
        self._outposts: dict[float, list[Floats]] = {}

    def extreme(self, function: Scalar, side: int, depth: float, pin: Pin | None = None) -> float:
        """The function's least value there if `side` is -1, and its greatest if it is 1."""

        def upwards(links: Floats) -> Floats:
            return side * function(links)

        centre = self._fit.optima[0].links
        first = _Point(float(upwards(centre[None])[0]), centre)
        if math.isnan(first.value) or first.value == math.inf or not self._free.any() or depth < _SLACK:
            return side * first.value
        best = self._ascend(upwards, first, depth)
        if best == math.inf:
            return side * best
        if pin and not has_one_ridge(self._fit) and math.isfinite(best) and can_pin(self._fit, *pin(side * best)):
            return Pinned(self._fit, pin).end(side * first.value, side * best, side, depth)
        seeds = [*self._rivals.within(depth).links]
        if not has_one_ridge(self._fit) or math.isinf(first.value):
            seeds += self._along_ridges(depth)
        points = sorted(
            (_Point(*pair) for pair in zip(upwards(np.array(seeds)), seeds, strict=True) if not math.isnan(pair[0])),
            key=lambda point: -point.value,
        )
        inside = (point for point in points if point.links is not centre and self._drop(point.links)[0] < depth)
        starts = [point for point, _ in zip(inside, range(_POLISHED), strict=False) if point.value != first.value]
        return side * max([best, *(self._ascend(upwards, start, depth) for start in starts)])

    def _along_ridges(self, depth: float) -> list[Floats]:
        """Points spread over the region by the engine, whose climbs follow ridges that are too bent for `_ascend`."""
        if depth not in self._outposts:
            names = [name for name in self._fit.family.parameters if name not in self._fit.model.held]
            self._outposts[depth] = [links for name in names for links in Profile(self._fit, name).ridge(depth)]
        return self._outposts[depth]

    def _drop(self, links: Floats) -> tuple[float, Floats, Floats]:
        """With its gradient and Hessian in the free link values."""
        value, score, information = self._fit.derivatives(links)
        if not (math.isfinite(value) and np.isfinite(information[self._free][:, self._free]).all()):
            return 1e30, np.zeros(self._free.sum()), np.zeros((self._free.sum(),) * 2)
        return self._fit.loglik - value, -score[self._free], information[self._free][:, self._free]

    def _axes(self, links: Floats) -> Floats:
        """Rows that are steps of a standard error, or of a modest length where the likelihood is flat."""
        reach = np.where(self._is_own, 2 + 0.2 * np.abs(links), 1e30)[self._free]
        information = self._drop(links)[2]
        scale = 1 / np.sqrt(np.abs(np.diag(information)) + reach**-2.0)
        values, vectors = np.linalg.eigh(information * scale * scale[:, None])
        floor = np.maximum((scale / reach) ** 2 @ vectors**2, 1e-14)
        axes = np.zeros((len(values), len(links)))
        axes[:, self._free] = (scale[:, None] * vectors / np.sqrt(np.abs(values) + floor)).T
        return axes

    def _ascend(self, function: Scalar, point: _Point, depth: float) -> float:
        """Climb within a box of a few standard errors, and move the box until it no longer matters."""
        first = point.value
        for _ in range(_ROUNDS):
            if not abs(point.value) < 700:  # Its exp is no longer a float.
                break
            before, (point, is_settled) = point, self._stride(function, point, depth)
            if is_settled or point.value - before.value < 1e-6 * (point.value - first) + 1e-14:
                return point.value
        return math.inf if point.value >= 700 or point.value - first > 30 else point.value

    def _stride(self, function: Scalar, origin: _Point, depth: float) -> tuple[_Point, bool]:
        axes, reach = self._axes(origin.links), 1 + 1.5 * math.sqrt(2 * depth)
        stencil = _STEP * np.concatenate([axes, -axes])

        def slopes(links: Floats, transform: Scalar) -> Floats:
            above, below = np.split(transform(function(links + stencil)), 2)
            return np.nan_to_num((above - below) / (2 * _STEP), posinf=0, neginf=0)

        unit = float(np.linalg.norm(slopes(origin.links, np.positive)))
        if not unit > 0:
            return origin, True

        def bounded(values: Floats) -> Floats:  # So that a value that becomes infinite is no cliff.
            return -10 * np.arctan(np.nan_to_num((values - origin.value) / (10 * unit), nan=-np.inf))

        def room(y: Floats) -> float:  # The log keeps the steep walls of the region within reach of a step.
            return math.log1p(depth) - math.log1p(max(self._drop(origin.links + y @ axes)[0], -0.5))

        def room_slopes(y: Floats) -> Floats:
            drop, gradient, _ = self._drop(origin.links + y @ axes)
            return -axes[:, self._free] @ gradient / (1 + max(drop, -0.5))

        result = minimize(
            lambda y: bounded(function((origin.links + y @ axes)[None]))[0],
            np.zeros(len(axes)),
            jac=lambda y: slopes(origin.links + y @ axes, bounded),
            method="SLSQP",
            bounds=[(-reach, reach)] * len(axes),
            constraints={"type": "ineq", "fun": room, "jac": room_slopes},
            options={"ftol": 1e-9, "maxiter": 40},
        )
        y = np.nan_to_num(result.x)
        if room(y) < -_SLACK:
            low, high = 0.0, 1.0
            for _ in range(20):
                low, high = ((low + high) / 2, high) if room((low + high) / 2 * y) > 0 else (low, (low + high) / 2)
            y, result.success = low * y, False
        links = origin.links + y @ axes
        end = _Point(float(function(links[None])[0]), links)
        is_settled = result.success and np.abs(y).max() < 0.99 * reach and end.value - origin.value < 10 * unit
        return (end, bool(is_settled and room(y) < _SLACK)) if end.value > origin.value else (origin, True)
