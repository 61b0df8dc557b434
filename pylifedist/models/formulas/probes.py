"""A formula's plain values, as typed, at many times and parameters: they show its mistakes, and what its parts are."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, NoReturn

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.models.formulas.syntax import Formula, Node

_OPERATORS: dict[str, Callable[..., Floats]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power, "neg": np.negative,
}  # fmt: skip
_FAR = np.geomspace(1e4, 1e300, 38)
_POINTS = {
    "x": np.r_[1 / _FAR[::-1], np.geomspace(1e-3, 1e3, 145), _FAR],
    "G": np.r_[1 / _FAR[::-1], np.linspace(0.001, 0.999, 125), 1 - np.geomspace(1e-4, 1e-14, 6)],
}
_MEMBERS, _LINK_RANGE = 48, 2.0
# A plain evaluation cancels in the tails, so a value is wrong only if it is out by more than rounding can explain.
_SLACK = 1e-7


class Values(NamedTuple):
    """A row for each member of the family, and a column for each point."""

    plain: Floats
    doubtful: np.ndarray
    """Where something on the way overflowed, underflowed or cancelled."""


def _function(op: str) -> Callable[..., Floats]:
    if op == "Phi":
        return np.vectorize(lambda y: math.erfc(-y / math.sqrt(2)) / 2, otypes=[float])
    return _OPERATORS.get(op) or getattr(np, op)


def _inside(low: float, high: float, spread: Floats) -> Floats:
    """Points of a range, from points of the real line."""
    if math.isinf(low):
        return spread if math.isinf(high) else high - np.exp(spread)
    return low + (np.exp(spread) if math.isinf(high) else (high - low) / (1 + np.exp(-2 * spread)))


class Probes:
    def __init__(self, formula: Formula) -> None:
        self._formula, self._points = formula, _POINTS[formula.variable]
        links = np.random.default_rng(0).uniform(-_LINK_RANGE, _LINK_RANGE, (len(formula.parameters), _MEMBERS, 1))
        self._named = {formula.variable: self._points[None], "pi": np.full((1, 1), np.pi)}
        for name, ends, link in zip(formula.parameters, formula.ranges, links, strict=True):
            self._named[name] = _inside(*ends, link)
        self._values = cache(self._evaluate)

    @np.errstate(all="ignore")
    def _evaluate(self, node: Node) -> Values:
        if not node.args:
            plain = self._named[node.value] if isinstance(node.value, str) else np.full((1, 1), node.value)
            return Values(plain, np.zeros(plain.shape, bool))
        args = [self._values(arg) for arg in node.args]
        plain = _function(node.op)(*(arg.plain for arg in args))
        doubtful = np.zeros(plain.shape, bool)
        for arg in args:
            doubtful |= arg.doubtful | np.isinf(arg.plain) | ((np.abs(arg.plain) < 1e-305) & (arg.plain.size > 1))
        if node.op in ("+", "-", "log") and node is not self._formula.tree:
            doubtful |= np.abs(plain) < 1e-6 * (1.0 if node.op == "log" else np.abs(args[0].plain))
        return Values(plain, doubtful)

    def is_probability(self, node: Node) -> bool:
        """Whether it runs from one end of [0, 1] to the other in every member."""
        plain = np.ma.masked_invalid(self._values(node).plain)
        low, high = plain.min(axis=1).filled(np.nan), plain.max(axis=1).filled(np.nan)
        return bool(((low > -_SLACK) & (low < 0.01) & (high > 0.99) & (high < 1 + _SLACK)).all())

    def _fail(self, fault: str, wrong: np.ndarray, detail: Callable[[int, int], str]) -> NoReturn:
        """Report the wrong point that is nearest the middle of the range."""
        distance = np.abs(np.arange(wrong.shape[1]) - len(self._points) // 2)
        member, point = map(int, np.unravel_index(np.where(wrong, distance, np.inf).argmin(), wrong.shape))
        shown = ", ".join(f"{name} = {self._named[name][member, 0]:.4g}" for name in self._formula.parameters)
        raise ValueError(f"the {self._formula.kind} {fault}: {detail(member, point)}" + f", with {shown}" * bool(shown))

    @np.errstate(all="ignore")
    def check(self) -> None:
        """Raise unless it is a cdf, a survival function or a cumulative hazard at every probe."""
        kind, (plain, doubtful) = self._formula.kind, self._values(self._formula.tree)
        start, rising = (1, 1 - plain) if kind == "sf" else (0, plain)

        def at(member: int, point: int) -> str:
            return f"{plain[member, point]:.6g} at {self._formula.variable} = {self._points[point]:.6g}"

        def it_is(member: int, point: int) -> str:
            return f"it is {at(member, point)}"

        if (wrong := np.isnan(plain) & ~doubtful).any():
            self._fail("is not a real number", wrong, it_is)
        rising = np.where(doubtful, np.nan, rising)
        if (wrong := (rising < -_SLACK) | ((rising > 1 + _SLACK) & (kind != "cumhazard"))).any():
            self._fail("is negative" if kind == "cumhazard" else "leaves [0, 1]", wrong, it_is)
        if (wrong := np.diff(rising) < -_SLACK * np.maximum(rising[:, 1:], 1)).any():
            self._fail("rises" if kind == "sf" else "falls", wrong, lambda m, p: f"from {at(m, p)} to {at(m, p + 1)}")
        # A slow approach to the start, as of 1 / log x, still shows between the first probe and the next.
        limit = 1 - plain if kind == "sf" else plain
        first = np.isfinite(limit) & (np.isfinite(limit).cumsum(axis=1) == 1)
        stuck = (limit > _SLACK) & (np.roll(limit, -1, axis=1) < limit * (1 + 1e-6))
        if (wrong := first & stuck).any(axis=1).mean() > 0.25:  # Fewer may be underflow, under a very small power.
            self._fail(f"does not start at {start}", wrong, it_is)
        if not (wrong := limit > 0).any():
            self._fail(f"never leaves {start}", ~wrong, it_is)
