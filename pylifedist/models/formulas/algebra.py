"""Sums of signed exponentials: the normal form in which a formula's cancellations are made on paper.

A term is coefficient * exp(sum) * a product of atoms, so all that is known to be positive is held by its log.
A difference of terms that meet, A - A exp(-D), becomes the one term A exp(-exp(flip(log D))), which is as
accurate as D. This one rule keeps the tails of 1 - exp(-y), 1 - (1 - y)^a, cosh(y) - 1 and their like.
"""

from __future__ import annotations

import math
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, reduce
from hashlib import blake2b

# Coefficients that agree to this are equal: they come from short decimals, through a few products, logs and exps.
_ROUNDING = 8 * sys.float_info.epsilon


def _digest(*parts: object) -> str:
    """Equal for equal expressions, and the same in every process, so that terms always come in one order."""
    return blake2b(repr(parts).encode(), digest_size=10).hexdigest()


@dataclass(frozen=True, eq=False)
class Atom:
    """The variable "z", the "link" value number `index`, or a function of a sum.

    Beside the elementary functions there are "group", which is the sum itself, and the kernel's "flip",
    "log_softplus", "log_expm1_exp", "logit_normal" and "log_exprel".
    """

    kind: str
    argument: Sum | None = None
    index: int = 0

    @cached_property
    def key(self) -> str:
        return _digest(self.kind, self.argument and self.argument.key, self.index)

    @cached_property
    def varies(self) -> bool:
        """Whether it depends on z."""
        return self.kind == "z" or (self.argument is not None and self.argument.varies)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atom) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)


@dataclass(frozen=True)
class Term:
    coefficient: float
    exponent: Sum = field(default_factory=lambda: ZERO)
    """It has no plain number among its terms."""
    factors: tuple[tuple[Atom, int], ...] = ()

    @cached_property
    def shape(self) -> str:
        """What like terms share."""
        return _digest(self.exponent.key, [(factor.key, power) for factor, power in self.factors])

    @cached_property
    def varies(self) -> bool:
        return self.exponent.varies or any(factor.varies for factor, _ in self.factors)

    @property
    def is_number(self) -> bool:
        return not (self.exponent.terms or self.factors)

    @property
    def sign(self) -> int:
        """0 if it is not evident."""
        return 0 if any(power % 2 for _, power in self.factors) else 1 if self.coefficient > 0 else -1

    @property
    def log_size(self) -> Sum:
        """The log of its size, but for the atoms."""
        return self.exponent + number(math.log(abs(self.coefficient)))

    def __mul__(self, other: Term) -> Term:
        powers = Counter(dict(self.factors))
        powers.update(dict(other.factors))
        factors = tuple(sorted((item for item in powers.items() if item[1]), key=lambda item: item[0].key))
        return Term(self.coefficient * other.coefficient, self.exponent + other.exponent, factors)

    def __pow__(self, k: int) -> Term:
        return Term(self.coefficient**k, self.exponent * number(k), tuple((a, p * k) for a, p in self.factors if k))


@dataclass(frozen=True, eq=False)
class Sum:
    terms: tuple[Term, ...] = ()
    """Those free of z come first."""

    @staticmethod
    def of(terms: Iterable[Term]) -> Sum:
        like: dict[str, list[Term]] = {}
        for term in terms:
            like.setdefault(term.shape, []).append(term)
        collected = []
        for group in like.values():
            total = math.fsum(term.coefficient for term in group)
            if abs(total) > _ROUNDING * max(abs(term.coefficient) for term in group) or math.isinf(total):
                whole = math.isclose(total, round(total), rel_tol=_ROUNDING)
                total = float(round(total)) if whole else total
                collected.append(group[0] if total == group[0].coefficient else replace(group[0], coefficient=total))
        return Sum(tuple(sorted(collected, key=lambda term: (term.varies, not term.is_number, term.shape))))

    @cached_property
    def key(self) -> str:
        return _digest([(f"{term.coefficient:.14e}", term.shape) for term in self.terms])

    @cached_property
    def varies(self) -> bool:
        return any(term.varies for term in self.terms)

    @property
    def sign(self) -> int:
        signs = {term.sign for term in self.terms}
        return signs.pop() if len(signs) == 1 else 0

    @property
    def as_number(self) -> float | None:
        return sum(term.coefficient for term in self.terms) if all(term.is_number for term in self.terms) else None

    @property
    def as_atom(self) -> Atom | None:
        match self.terms:
            case (Term(1.0, Sum(()), ((found, 1),)),):
                return found
        return None

    def argument_of(self, kind: str) -> Sum | None:
        """If it is just that function of something."""
        return found.argument if (found := self.as_atom) and found.kind == kind else None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sum) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __add__(self, other: Sum) -> Sum:
        return Sum.of(self.terms + other.terms) if self.terms and other.terms else self if self.terms else other

    def __neg__(self) -> Sum:
        return Sum(tuple(replace(term, coefficient=-term.coefficient) for term in self.terms))

    def __sub__(self, other: Sum) -> Sum:
        return self + -other

    def __mul__(self, other: Sum) -> Sum:
        return Sum.of(mine * theirs for mine in self.terms for theirs in other.terms)


