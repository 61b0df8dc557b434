"""A formula's tree in normal form, with every function written so that it keeps its tails."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from pylifedist.models.formulas.algebra import (
    ONE,
    Sum,
    Z,
    atom,
    condensed,
    exp,
    log,
    log_failure,
    log_of_positive,
    logistic,
    number,
    paired,
    softplus,
    tidy,
)
from pylifedist.models.formulas.probes import Probes
from pylifedist.models.formulas.syntax import Formula, Node

_MAX_TERMS = 16  # A product is multiplied out only this far, since pairing looks at every two terms.


def _single(total: Sum) -> Sum:
    return Sum.of([condensed(total)])


def _product(a: Sum, b: Sum) -> Sum:
    return a * b if len(a.terms) * len(b.terms) <= _MAX_TERMS else _single(a) * _single(b)


def _is_power_of_x(total: Sum) -> bool:
    if len(total.terms) != 1 or total.terms[0].factors:
        return False
    return [term.factors for term in total.terms[0].exponent.terms if term.varies] == [Z.terms[0].factors]


@dataclass(frozen=True)
class Ratio:
    """A value stays over a common denominator until a function needs it, so that 1 less it cancels on paper."""

    top: Sum
    bottom: Sum = ONE

    @staticmethod
    def of(top: Sum, bottom: Sum) -> Ratio:
        # A power of x has no limit but 0 and infinity, so nothing can cancel against its constant divisor.
        if len(bottom.terms) > 1 and (bottom.varies or not _is_power_of_x(top)):
            return Ratio(top, bottom)
        return Ratio(top * Sum((condensed(bottom) ** -1,)))

    def __add__(self, other: Ratio) -> Ratio:
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom)
        top = _product(self.top, other.bottom) + _product(other.top, self.bottom)
        return Ratio.of(top, _product(self.bottom, other.bottom))

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        if self.bottom == other.top or self.top == other.bottom:
            return Ratio.of(self.top, other.bottom) if self.bottom == other.top else Ratio.of(other.top, self.bottom)
        return Ratio.of(_product(self.top, other.top), _product(self.bottom, other.bottom))

    def __truediv__(self, other: Ratio) -> Ratio:
        return self * Ratio(other.bottom, other.top)

    @property
    def term(self) -> Sum:
        """As one term."""
        return Sum.of([condensed(self.top) * condensed(self.bottom) ** -1])

    @property
    def settled(self) -> Sum:
        """As a sum, for the argument of a function."""
        return paired(self.top) if self.bottom == ONE else self.term

    @property
    def logit(self) -> Sum:
        """For a ratio between 0 and 1, whose top and the rest of its bottom therefore have one sign."""
        rest = self.bottom - self.top
        if max(condensed(self.top).sign, condensed(rest).sign) > 0:
            return tidy(log_of_positive(self.top) - log_of_positive(rest))
        return log(Ratio(self.top, rest).term)


def _constant(value: float) -> Ratio:
    return Ratio(number(value))


_ONE, _TWO, _RIGHT_ANGLE = _constant(1), _constant(2), _constant(math.pi / 2)


def _exp(y: Ratio) -> Ratio:
    return Ratio(exp(y.settled))


def _log(y: Ratio, is_probability: bool = False) -> Sum:
    """To relative accuracy near y = 1 too, where 1 - y or y - 1 can be shown to be positive."""
    plain, rest = log(y.term), _ONE - y
    if plain.sign or not plain.terms:
        return plain
    if is_probability or rest.term.sign > 0:
        if rest.bottom == ONE and len(rest.top.terms) == 1 and not rest.top.terms[0].factors:
            return log_failure(log(-log(rest.top)))
        return -softplus(-y.logit)
    if rest.term.sign < 0:
        return softplus(log(-rest.term))
    if rest.bottom == ONE and len(rest.top.terms) < len(y.top.terms):
        return atom("log1p", -rest.settled)
    return plain


def _integer_power(y: Ratio, k: int) -> Ratio:
    return y if k == 1 else _ONE / y if k == -1 else Ratio(Sum.of([condensed(y.term) ** k]))


def _power(y: Ratio, k: Ratio, is_probability: bool = False) -> Ratio:
    plain = k.settled.as_number
    if plain is not None and plain == round(plain) and (abs(plain) == 1 or not (is_probability or y.term.sign > 0)):
        return _integer_power(y, round(plain))
    return Ratio(exp(k.settled * _log(y, is_probability)))


def _plain(kind: str, y: Ratio) -> Ratio:
    value = y.settled.as_number
    return Ratio(atom(kind, y.settled)) if value is None else _constant(getattr(math, kind)(value))


def _share(part: Ratio, rest: Ratio) -> Ratio:
    """part / (part + rest). Given a function and its distance from its limit, this keeps both."""
    return Ratio(logistic(log((part / rest).term)))


def _is_between(y: Ratio, top: Ratio) -> bool:
    return y.term.sign > 0 and (top - y).term.sign > 0 and y.term.varies


def _versine(y: Ratio) -> Ratio:
    """1 - cos y"""
    return _TWO * Ratio(Sum.of([condensed(_plain("sin", y / _TWO).top) ** 2]))


def _sin(y: Ratio) -> Ratio:
    return _share(_plain("sin", y), _versine(_RIGHT_ANGLE - y)) if _is_between(y, _RIGHT_ANGLE) else _plain("sin", y)


def _cos(y: Ratio) -> Ratio:
    return _sin(_RIGHT_ANGLE - y) if _is_between(y, _RIGHT_ANGLE) else _ONE - _versine(y)


def _tan(y: Ratio) -> Ratio:
    if _is_between(y, half := _RIGHT_ANGLE / _TWO):
        return _share(_plain("sin", y), _constant(math.sqrt(2)) * _plain("sin", half - y))
    return _plain("sin", y) / _plain("sin", _RIGHT_ANGLE - y)


def _atan(y: Ratio) -> Ratio:
    if _is_between(y, _ONE):
        return _RIGHT_ANGLE / _TWO * _share(_plain("atan", y), _plain("atan", (_ONE - y) / (_ONE + y)))
    if y.term.sign > 0 and y.term.varies:
        return _RIGHT_ANGLE * _share(_plain("atan", y), _plain("atan", _ONE / y))
    return _plain("atan", y)


def _asin(y: Ratio) -> Ratio:
    if y.settled.as_number in (-1, 1):
        return y * _RIGHT_ANGLE
    cosine = _power(Ratio((_ONE - y).term) * Ratio((_ONE + y).term), _constant(0.5))
    return _atan(Ratio((y / cosine).term))


def _normal(y: Ratio) -> Ratio:
    logit = atom("logit_normal", y.settled)
    # An argument of one sign can end at 0, and then 2 Phi - 1 must cancel on paper.
    return Ratio(ONE, ONE + exp(-logit)) if len(y.top.terms) == 1 and y.term.sign else Ratio(logistic(logit))


_FUNCTIONS: dict[str, Callable[..., Ratio]] = {
    "+": Ratio.__add__, "-": Ratio.__sub__, "*": Ratio.__mul__, "/": Ratio.__truediv__, "neg": Ratio.__neg__,
    "exp": _exp, "expm1": lambda y: _exp(y) - _ONE, "log1p": lambda y: Ratio(_log(_ONE + y)), "Phi": _normal,
    "sin": _sin, "cos": _cos, "tan": _tan, "asin": _asin, "acos": lambda y: _RIGHT_ANGLE - _asin(y), "atan": _atan,
    "sinh": lambda y: (_exp(y) - _exp(-y)) / _TWO, "cosh": lambda y: (_exp(y) + _exp(-y)) / _TWO,
    "tanh": lambda y: (_ONE - _exp(-_TWO * y)) / (_ONE + _exp(-_TWO * y)),
}  # fmt: skip


def _parameter(index: int, low: float, high: float) -> Sum:
    """From its link value, as `parameters.between` has it."""
    link = atom("link", index=index)
    if math.isinf(low):
        return link if math.isinf(high) else number(high) - exp(link)
    return number(low) + (exp(link) if math.isinf(high) else number(high - low) * logistic(link))


def normal_form(formula: Formula) -> Sum:
    """The log cumulative hazard as a function of z, which is log x or logit G."""
    probes = Probes(formula)
    named = {"x": exp(Z), "G": logistic(Z), "pi": number(math.pi)}
    named.update({name: _parameter(k, *formula.ranges[k]) for k, name in enumerate(formula.parameters)})

    def rewrite(node: Node) -> Ratio:
        if not node.args:
            return Ratio(named[node.value]) if isinstance(node.value, str) else _constant(node.value)
        args = [rewrite(arg) for arg in node.args]
        if node.op in _FUNCTIONS:
            return _FUNCTIONS[node.op](*args)
        is_probability = probes.is_probability(node.args[0])
        if node.op == "log":
            return Ratio(_log(args[0], is_probability))
        return _power(args[0], args[1] if node.op == "^" else _constant(0.5), is_probability)

    value = rewrite(formula.tree)
    if formula.kind == "cumhazard":
        return log(value.term)
    return log(-_log(value if formula.kind == "sf" else _ONE - value, is_probability=True))
