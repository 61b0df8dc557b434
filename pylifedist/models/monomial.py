"""Products of powers of parameters, in which declarations write constants and sub-models.

A symbol stands for the exp of a parameter's link value. That is the parameter itself if it is
positive, 1 - p for a geometric p, and the median for a mean of logs.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Term:
    """coefficient * log(factor) * exponent ** exponent_weight * FAR ** far_weight; None is e or 1."""

    coefficient: float
    factor: str | None = None
    exponent: str | None = None
    exponent_weight: float = 0.0
    far_weight: float = 0.0


@dataclass(frozen=True)
class Monomial:
    """A positive quantity, held as the terms of its logarithm."""

    terms: tuple[Term, ...] = ()

    @staticmethod
    def symbol(name: str) -> Monomial:
        return Monomial((Term(1.0, name),))

    @staticmethod
    def from_log(value: float) -> Monomial:
        return Monomial((Term(value),))

    @staticmethod
    def of(value: Monomial | float) -> Monomial:
        return value if isinstance(value, Monomial) else Monomial.from_log(math.log(value))

    def __mul__(self, other: Monomial | float) -> Monomial:
        return Monomial(self.terms + Monomial.of(other).terms)

    __rmul__ = __mul__

    def __truediv__(self, other: Monomial | float) -> Monomial:
        return self * Monomial.of(other) ** -1

    def __rtruediv__(self, other: float) -> Monomial:
        return self**-1 * other

    def __pow__(self, other: Monomial | float) -> Monomial:
        if not isinstance(other, Monomial):
            return Monomial(tuple(replace(term, coefficient=term.coefficient * other) for term in self.terms))
        intercept, weights = other.linear()
        far = weights.pop(FAR_NAME, 0.0)
        ((name, weight),) = weights.items()
        scaled = self ** math.exp(intercept)
        return Monomial(tuple(Term(term.coefficient, term.factor, name, weight, far) for term in scaled.terms))

    def renamed(self, names: Mapping[str, str]) -> Monomial:
        def new(name: str | None) -> str | None:
            return names.get(name, name) if name else None

        return Monomial(tuple(replace(t, factor=new(t.factor), exponent=new(t.exponent)) for t in self.terms))

    @property
    def is_linear(self) -> bool:
        return all(term.exponent is None for term in self.terms)

    @property
    def is_limit(self) -> bool:
        return any(term.factor == FAR_NAME for term in self.terms)

    def linear(self) -> tuple[float, dict[str, float]]:
        """The log as an intercept and a coefficient for each symbol's log."""
        if not self.is_linear:
            raise ValueError("a symbol is raised to the power of another")
        sums: dict[str | None, float] = {}
        for term in self.terms:
            sums[term.factor] = sums.get(term.factor, 0.0) + term.coefficient
        return sums.get(None, 0.0), {name: total for name, total in sums.items() if name is not None and total}


FAR_NAME = "<far>"
FAR = Monomial.symbol(FAR_NAME)
"""A number that runs to infinity. A sub-model written with it is a limit."""