def number(value: float) -> Sum:
    return Sum.of([Term(float(value))])


def atom(kind: str, argument: Sum | None = None, index: int = 0) -> Sum:
    return Sum((Term(1.0, ZERO, ((Atom(kind, argument, index), 1),)),))


ZERO: Sum = Sum()
ONE, Z = number(1), atom("z")


def exp(power: Sum) -> Sum:
    plain = sum(term.coefficient for term in power.terms if term.is_number)
    if abs(plain) > 700:
        raise OverflowError(f"exp({plain:g})")
    return Sum.of([Term(math.exp(plain), Sum(tuple(term for term in power.terms if not term.is_number)))])


def softplus(y: Sum) -> Sum:
    """log(1 + exp y)"""
    if (u := y.argument_of("log_expm1_exp")) is not None:
        return exp(u)
    if (u := (-y).argument_of("log_expm1_exp")) is not None:
        return -log_failure(u)
    plain = y.as_number
    return exp(atom("log_softplus", y)) if plain is None else number(max(plain, 0) + math.log1p(math.exp(-abs(plain))))


def logistic(y: Sum) -> Sum:
    return exp(-softplus(-y))


def log_failure(u: Sum) -> Sum:
    """log(1 - exp(-exp u))"""
    if (again := u.argument_of("flip")) is not None:
        return -exp(again)
    if (logit := u.argument_of("log_softplus")) is not None:
        return -softplus(-logit)
    return -exp(atom("flip", u))


def multiples_of_exp(total: Sum, kind: str) -> Iterator[tuple[Term, Sum, Sum]]:
    """Each term that is m exp(f(y)) for that function f, with m and y."""
    for term in total.terms:
        for part in term.exponent.terms:
            if (y := Sum((part,)).argument_of(kind)) is not None:
                yield term, Sum((replace(term, exponent=term.exponent - Sum((part,))),)), y


def tidy(total: Sum) -> Sum:
    """Use softplus(y) - y = softplus(-y) wherever that leaves fewer terms."""
    for term, multiple, y in multiples_of_exp(total, "log_softplus"):
        turned = total - Sum((term,)) + multiple * (y + softplus(-y))
        if len(turned.terms) < len(total.terms):
            return tidy(turned)
    return total


def _difference(a: Term, gap: Sum) -> Sum:
    """a (1 - exp(-gap)) as one term, for a gap of evident sign or of one term."""
    if gap.sign > 0:
        return Sum((a,)) * exp(log_failure(log(gap)))
    if gap.sign < 0:
        return -Sum((a,)) * exp(log_failure(log(-gap)) - gap)
    # From the simpler of the two terms, or else a large gap would be added to the exponent and taken off again.
    if len((a.exponent - gap).terms) < len(a.exponent.terms):
        return Sum((a,)) * gap * exp(atom("log_exprel", gap) - gap)
    return Sum((a,)) * gap * exp(atom("log_exprel", -gap))


def _rise(low: Atom, high: Atom) -> Sum | None:
    """exp(high) - exp(low) as one term, if both are flips or log-softplus functions and it is evidently positive."""
    if low.argument is None or high.argument is None or not {low.kind, high.kind} <= {"flip", "log_softplus"}:
        return None
    if low.kind == high.kind == "log_softplus":
        change, base = exp(high.argument) - exp(low.argument), softplus(low.argument)
    else:  # Each is log(-log F), for an F = 1 - exp(-exp u).
        both = ((low.kind, low.argument), (high.kind, high.argument))
        u_low, u_high = (y if kind == "flip" else atom("log_softplus", -y) for kind, y in both)
        change, base = exp(-exp(u_high)) - exp(-exp(u_low)), log_failure(u_high)
    return softplus(log(change) - base) if paired(change).sign > 0 else None


