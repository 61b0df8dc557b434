"""A family or a regression as a call of the laws in R/laws.R."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pylifedist.fitting.model import Model
from pylifedist.models import parameters as domains
from pylifedist.models import parts
from pylifedist.models.effects import HANDLES, slot_of
from pylifedist.models.formulas.syntax import Formula, write
from pylifedist.models.parameters import Domain
from pylifedist.models.parts import Part
from pylifedist.models.structure import Layer
from r_compat.syntax import number, symbol


class Range(NamedTuple):
    """A parameter's range in R, as templates of one argument."""

    test: str
    link: str
    inverse: str


_RANGES = {
    domains.REAL: Range("abs({0}) < Inf", "{0}", "{0}"),
    domains.POSITIVE: Range("{0} > 0 & {0} < Inf", "log({0})", "exp({0})"),
    domains.NON_NEGATIVE: Range("{0} >= 0 & {0} < Inf", "log({0})", "exp({0})"),
    domains.BELOW_ONE: Range("{0} < 1 & {0} > -Inf", "log1p(-{0})", "-expm1({0})"),
    domains.PROBABILITY: Range("{0} > 0 & {0} < 1", "log(-log1p(-{0}))", "-expm1(-exp({0}))"),
    domains.UP_TO_ONE: Range("{0} > 0 & {0} <= 1", "log(-log({0}))", "exp(-exp({0}))"),
    domains.SHARE: Range("{0} > 0 & {0} < 1", "stats::qlogis({0})", "stats::plogis({0})"),
    domains.SHARE_OR_NONE: Range("{0} >= 0 & {0} < 1", "stats::qlogis({0})", "stats::plogis({0})"),
    domains.SIGNED_UNIT: Range("abs({0}) <= 1", "2 * atanh({0})", "tanh({0} / 2)"),
}
_CHANGE_TIME = (parts.ACCELERATED, parts.POWER, parts.RECIPROCAL, parts.THRESHOLD)
# The catalogue's typed formulas have laws of their own, which work on logs throughout.
_WRITTEN_OUT = (parts.BIRNBAUM_SAUNDERS, parts.INVERSE_GAUSSIAN)


def range_of(domain: Domain) -> Range:
    if domain.ends is None:
        return _RANGES[domain]
    low, high = (f"({number(end)})" for end in domain.ends)
    test, width = f"{{0}} > {low} & {{0}} < {high}", f"({high} - {low})"
    if domain.ends[1] == math.inf:
        return Range(test, f"log({{0}} - {low})", f"{low} + exp({{0}})")
    if domain.ends[0] == -math.inf:
        return Range(test, f"log({high} - {{0}})", f"{high} - exp({{0}})")
    return Range(test, f"stats::qlogis(({{0}} - {low}) / {width})", f"{low} + {width} * stats::plogis({{0}})")


def _typed_call(inner: str, part: Part, formula: Formula, links: Sequence[str]) -> str:
    """The formula goes as it was typed, in the parameters themselves."""
    names = {name: symbol(name) for name in formula.parameters}
    pairs = zip(part.parameters, links, strict=True)
    values = ", ".join(f"{names[own.name]} = {range_of(own.domain).inverse.format(link)}" for own, link in pairs)
    text = write(formula.tree, {**names, "Phi": "pnorm"})
    return f'law_formula({inner}, "{formula.kind}", quote({text}), list({values}))'


def _call(layers: Sequence[Layer], slots: Mapping[str, str], knows_causes: bool) -> str:
    """The law at the log times `log.x`, from the inside out."""
    call = "log.x"
    for layer in layers:
        if layer.part is parts.OWN_UNIT:
            continue
        first, links = [call], [slots[name] for name in layer.names]
        if layer.part.typed is not None and layer.part not in _WRITTEN_OUT:
            call = _typed_call(call, layer.part, layer.part.typed, links)
            continue
        if layer.branches:
            first = [f"list({', '.join(_call(branch, slots, False) for branch in layer.branches)})"]
            first += ["known.cause"] if knows_causes else []
        elif layer.part in _CHANGE_TIME:
            first = [f"function(log.x) {call}", "log.x"]
        call = f"law_{layer.part.name}({', '.join(first + links)})"
    return call


def slot_names(model: Model) -> list[str]:
    """What the law's arguments stand for: the parameters, and then those of aft, ph and po that have covariates."""
    return [*model.family.parameters, *(target for target in HANDLES if target in model.targets)]


def linked_law(model: Model) -> str:
    """An R function that takes a link value for each slot, and returns the law as a function of log x."""
    structure, count = model.structure, len(model.family.parameters)
    arguments = {name: symbol(name) for name in model.family.parameters}
    slots = {name: number(link) for name, link in structure.pinned.items()} | arguments
    for target in slot_names(model)[count:]:
        arguments[slot_of(target)] = f"{target}.effect"
        slots[slot_of(target)] = f"{'-' * (HANDLES[target].sign < 0)}{target}.effect"
    call = _call(structure.layers, slots, bool(structure.causes))
    return f"function({', '.join(arguments.values())}) function(log.x, known.cause = NA) {call}"
