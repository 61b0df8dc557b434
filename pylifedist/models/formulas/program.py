"""The short program that the kernel runs for a formula: its value, its log slope, and their derivatives."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from lifecore import CompiledModel, Function, Op
from lifecore.codes import Step
from lifecore.records import ConstantSpec, FormulaSpec, StageSpec
from pylifedist.arguments import Floats
from pylifedist.models.formulas.algebra import Atom, Sum, Term

MAX_STEPS = 20_000
_ELEMENTARY = {"log": Step.LOG, "log1p": Step.LOG1P, "expm1": Step.EXPM1, "sin": Step.SIN, "atan": Step.ATAN}
# The kernel's stages give y, f_z, g_z and g_zz: all three derivatives that are needed, free of cancellation.
_STAGES = {
    "flip": Op.FLIP, "log_softplus": Op.T_TO_U, "log_expm1_exp": Op.U_TO_T, "logit_normal": Op.NORMAL,
    "log_exprel": Op.LOG_EXPREL,
}  # fmt: skip
_Z = -1  # In place of the index of a constant.


class _Value(NamedTuple):
    step: Step
    operands: tuple[int, ...] = ()
    """Earlier values."""
    detail: float = 0
    """A number itself, the index of a constant, or a stage's Op."""
    entry: int = 0
    """Which of a stage's four results."""


