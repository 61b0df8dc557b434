"""A formula as stages. Its outer operations become the built-in stages, and a program does what is left."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from lifecore import Op
from pylifedist.models.chain import Chain, Scale
from pylifedist.models.formulas.algebra import ZERO, Atom, Sum, Term, Z, atom, exp, multiples_of_exp
from pylifedist.models.formulas.program import Program
from pylifedist.models.formulas.rewriting import normal_form
from pylifedist.models.formulas.syntax import Formula
from pylifedist.models.monomial import Monomial

# On a scale, a sign times a function of y is a change of scale from: the scale of y, or of -y.
_CONVERSIONS: dict[tuple[Scale, float, str], tuple[Scale, bool]] = {
    ("u", 1, "flip"): ("v", False), ("v", 1, "flip"): ("u", False),
    ("u", 1, "log_softplus"): ("t", False), ("v", 1, "log_softplus"): ("t", True),
    ("t", 1, "log_expm1_exp"): ("u", False), ("t", -1, "log_expm1_exp"): ("v", False),
}  # fmt: skip
_OWN_STAGES = {("u", 1.0, "log_expm1_exp"): Op.U_TO_T, ("t", 1.0, "logit_normal"): Op.NORMAL}


def _fused(total: Sum) -> Sum:
    """With exp(u) + log(1 - exp(-exp u)) as the one function that it is."""
    for term, multiple, u in multiples_of_exp(total, "flip"):
        shorter = total - Sum((term,)) + multiple * (exp(u) - atom("log_expm1_exp", u))
        if len(shorter.terms) < len(total.terms):
            return _fused(shorter)
    return total


@lru_cache(maxsize=4096)
def _fused_throughout(total: Sum) -> Sum:
    def inside(found: Atom) -> Atom:
        return found if found.argument is None else replace(found, argument=_fused_throughout(found.argument))

    return Sum.of(
        Term(term.coefficient, _fused_throughout(term.exponent), tuple((inside(a), p) for a, p in term.factors))
        for term in _fused(total).terms
    )


def _is_linear(term: Term) -> bool:
    """Whether it is a number, or a number times a link value."""
    found = Sum((replace(term, coefficient=1.0),)).as_atom
    return term.is_number or (found is not None and found.kind == "link")


def _monomial(linear: Sum, symbols: Sequence[Monomial]) -> Monomial:
    result = Monomial()
    for term in linear.terms:
        result *= (symbols[term.factors[0][0].index] if term.factors else Monomial.from_log(1)) ** term.coefficient
    return result


def _linear_part(total: Sum) -> Sum:
    return Sum(tuple(filter(_is_linear, total.terms)))


class Move(NamedTuple):
    """A stage that ends on a scale: a change of scale if `op` is None. A shift or a stretch has a log constant."""

    scale: Scale
    op: Op | None = None
    constant: Sum = ZERO


def _peel_one(y: Sum, scale: Scale) -> tuple[Move, Sum, Scale] | None:
    """The last stage of y, with what goes into it and the scale of that."""
    if (linear := _linear_part(y)).terms:
        return Move(scale, Op.SHIFT, linear), y - linear, scale
    varying = [term for term in y.terms if term.varies]
    if len(varying) != 1:
        return None
    if (linear := _linear_part(varying[0].log_size)).terms:
        inner = y * exp(-linear)
        fits = all(term.varies or _is_linear(term) for term in inner.terms)
        return (Move(scale, Op.SCALE, linear), inner, scale) if fits else None
    sign = varying[0].coefficient
    found = (y if sign > 0 else -y).as_atom
    if found is None or found.argument is None:
        return None
    if conversion := _CONVERSIONS.get((scale, sign, found.kind)):
        return Move(scale), -found.argument if conversion[1] else found.argument, conversion[0]
    op = _OWN_STAGES.get((scale, sign, found.kind))
    return None if op is None else (Move(scale, op), found.argument, "u")


@dataclass(frozen=True)
class Peeled:
    """Calling it extends a chain, given a Monomial for each parameter."""

    on_base: bool
    program: Program | None
    """What no built-in stage can do. It comes first."""
    scale: Scale
    """Of the program's result or, if that is v, of its negative."""
    moves: tuple[Move, ...]

    @property
    def shifted(self) -> set[int]:
        """The parameters whose link values are only added, and so may be far larger than the others."""
        used = [(move.op, atom.index) for move in self.moves for t in move.constant.terms for atom, _ in t.factors]
        others = {index for op, index in used if op != Op.SHIFT}.union(self.program.links if self.program else ())
        return {index for _, index in used} - others

    def __call__(self, chain: Chain, *symbols: Monomial) -> Chain:
        if not self.on_base or self.program or self.scale != "t":
            if self.on_base:  # With nothing held back, since what follows may move u by any amount.
                chain.on("u").tame().then(Op.U_TO_T)
            if self.program:
                chain.run(self.program, *(symbols[index] for index in self.program.links))
            (chain.then(Op.NEGATE) if self.scale == "v" else chain).gives(self.scale)
        elif self.moves and self.moves[0].op is not None:  # A change of scale can start from wherever the base ends.
            chain.on("t")
        for scale, op, constant in self.moves:
            if op is None:
                chain.on(scale)
            elif op == Op.SHIFT:
                chain.shift(_monomial(constant, symbols))
            elif op == Op.SCALE:
                (chain.tame() if scale == "u" else chain).stretch(_monomial(constant, symbols))
            else:
                chain.then(op).gives(scale)
        return chain


@lru_cache(maxsize=256)
def peel(formula: Formula) -> Peeled:
    y, moves = _fused_throughout(normal_form(formula)), []
    scale: Scale = "u"
    while found := _peel_one(y, scale):
        move, y, scale = found
        moves.append(move)
    rising = -y if scale == "v" else y
    return Peeled(formula.variable == "G", None if rising == Z else Program(rising), scale, tuple(reversed(moves)))
