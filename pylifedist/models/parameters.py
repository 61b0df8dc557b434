"""A parameter: its legal range, its link to the real line, and what the search needs to know of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from lifecore import Role
from pylifedist.arguments import Floats, as_floats, check_each

# The link value of a closed end of a range. It is finite so that zero times it is zero.
EDGE = 1e300


@dataclass(frozen=True, eq=False)
class Domain:
    """A range of values, with a monotone map from the real line onto it."""

    rule: str
    contains: Callable[[Floats], np.ndarray]
    link: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    """d value / d link, at a link value."""
    bend: Callable[[Floats], Floats | float]
    """d log |slope| / d link."""
    safe: float = 3.5
    """Up to this size, a link value gives a float inside the range."""
    ends: tuple[float, float] | None = None
    """Of a range that `between` made."""

    def to_link(self, name: str, values: object) -> Floats:
        array = as_floats(name, values)
        check_each(name, array, np.isfinite(array), f"finite and {self.rule}" if self is not REAL else "finite")
        check_each(name, array, self.contains(array), self.rule)
        with np.errstate(divide="ignore"):
            return np.clip(self.link(array), -EDGE, EDGE)

    def to_value(self, links: Floats | float) -> Floats:
        with np.errstate(over="ignore"):
            return self.inverse(np.asarray(links, dtype=float))

    def derivative(self, links: Floats | float) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return self.slope(np.asarray(links, dtype=float))


REAL = Domain("a real number", np.isfinite, np.positive, np.positive, np.ones_like, np.zeros_like, 1e300)
POSITIVE = Domain("positive", lambda v: v > 0, np.log, np.exp, np.exp, np.ones_like, 700.0)
NON_NEGATIVE = Domain("zero or positive", lambda v: v >= 0, np.log, np.exp, np.exp, np.ones_like, 700.0)
BELOW_ONE = Domain(
    "below 1", lambda v: v < 1, lambda v: np.log1p(-v), lambda z: -np.expm1(z), lambda z: -np.exp(z), np.ones_like
)
PROBABILITY = Domain(
    "between 0 and 1",
    lambda v: (v > 0) & (v < 1),
    lambda v: np.log(-np.log1p(-v)),
    lambda z: -np.expm1(-np.exp(z)),
    lambda z: np.exp(z - np.exp(z)),
    lambda z: -np.expm1(z),
)
UP_TO_ONE = Domain(
    "above 0 and at most 1",
    lambda v: (v > 0) & (v <= 1),
    lambda v: np.log(-np.log(v)),
    lambda z: np.exp(-np.exp(z)),
    lambda z: -np.exp(z - np.exp(z)),
    lambda z: -np.expm1(z),
)


def _logit(share: Floats) -> Floats:
    return np.log(share) - np.log1p(-share)


@np.errstate(invalid="ignore")  # A fit with no estimate has NaN.
def _logistic(link: Floats) -> Floats:
    return np.exp(-np.logaddexp(0.0, -link))


SHARE = Domain(
    "between 0 and 1",
    lambda v: (v > 0) & (v < 1),
    _logit,
    _logistic,
    lambda z: _logistic(z) * _logistic(-z),
    lambda z: -np.tanh(z / 2),
    36.0,
)
SHARE_OR_NONE = replace(SHARE, rule="at least 0 and below 1", contains=lambda v: (v >= 0) & (v < 1))
SIGNED_UNIT = Domain(
    "from -1 to 1",
    lambda v: np.abs(v) <= 1,
    lambda v: 2 * np.arctanh(v),
    lambda z: np.tanh(z / 2),
    lambda z: 0.5 / np.cosh(z / 2) ** 2,
    lambda z: -np.tanh(z / 2),
)


@cache
def between(low: float, high: float) -> Domain:
    """An open range. Its link is the log of the distance from its one end, or the logit of the way between two."""
    known = {(-math.inf, math.inf): REAL, (0, math.inf): POSITIVE, (-math.inf, 1): BELOW_ONE, (0, 1): SHARE}
    if (low, high) in known:
        return known[low, high]
    if math.isinf(low) or math.isinf(high):
        unit, origin, size = POSITIVE, *((low, 1.0) if math.isinf(high) else (high, -1.0))
        rule = f"{'above' if size > 0 else 'below'} {origin:g}"
    else:
        unit, origin, size, rule = SHARE, low, high - low, f"between {low:g} and {high:g}"
    return Domain(
        rule,
        lambda v: (v > low) & (v < high),
        lambda v: unit.link((v - origin) / size),
        lambda z: origin + size * unit.inverse(z),
        lambda z: size * unit.slope(z),
        unit.bend,
        ends=(low, high),
    )


@dataclass(frozen=True)
class Parameter:
    """One parameter of a baseline or a generator.

    Attributes
    ----------
    unit, unit_power
        Its dimension is time ** unit, or time ** (unit * value of the parameter `unit_power`).
    stretch
        Raising the times to a power k divides it by k ** stretch.
    knee
        If positive, the link value is knee * sinh(working coordinate / knee). On the usual ridges
        it grows as a power of another parameter, and this makes them straight.
    typical, bounds
        Where the search starts and where it stays, in the working coordinate.
    """

    name: str
    domain: Domain = POSITIVE
    role: Role = Role.SHAPE
    unit: float = 0.0
    unit_power: str | None = None
    stretch: float = 0.0
    knee: float = 0.0
    typical: tuple[float, float] = (-4.0, 4.0)
    bounds: tuple[float, float] = (-700.0, 700.0)


# For a parameter whose value a stage multiplies by, as opposed to adding its log.
FACTOR_BOUNDS = (-60.0, 60.0)
# For a warped coordinate: the link value then reaches 1e13.
WARPED_BOUNDS = (-87.0, 87.0)


def rate(name: str, unit: float = -1.0) -> Parameter:
    return Parameter(name, unit=unit, typical=(-2.0, 2.0))


def power(name: str, stretch: float = 1.0) -> Parameter:
    """An exponent of time. Past e^20, rounding in log x is all that is left of the data."""
    bounds = (-40.0, 20.0) if stretch > 0 else (-20.0, 40.0)
    return Parameter(name, role=Role.POWER, stretch=stretch, typical=(-2.0, 2.0), bounds=bounds)


def location(name: str, unit: float = 1.0, domain: Domain = POSITIVE) -> Parameter:
    """A scale of time, which is subtracted from log x before a power multiplies it."""
    return Parameter(name, domain, Role.LOCATION, unit, knee=3.0, typical=(-2.0, 2.0), bounds=WARPED_BOUNDS)


def offset(name: str, unit: float, unit_power: str | None = None) -> Parameter:
    """A coefficient whose log must cancel a term that can grow large."""
    return Parameter(name, POSITIVE, Role.SHAPE, unit, unit_power, knee=3.0, typical=(-3.0, 3.0), bounds=WARPED_BOUNDS)


def multiplier(name: str, typical: float = 5.0, domain: Domain = POSITIVE) -> Parameter:
    """A pure number whose log a stage adds. Its bounds keep it a float."""
    knee = 12.0
    bound = knee * math.asinh(700.0 / knee)
    return Parameter(name, domain, knee=knee, typical=(-typical, typical), bounds=(-bound, bound))