class _Graph:
    """Values that are each computed once, and are known by their position."""

    def __init__(self, links: Sequence[int]) -> None:
        self.values: list[_Value] = []
        self.varies: list[bool] = []
        self._links = links
        self._positions: dict[_Value, int] = {}
        self._lowered: dict[Sum, int] = {}
        self._derivatives: dict[tuple[int, int], int] = {}
        self.zero, self.one = self.number(0.0), self.number(1.0)

    def make(self, step: Step, *operands: int, detail: float = 0, entry: int = 0) -> int:
        value = _Value(step, operands, detail, entry)
        if value not in self._positions:
            if len(self.values) == MAX_STEPS:
                raise ValueError(f"the formula is too intricate: its derivatives take more than {MAX_STEPS} steps")
            self._positions[value] = len(self.values)
            self.values.append(value)
            self.varies.append(step == Step.INPUT or any(self.varies[operand] for operand in operands))
        return self._positions[value]

    def number(self, value: float) -> int:
        return self.make(Step.NUMBER, detail=value)

    def _negative_of(self, a: int) -> int | None:
        """Signs are moved outwards, so that a value and its negative share all their work."""
        step, operands, *_ = self.values[a]
        return operands[1] if step == Step.SUBTRACT and operands[0] == self.zero else None

    def negate(self, a: int) -> int:
        inner = self._negative_of(a)
        return a if a == self.zero else self.make(Step.SUBTRACT, self.zero, a) if inner is None else inner

    def add(self, a: int, b: int) -> int:
        if self.zero in (a, b):
            return b if a == self.zero else a
        for own, other in ((a, b), (b, a)):
            if (inner := self._negative_of(own)) is not None:
                return self.subtract(other, inner)
        return self.make(Step.ADD, *sorted((a, b)))

    def subtract(self, a: int, b: int) -> int:
        if self.zero in (a, b) or self._negative_of(b) is not None:
            return self.add(a, self.negate(b)) if a != self.zero else self.negate(b)
        if (inner := self._negative_of(a)) is not None:
            return self.negate(self.add(inner, b))
        return self.zero if a == b else self.make(Step.SUBTRACT, a, b) if a > b else self.negate(self.subtract(b, a))

    def multiply(self, a: int, b: int) -> int:
        if self.zero in (a, b):
            return self.zero
        for own, other in ((a, b), (b, a)):
            if (inner := self._negative_of(own)) is not None:
                return self.negate(self.multiply(inner, other))
        return a if b == self.one else b if a == self.one else self.make(Step.MULTIPLY, *sorted((a, b)))

    def lower(self, total: Sum) -> int:
        if total not in self._lowered:
            result = self.zero
            for term in total.terms:
                result = (self.add if term.coefficient > 0 else self.subtract)(result, self._size(term))
            self._lowered[total] = result
        return self._lowered[total]

    def _size(self, term: Term) -> int:
        factors = [self.number(abs(term.coefficient))]
        if term.exponent.terms:
            factors.append(self.make(Step.EXP, self.lower(term.exponent)))
        for atom, power in term.factors:
            base = self._atom(atom)
            factors.append(self._power(base if power > 0 else self.make(Step.RECIPROCAL, base), abs(power)))
        return reduce(self.multiply, sorted(factors, key=self.varies.__getitem__))

    def _power(self, base: int, k: int) -> int:
        half = self._power(base, k // 2) if k > 1 else self.one
        return self.multiply(self.multiply(half, half), base if k % 2 else self.one)

    def _atom(self, atom: Atom) -> int:
        if atom.argument is None:
            is_z = atom.kind == "z"
            return (
                self.make(Step.INPUT, detail=_Z)
                if is_z
                else self.make(Step.CONSTANT, detail=self._links.index(atom.index))
            )
        argument = self.lower(atom.argument)
        if atom.kind in _STAGES:
            return self.make(Step.STAGE, argument, detail=_STAGES[atom.kind])
        return argument if atom.kind == "group" else self.make(_ELEMENTARY[atom.kind], argument)

    def needed_for(self, results: Iterable[int]) -> list[int]:
        found = set(results)
        for position in range(max(found), -1, -1):
            if position in found:
                found.update(self.values[position].operands)
        return sorted(found)

    def differentiate(self, results: Sequence[int], variable: int) -> list[int]:
        for position in self.needed_for(results):
            if (position, variable) not in self._derivatives:
                self._derivatives[position, variable] = self._derivative(position, variable)
        return [self._derivatives[position, variable] for position in results]

    def _derivative(self, position: int, variable: int) -> int:
        step, operands, detail, _ = self.values[position]
        changes = [self._derivatives[operand, variable] for operand in operands]
        if not operands:
            return self.one if step != Step.NUMBER and detail == variable else self.zero
        if all(change == self.zero for change in changes):
            return self.zero
        if step in (Step.ADD, Step.SUBTRACT):
            return self.add(*changes) if step == Step.ADD else self.subtract(*changes)
        if step == Step.MULTIPLY:
            return self.add(*map(self.multiply, changes, operands[::-1]))
        if step == Step.RECIPROCAL:  # In this order, since its square may overflow.
            return self.multiply(self.multiply(position, changes[0]), self.negate(position))
        return self.multiply(self._slope(position), changes[0])

    def _slope(self, position: int) -> int:
        """Of a function, in its one operand."""
        step, (y,), detail, entry = self.values[position]
        if step == Step.STAGE:
            following = self.make(step, y, detail=detail, entry=entry + 1)
            return self.multiply(position, following) if entry == 1 else following
        if step in (Step.EXP, Step.EXPM1):
            return self.make(Step.EXP, y)
        if step in (Step.SIN, Step.COS):
            return self.make(Step.COS, y) if step == Step.SIN else self.negate(self.make(Step.SIN, y))
        below = y if step == Step.LOG else self.add(self.one, y if step == Step.LOG1P else self.multiply(y, y))
        return self.make(Step.RECIPROCAL, below)


def _schedule(graph: _Graph, results: Sequence[int]) -> list[tuple[int, _Value]]:
    """The values to compute, in order. A product that only one sum uses joins it, and a stage runs once."""
    needed = {position: graph.values[position] for position in graph.needed_for(results)}
    uses = Counter([*results, *(operand for value in needed.values() for operand in value.operands)])
    runs: dict[object, list[int]] = {}
    for position, value in list(needed.items()):
        for own, other in (value.operands, value.operands[::-1]) if value.step == Step.ADD else ():
            if needed[own].step == Step.MULTIPLY and uses[own] == 1 and graph.varies[own]:
                needed[position] = _Value(Step.MULTIPLY_ADD, (*needed.pop(own).operands, other))
                break
    for position, value in needed.items():
        runs.setdefault(value._replace(entry=0) if value.step == Step.STAGE else position, []).append(position)
    return [
        (position, needed[position]._replace(step=Step.READ, operands=()) if k else needed[position])
        for run in runs.values()
        for k, position in enumerate(run)
    ]


def _assemble(graph: _Graph, results: Sequence[int], numbers: list[float]) -> list[tuple[int, ...]]:
    """Instructions that leave the results in the first registers. The others are used again once they are free."""
    schedule = _schedule(graph, results)
    last_use = {operand: position for position, value in schedule for operand in value.operands}
    registers = {position: k for k, position in reversed(list(enumerate(results)))}
    free: list[int] = []
    code: list[tuple[int, ...]] = []
    count = len(results)
    for position, (step, operands, detail, entry) in schedule:
        if position not in registers:
            registers[position], count = (free.pop(), count) if free else (count, count + 1)
        if step == Step.NUMBER:
            numbers.append(detail)
            detail = len(numbers) - 1
        a, b, c = [*(registers[operand] for operand in operands), 0, 0, 0][:3]
        if step in (Step.NUMBER, Step.CONSTANT, Step.STAGE, Step.READ):
            b, c = int(detail), entry
        code.append((int(step), int(graph.varies[position]), registers[position], a, b, c))
        done = (registers[operand] for operand in set(operands) if last_use[operand] == position)
        free += [register for register in done if register >= len(results)]
    repeats = [(k, registers[position]) for k, position in enumerate(results) if registers[position] != k]
    return code + [(int(Step.COPY), 1, k, source, 0, 0) for k, source in repeats]


def _links_in(total: Sum, seen: dict[Sum, set[int]]) -> set[int]:
    if total not in seen:
        atoms = [atom for term in total.terms for atom, _ in term.factors]
        inner = [*(term.exponent for term in total.terms), *(atom.argument for atom in atoms if atom.argument)]
        seen[total] = {atom.index for atom in atoms if atom.kind == "link"}.union(*(_links_in(s, seen) for s in inner))
    return seen[total]


@dataclass(frozen=True, eq=False)
class Program:
    """An increasing function y of z, for a FORMULA stage."""

    y: Sum

    @cached_property
    def links(self) -> tuple[int, ...]:
        """The formula's link values that are the stage's constants."""
        return tuple(sorted(_links_in(self.y, {})))

    @cached_property
    def spec(self) -> FormulaSpec:
        graph, constants = _Graph(self.links), range(len(self.links))
        y = graph.lower(self.y)
        (f_z,) = graph.differentiate([y], _Z)
        g = graph.make(Step.LOG, f_z)
        (g_z,) = graph.differentiate([g], _Z)
        first = [graph.differentiate([y, g, g_z], k) for k in constants]
        f_c, g_c, g_zc = ([row[j] for row in first] for j in range(3))
        f_cc, g_cc = ([d for k in constants for d in graph.differentiate(own[: k + 1], k)] for own in (f_c, g_c))
        everything = [y, g, f_z, g_z, *graph.differentiate([g_z], _Z), *f_c, *g_c, *g_zc, *f_cc, *g_cc]
        numbers: list[float] = []
        return FormulaSpec(_assemble(graph, [y, g], numbers), _assemble(graph, everything, numbers), numbers)

    def at(self, constants: Sequence[float], z: Floats) -> Floats:
        """y, from the kernel."""
        stage = [StageSpec(Op.FORMULA, len(constants), self.spec)]
        model = CompiledModel(stage, stage, [ConstantSpec(0, constant, {}) for constant in constants], [])
        return model.evaluate(Function.LOG_CUMHAZARD + Function.ON_LOG_TIME, np.empty((1, 0)), z[None])[0]
