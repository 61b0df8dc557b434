"""How a sample's intervals arose, so that a replica's failures can be seen as coarsely."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.batch.draws import censor_right


@dataclass(frozen=True)
class _Schedule:
    """One for all units: the intervals within which a failure is not timed."""

    starts: Floats
    stops: Floats

    def observe(self, times: Floats, limits: Floats) -> tuple[Floats, Floats]:
        lower, upper = censor_right(times, limits)
        cell = np.minimum(np.searchsorted(self.stops, upper), len(self.stops) - 1)
        inside = (self.starts[cell] < upper) & (upper <= self.stops[cell])
        return np.where(inside, self.starts[cell], lower), np.where(inside, self.stops[cell], upper)


@dataclass(frozen=True)
class _OneLook:
    """Each unit is seen once, and has failed by then or not."""

    seen: Floats

    def observe(self, times: Floats, limits: Floats) -> tuple[Floats, Floats]:
        return np.where(times <= self.seen, 0.0, self.seen), np.where(times <= self.seen, self.seen, np.inf)


@dataclass(frozen=True)
class _OwnPace:
    """Each unit is seen at a known visit, and at steady steps before and after it; all the time if the step is 0."""

    visit: Floats
    step: Floats

    @np.errstate(divide="ignore", invalid="ignore")
    def observe(self, times: Floats, limits: Floats) -> tuple[Floats, Floats]:
        found, last = np.ceil((times - self.visit) / self.step), np.floor((limits - self.visit) / self.step + 1e-9)
        lower = np.maximum(self.visit + np.minimum(found - 1, last) * self.step, 0.0)
        upper = np.where(found <= last, self.visit + found * self.step, np.inf)
        exact = censor_right(times, limits)
        return np.where(self.step > 0, lower, exact[0]), np.where(self.step > 0, upper, exact[1])


Inspection = _Schedule | _OneLook | _OwnPace


def read_inspection(lower: Floats, upper: Floats) -> Inspection | None:
    """The simplest scheme that could have given these rows; None if every failure was timed."""
    exact, censored = lower == upper, upper == np.inf
    if (exact | censored).all():
        return None
    starts, stops = np.unique(np.stack([lower, upper])[:, ~exact & ~censored], axis=1)
    points = np.sort(lower[exact | censored])
    holds_a_point = np.searchsorted(points, starts, "right") < np.searchsorted(points, stops)
    if (stops[:-1] <= starts[1:]).all() and not holds_a_point.any():
        edges = np.unique(np.concatenate([[0.0], starts, stops, points]))
        return _Schedule(starts, stops) if exact.any() else _Schedule(edges[:-1], edges[1:])
    exits = np.where(censored, lower, upper)
    if not exact.any() and not starts.any():
        return _OneLook(exits)
    # A unit that was not seen to fail borrows the step of the next one that was.
    failed = np.flatnonzero(~censored)
    failed = failed[np.argsort(upper[failed], kind="stable")]
    lenders = failed[np.minimum(np.searchsorted(upper[failed], lower), len(failed) - 1)]
    return _OwnPace(exits, np.where(censored, (upper - lower)[lenders], upper - lower))
