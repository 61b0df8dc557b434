"""The stages that take log x to a distribution, as baselines and generators lay them down.

A chain carries one number, on one of three scales: u = log(-log S), v = log(-log F), t = logit F.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from lifecore import Op
from pylifedist.models.monomial import Monomial

Scale = Literal["u", "v", "t"]

_CONVERSIONS = {
    "ut": Op.U_TO_T, "vt": Op.V_TO_T, "tu": Op.T_TO_U, "tv": Op.T_TO_V, "uv": Op.FLIP, "vu": Op.FLIP,
}  # fmt: skip
_DENSITIES = {Op.NORMAL: Op.NORMAL_DENSITY, Op.GAMMA: Op.GAMMA_DENSITY, Op.BETA: Op.BETA_DENSITY}
_FUSED: dict[tuple[Op, ...], Op] = {
    (Op.U_TO_T, Op.SHIFT, Op.LOGISTIC_DENSITY): Op.TILTED_DENSITY,
    (Op.FLIP, Op.SHIFT, Op.EXTREME_DENSITY): Op.POWER_DENSITY,
}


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


class Chain:
    """A list of stages under construction. Every method returns the chain."""

    def __init__(self) -> None:
        self._stages: list[Stage] = []
        self._scale: Scale | None = None
        self._holding = False
        self._tames_hazard = False

    def then(self, op: Op, *constants: Monomial | Constant) -> Chain:
        self._stages.append(Stage(op, tuple(c if isinstance(c, Constant) else Constant(c) for c in constants)))
        return self

    def shift(self, factor: Monomial) -> Chain:
        """Add log(factor)."""
        if self._stages and self._stages[-1].op == Op.SHIFT:
            factor = self._stages.pop().constants[0].monomial * factor
        return self.then(Op.SHIFT, factor)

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

    def finish(self) -> tuple[tuple[Stage, ...], tuple[Stage, ...]]:
        """The stages that end in u, and those that end in the log density."""
        density = list(self._stages)
        if density[-1].op in _DENSITIES:
            density[-1] = Stage(_DENSITIES[density[-1].op], density[-1].constants)
        else:
            density.append(Stage(Op.LOGISTIC_DENSITY if self._scale == "t" else Op.EXTREME_DENSITY))
        # Where the cumulative hazard overflows for good, so does the log density.
        if not self._tames_hazard:
            density = [stage for stage in density if stage.op not in (Op.HOLD, Op.RELEASE)]
        elif self._holding:
            del density[max(k for k, stage in enumerate(density) if stage.op == Op.HOLD)]
        if fused := _FUSED.get(tuple(stage.op for stage in density[-3:])):
            density[-3:] = [Stage(fused, density[-2].constants)]
        self.on("u")
        return tuple(self._stages), tuple(density)