def _gap(total: Sum) -> Sum:
    """A difference of logs, paired. If it is one of two such functions, that too becomes one term."""
    total = paired(total)
    if len(total.terms) == 2:
        for sign in (1, -1):
            low, high = (Sum((term,)) for term in sorted(total.terms, key=lambda term: sign * term.coefficient))
            below, above = (low * number(-sign)).as_atom, (high * number(sign)).as_atom
            if below and above and (rise := _rise(below, above)):
                return number(sign) * softplus(log(rise) + low * number(sign))
    return total


def _pairings(total: Sum) -> Iterator[tuple[int, Term, Term, Sum]]:
    """Ways to take a term b off a term a: a rank that puts those that can meet first, a, b and log(a / b)."""
    for a in total.terms:
        for b in total.terms:
            if not (a.coefficient > 0 > b.coefficient and a.factors == b.factors):
                continue
            whole, gap = _gap(a.log_size - b.log_size), _gap(a.exponent - b.exponent)
            common = min(a.coefficient, -b.coefficient)
            if len(whole.terms) == 1 and whole.sign:
                yield (0 if whole.varies else 2), a, b, whole
            elif gap.sign:
                rank = 2 if not gap.varies else 1 if len(gap.terms) == 1 else 3
                yield rank, replace(a, coefficient=common), replace(b, coefficient=-common), gap
            elif len(whole.terms) == 1 and whole.terms[0].factors[0][0].kind != "z":
                yield 4, a, b, whole


@lru_cache(maxsize=4096)
def paired(total: Sum) -> Sum:
    """The same sum, with the differences of terms that can meet made into single terms."""
    total = tidy(total)
    for _ in range(2 * len(total.terms)):
        best = min(_pairings(total), key=lambda pairing: pairing[0], default=None)
        if best is None:
            break
        _, a, b, gap = best
        total = total - Sum.of([a, b]) + _difference(a, gap)
    return total


def _merged(a: Term, b: Term) -> Term:
    """a + b, for terms with one sign and the same atoms."""
    return a * exp(softplus(tidy(b.log_size - a.log_size))).terms[0]


def _merged_all(terms: Iterable[Term]) -> Term:
    """Those that differ only by a constant go first, since that costs nothing for each row."""
    alike: dict[Sum, list[Term]] = {}
    for term in terms:
        alike.setdefault(Sum(tuple(part for part in term.exponent.terms if part.varies)), []).append(term)
    simplest_first = sorted(alike, key=lambda varying: len(varying.terms))
    return reduce(_merged, (reduce(_merged, alike[varying]) for varying in simplest_first))


@lru_cache(maxsize=4096)
def condensed(total: Sum) -> Term:
    """The sum as one term, whose sign is evident if that can be shown."""
    terms = paired(total).terms
    if not terms:
        return Term(0.0)
    if len({term.factors for term in terms}) > 1:
        return atom("group", Sum(terms)).terms[0]
    sides = [[term for term in terms if sign * term.coefficient > 0] for sign in (1, -1)]
    if not all(sides):
        return _merged_all(terms)
    gain, loss = map(_merged_all, sides)
    return gain * (-atom("expm1", tidy(loss.log_size - gain.log_size))).terms[0]


def log(total: Sum) -> Sum:
    """To absolute accuracy; NaN in the kernel where the sum is negative."""
    term = condensed(total)
    if not term.coefficient:
        raise ZeroDivisionError("log(0)")
    if term.coefficient > 0 and not term.factors:
        return tidy(term.log_size)
    return term.log_size + atom("log", Sum((Term(math.copysign(1.0, term.coefficient), ZERO, term.factors),)))


def _falls(total: Sum) -> bool:
    """Whether it evidently runs to minus infinity with z."""
    varying = [term for term in total.terms if term.varies]
    if len(varying) != 1 or varying[0].coefficient < 0 or varying[0].exponent.varies:
        return False
    found = Sum((Term(1.0, ZERO, varying[0].factors),))
    inner = found.argument_of("log_softplus")
    return found == Z or (inner is not None and _falls(inner))


def log_of_positive(total: Sum) -> Sum:
    """The log of a sum that is known to be positive, though its form may not show it.

    Such a sum is A (1 - exp(-D)). If each term of D vanishes with x, then D is as accurate as the paired sum.
    """
    sides = [[term for term in total.terms if sign * term.coefficient > 0] for sign in (1, -1)]
    if condensed(total).sign or not all(sides) or any(term.factors for term in total.terms):
        return log(total)
    gain, loss = (_merged_all(side).log_size for side in sides)
    if not all(_falls(term.exponent) for term in tidy(gain - loss).terms):
        return log(total)
    return loss + atom("log_expm1_exp", log(gain - loss))
