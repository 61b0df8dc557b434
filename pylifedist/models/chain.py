"""The stages that take log x to a distribution, as baselines and generators lay them down.

A chain carries one number, on one of three scales: u = log(-log S), v = log(-log F), t = logit F.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from lifecore import Op
from pylifedist.models.formulas.program import Program
from pylifedist.models.monomial import Monomial

Scale = Literal["u", "v", "t"]

_CONVERSIONS = {
    "ut": Op.U_TO_T, "vt": Op.V_TO_T, "tu": Op.T_TO_U, "tv": Op.T_TO_V, "uv": Op.FLIP, "vu": Op.FLIP,
}  # fmt: skip
_DENSITIES = {
    Op.NORMAL: Op.NORMAL_DENSITY, Op.GAMMA: Op.GAMMA_DENSITY, Op.BETA: Op.BETA_DENSITY,
    Op.PRENTICE: Op.PRENTICE_DENSITY,
}  # fmt: skip


@dataclass(frozen=True)
class Constant:
    """The log of a monomial if `sign` is 0, and otherwise the monomial itself with that sign."""

    monomial: Monomial
    sign: int = 0

    def value(self, links: Mapping[str, float]) -> float:
        intercept, weights = self.monomial.linear()
        total = intercept + sum(weight * links[name] for name, weight in weights.items())
        return self.sign * math.exp(total) if self.sign else total


@dataclass(frozen=True)
class Stage:
    op: Op
    constants: tuple[Constant, ...] = ()
    program: Program | None = None
    """For a FORMULA."""


class Chains(NamedTuple):
    tail: tuple[Stage, ...]
    """The stages that end in u."""
    density: tuple[Stage, ...]
    """Those that end in the log density."""


def _branches(fork: Op, parts: Sequence[tuple[Stage, ...]], joins: Sequence[Sequence[Stage]]) -> tuple[Stage, ...]:
    """The first part joined to all the rest, which are joined in the same way."""
    if len(parts) == 1:
        return parts[0]
    return Stage(fork), *parts[0], Stage(Op.BRANCH), *_branches(fork, parts[1:], joins[1:]), *joins[0]


class Chain:
    """A list of stages under construction. Every method returns the chain."""

    def __init__(self) -> None:
        self._stages: list[Stage] = []
        self._scale: Scale | None = None
        self._holding = False
        self._tames_hazard = False
        self._mixed: Chains | None = None  # A mixture's stages, and those that give its density directly.

    def then(self, op: Op, *constants: Monomial | Constant) -> Chain:
        self._stages.append(Stage(op, tuple(c if isinstance(c, Constant) else Constant(c) for c in constants)))
        return self

    def run(self, program: Program, *symbols: Monomial) -> Chain:
        """A typed formula's own stage, whose constants are the logs of the symbols."""
        self._stages.append(Stage(Op.FORMULA, tuple(map(Constant, symbols)), program))
        return self

    def shift(self, factor: Monomial) -> Chain:
        """Add log(factor)."""
        if self._stages and self._stages[-1].op == Op.SHIFT:
            factor = self._stages.pop().constants[0].monomial * factor
        return self.then(Op.SHIFT, factor)

    def first(self, op: Op, *constants: Monomial) -> Chain:
        """Put a stage before all the others, where it changes time itself."""
        if op == Op.SHIFT and self._stages[0].op == Op.SHIFT:
            constants = (self._stages.pop(0).constants[0].monomial * constants[0],)
        self._stages.insert(0, Stage(op, tuple(map(Constant, constants))))
        return self

    def mirror(self) -> Chain:
        """Take the reciprocal of time, which exchanges F and S."""
        self.first(Op.NEGATE)
        return self.gives("u") if self._scale == "v" and not self._holding else self.on("u").gives("v")

    def mix(self, parts: Sequence[Chains], odds: Sequence[Monomial]) -> Chain:
        """Start with a weighted sum of survival functions. Each part but the last has odds against all later ones."""
        joins = [[Stage(Op.MIX, (Constant(own),)), Stage(Op.T_TO_U)] for own in odds]
        tail = _branches(Op.FORK, [part.tail for part in parts], joins)[:-1]
        joins = [[Stage(Op.MIX_DENSITIES, (Constant(own),))] for own in odds]
        self._mixed = Chains(tail, _branches(Op.FORK, [part.density for part in parts], joins))
        self._stages += tail
        return self.gives("t").tame()

    def compete(self, parts: Sequence[Chains], fork: Op) -> Chain:
        """Start with a sum of cumulative hazards. Under FORK_CAUSE a failure may be known to be one part's."""
        self._stages += _branches(fork, [part.tail for part in parts], [[Stage(Op.COMPETE)]] * len(parts))
        return self.gives("u").tame()

    def stretch(self, factor: Monomial | Constant) -> Chain:
        """Multiply by a monomial, or by the exp of a constant."""
        return self.then(Op.SCALE, factor)

    def gives(self, scale: Scale) -> Chain:
        """Declare which scale the number is now on."""
        self._scale = scale
        return self

    def hold(self) -> Chain:
        """The next stage grows as exp: keep it from overflowing until the chain is back on u."""
        self._holding = True
        return self.then(Op.HOLD)

    def tame(self) -> Chain:
        """The next stages can bring an overflowing cumulative hazard back to an ordinary one."""
        self._tames_hazard = True
        return self

    def on(self, scale: Scale) -> Chain:
        """Convert to a scale."""
        if scale == self._scale:
            return self
        if self._scale == "u":
            self.hold()
        self.then(_CONVERSIONS[f"{self._scale}{scale}"])
        if scale == "u" and self._holding:
            self._holding = False
            self.then(Op.RELEASE)
        return self.gives(scale)

    def finish(self) -> Chains:
        density = list(self._stages)
        if self._mixed and density[-1].op == Op.MIX:
            density[-len(self._mixed.tail) :] = self._mixed.density
        elif density[-1].op in _DENSITIES:
            density[-1] = Stage(_DENSITIES[density[-1].op], density[-1].constants)
        else:
            density.append(Stage(Op.LOGISTIC_DENSITY if self._scale == "t" else Op.EXTREME_DENSITY))
        # Where the cumulative hazard overflows for good, so does the log density.
        if not self._tames_hazard:
            density = [stage for stage in density if stage.op not in (Op.HOLD, Op.RELEASE)]
        elif self._holding:
            del density[max(k for k, stage in enumerate(density) if stage.op == Op.HOLD)]
        self.on("u")
        return Chains(tuple(self._stages), tuple(density))
