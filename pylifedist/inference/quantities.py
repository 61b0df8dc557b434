"""The functions of a distribution that can be predicted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifecore import Function
from pylifedist.arguments import Floats, as_floats, check_choice, check_each
from pylifedist.inference.pinning import Pin
from pylifedist.measures.ageing import restricted_mean
from pylifedist.measures.causes import cumulative_incidence, law_without
from pylifedist.measures.moments import raw_moment
from pylifedist.models.law import Law

Evaluate = Callable[[Law, Floats], Any]


def _at(function: Function) -> Evaluate:
    return lambda law, times: law.at(function, times)


def _inverse(function: Function) -> Evaluate:
    return lambda law, probabilities: law.quantile(function, probabilities)


# Each: the positive function whose log carries the band, and the way back from it.
_QUANTITIES: dict[str, tuple[Evaluate, Callable[[Floats], Floats]]] = {
    "sf": (_at(Function.CUMHAZARD), lambda hazard: np.exp(-hazard)),
    "cdf": (_at(Function.CUMHAZARD), lambda hazard: -np.expm1(-hazard)),
    "quantile": (_inverse(Function.CDF), np.positive),
    "pdf": (_at(Function.PDF), np.positive),
    "hazard": (_at(Function.HAZARD), np.positive),
    "cumhazard": (_at(Function.CUMHAZARD), np.positive),
    "ppf": (_inverse(Function.CDF), np.positive),
    "isf": (_inverse(Function.SF), np.positive),
    "mean": (raw_moment, np.positive),
    "restricted_mean": (restricted_mean, np.positive),
}
_PINNED = ("sf", "cdf", "cumhazard", "quantile", "ppf", "isf")


def _pin(name: str, at: float) -> Pin:
    if name in ("sf", "cdf", "cumhazard"):
        return lambda log_hazard: (at, np.exp(log_hazard))
    return lambda log_time: (np.exp(log_time), -np.log(at) if name == "isf" else -np.log1p(-at))


@dataclass(frozen=True)
class Quantity:
    """A checked request. `back` turns the positive values of `of` into what was asked for."""

    name: str
    points: Floats
    evaluate: Evaluate
    back: Callable[[Floats], Floats]
    pins: tuple[Pin, ...]

    @staticmethod
    def named(name: str, at: ArrayLike | None) -> Quantity:
        check_choice("quantity", name, _QUANTITIES)
        if (at is None) != (name == "mean"):
            raise ValueError("the mean takes no `at`" if at is not None else f"{name} needs `at`: where to evaluate it")
        points = np.ones(1) if at is None else np.atleast_1d(as_floats("at", at)).ravel()
        if name in ("quantile", "ppf", "isf"):
            check_each("at", points, (points >= 0) & (points <= 1), "a probability")
        return Quantity(
            name, points, *_QUANTITIES[name], tuple(_pin(name, at) for at in points) if name in _PINNED else ()
        )

    @property
    def index(self) -> pd.Index:
        return pd.Index(["mean"]) if self.name == "mean" else pd.Index(self.points, name="at")

    def of(self, law: Law) -> Floats:
        """The points run along the last axis, where the law's shape must be 1."""
        return self.evaluate(law, self.points)

    def from_cause(self, cause: int) -> Quantity:
        if self.name != "cdf":
            raise ValueError(
                f"cause goes with 'cdf', for that cause's cumulative incidence, and not with {self.name!r}"
            )
        return replace(self, pins=(), evaluate=lambda law, times: -np.log1p(-cumulative_incidence(law, times, cause)))

    def without(self, cause: int) -> Quantity:
        return replace(self, pins=(), evaluate=lambda law, points: self.evaluate(law_without(law, cause), points))
