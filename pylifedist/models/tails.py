"""How a distribution's tails decay, read off its stages. This decides which integrals exist."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifecore import Op
from pylifedist.models.chain import Stage
from pylifedist.models.formulas.program import Program
from pylifedist.models.parameters import EDGE


def excess(value: float, threshold: float) -> int:
    """The sign of value - threshold. An index passes through a log and an exp, so near is equal."""
    return 0 if math.isclose(value, threshold, rel_tol=1e-13) else 1 if value > threshold else -1


@dataclass(frozen=True)
class Growth:
    """A quantity that for large x is exp, `exps` times over, of slope * L + intercept.

    L is log x with `logs` more logs taken.
    """

    exps: int = 0
    logs: int = 0
    slope: float = 1.0
    intercept: float = 0.0

    def exp(self) -> Growth:
        return replace(self, exps=self.exps + 1)

    def log(self) -> Growth:
        return replace(self, exps=self.exps - 1) if self.exps else Growth(0, self.logs + 1, 1.0, math.log(self.slope))

    def plus(self, constant: float) -> Growth:
        return self if self.exps else replace(self, intercept=self.intercept + constant)

    def times(self, log_factor: float) -> Growth:
        if self.exps:
            return self.log().plus(log_factor).exp()
        return replace(self, slope=self.slope * _exp(log_factor), intercept=self.intercept * _exp(log_factor))

    def limit_over(self, logs: int) -> float:
        """The limit of its exp, over x with so many logs taken."""
        if self.exps or self.logs != logs:
            return math.inf if self.exps or self.logs < logs else 0.0
        return (_exp(self.intercept), math.inf, 0.0)[excess(self.slope, 1.0)]


@dataclass(frozen=True)
class Tails:
    lower_index: float
    """F behaves as x to this power near zero; inf if it vanishes faster than any."""
    upper: Growth
    """The log cumulative hazard."""

    @property
    def has_cure(self) -> bool:
        """Whether some lives never end."""
        return self.upper == _BOUNDED

    @property
    def upper_index(self) -> float:
        """The limit of H / log x. Moments exist below it."""
        return self.upper.limit_over(1)

    @property
    def log_index(self) -> float:
        """The limit of H / log log x. Moments of log X exist below it."""
        return self.upper.limit_over(2)

    @property
    def final_hazard(self) -> float:
        """The limit of H / x. The moment generating function exists below it."""
        return self.upper.limit_over(0)


def _exp(value: float) -> float:
    return math.exp(min(max(value, -700.0), 700.0))


# A cumulative hazard that has a limit grows more slowly than any number of logs.
_BOUNDED = Growth(logs=99)


# Where a typed formula is measured, and the forms tried: how many logs of its value and of z make a straight line.
_LADDER = 2.0 ** np.arange(0.0, 56.0, 0.25)
_FORMS = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0)]


def _logs(values: np.ndarray, count: int) -> np.ndarray:
    return _logs(np.log(values), count - 1) if count else values


@dataclass(frozen=True)
class _End:
    """The chain's number at one end of time: it runs to `sign` times infinity, or has a limit if that is 0."""

    sign: int
    size: Growth = Growth()

    @property
    def rank(self) -> tuple[float, ...]:
        return self.size.exps - self.size.logs, self.size.slope, self.size.intercept

    def through(self, op: Op, c: Sequence[float]) -> _End:
        sign, size, rising = self.sign, self.size, self.sign > 0
        if not sign:
            return self
        if op in (Op.NEGATE, Op.T_TO_V):
            return _End(-sign, size) if op == Op.NEGATE else _End(-sign, size).through(Op.T_TO_U, c)
        if op in (Op.U_TO_T, Op.V_TO_T):
            return _End(sign if op == Op.U_TO_T else -sign, size.exp() if rising else size)
        if op == Op.FLIP:
            return _End(-sign, size.exp() if rising else size.log())
        if rising and (op == Op.PROMOTION or (op == Op.CURE and c[0] > -EDGE) or (op == Op.SIGNED_GROWTH and c[0] < 0)):
            return _End(0, _BOUNDED)
        if op == Op.PRENTICE and c[0]:  # Q z goes into a gamma of shape 1 / Q^2.
            shape, size = -2 * math.log(abs(c[0])), size.times(math.log(abs(c[0])))
            size = size.plus(shape).exp() if sign * c[0] > 0 else size.times(shape)
        elif op == Op.SHIFT:
            size = size.plus(sign * c[0])
        elif op == Op.SCALE:
            size = size.times(c[0])
        elif op in (Op.NORMAL, Op.PRENTICE):
            size = size.log().times(math.log(2)).plus(-math.log(2)).exp()
        elif op == Op.BETA:
            size = size.times(c[rising])
        elif op == Op.TRANSMUTED and sign * c[0] >= EDGE:  # At the ends of its range it squares a tail.
            size = size.times(math.log(2))
        elif op in (Op.GWG, Op.GAMMA):
            size = size.plus(c[0]).exp() if rising else size.times(c[0] if op == Op.GAMMA else math.log1p(c[1]))
        elif rising and op == Op.T_TO_U:
            size = size.log()
        elif rising and op == Op.LINEAR_HAZARD:
            size = size.times(math.log(2))
        elif rising and op == Op.CURE:
            size = size.exp()
        elif rising and op == Op.SIGNED_GROWTH and c[0] > 0:
            size = size.plus(math.log(c[0])).exp()
        return _End(sign, size)

    @np.errstate(all="ignore")
    def through_program(self, program: Program, c: Sequence[float]) -> _End:
        """A typed formula has no rule, so it is measured: the form that is a straight line furthest out wins."""
        if not self.sign:
            return self
        y = self.sign * program.at(c, self.sign * _LADDER)
        y = y[: np.argmin(np.r_[np.isfinite(y), False])]
        if self.sign > 0 and len(y) > 2 and abs(y[-1] - y[-2]) < 1e-12:
            return _End(0, _BOUNDED)
        reach, size = -1, self.size.exp().exp()
        for exps, logs in _FORMS:
            across, up = _logs(_LADDER[: len(y)], logs), _logs(y, exps)
            slopes = np.diff(up) / np.diff(across)
            drift = np.abs(np.diff(slopes) / slopes[1:])
            steady = np.flatnonzero((drift[1:] < 1e-4) & (drift[:-1] < 1e-4) & (slopes[2:] > 0)) + 1
            if len(steady) and steady[-1] > reach:
                reach = steady[-1]
                near = steady[np.abs(slopes[steady] / slopes[reach] - 1) < 1e-3]
                k = near[np.argmin(np.maximum(drift[near], 1e-14))] + 1  # Further out only adds rounding.
                slope = round(slopes[k]) if abs(slopes[k] - round(slopes[k])) < 1e-7 * slopes[k] else slopes[k]
                size = (self.size.log() if logs else self.size).times(math.log(slope)).plus(up[k] - slope * across[k])
                size = replace(size, exps=size.exps + exps)
        return _End(self.sign, size)

    def joined(self, other: _End, op: Op) -> _End:
        """Of two branches on u, the one that decides: the likelier early failure, longer life or greater hazard."""
        slower, faster = sorted([self, other], key=lambda end: end.rank)
        if slower.sign < 0:
            return slower
        if op == Op.MIX:
            return slower.through(Op.U_TO_T, ())
        if faster.sign and slower.rank[0] == faster.rank[0] and not excess(slower.size.slope, faster.size.slope):
            both = math.log1p(_exp(slower.size.intercept - faster.size.intercept))
            return _End(1, faster.size.plus(both))
        return faster


def _follow(stages: Iterator[Stage], links: Mapping[str, float], end: _End) -> tuple[_End, Op | None]:
    """To the end of the chain, or to the stage that ends the present branch, which is returned too."""
    for stage in stages:
        c = [constant.value(links) for constant in stage.constants]
        if stage.op in (Op.BRANCH, Op.MIX, Op.COMPETE):
            return end, stage.op
        if stage.op in (Op.FORK, Op.FORK_CAUSE):
            first, (second, join) = _follow(stages, links, end)[0], _follow(stages, links, end)
            end = first.joined(second, join or Op.MIX)
        elif stage.op == Op.THRESHOLD and end.sign < 0 and c[0] > -EDGE:
            end = _End(-1, Growth(exps=99))
        elif stage.program:
            end = end.through_program(stage.program, c)
        else:
            end = end.through(stage.op, c)
    return end, None


def read_tails(stages: Sequence[Stage], links: Mapping[str, float]) -> Tails:
    lower, upper = (_follow(iter(stages), links, _End(sign))[0].size for sign in (-1, 1))
    return Tails(lower.log().limit_over(1) if lower.exps or lower.logs else lower.slope, upper)
