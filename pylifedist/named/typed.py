"""Families from formulas, and the text that spells one out: name{parameters; kind = formula}."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lifecore import Function
from pylifedist.arguments import check_choice
from pylifedist.distributions.family import Family
from pylifedist.models import parts
from pylifedist.models.chain_law import ChainLaw
from pylifedist.models.formulas.probes import Probes
from pylifedist.models.formulas.syntax import KINDS, RESERVED, Formula, read_formula, spell
from pylifedist.models.parameters import FACTOR_BOUNDS, Parameter, between, multiplier
from pylifedist.models.parts import Part, typed_part
from pylifedist.models.peeling import peel
from pylifedist.models.structure import Structure
from pylifedist.models.symmetries import with_symmetries
from pylifedist.named.composition import compose

MAX_PARAMETERS = 12
Ranges = dict[str, tuple[float, float]]
_POSITIVE = (0.0, math.inf)
# By the number of parameters. A declared family has sub-models to start from, and so needs fewer.
_STARTS = [6, 24, 72, 72, 120]
_SCOUTED_LINK = 6.0


def _range(name: object, ends: object) -> tuple[float, float]:
    if not (isinstance(name, str) and name.isidentifier() and name[0] != "_" and len(name) <= 40):
        raise ValueError(f"a parameter's name is a letter and then letters, digits or underscores; got {name!r:.50}")
    if name in RESERVED:
        raise ValueError(f"{name} cannot be a parameter: it already has a meaning in formulas")
    try:
        low, high = ends if isinstance(ends, tuple | list | np.ndarray) else ()
        low, high = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise ValueError(f"the range of {name} must be two numbers, (low, high); got {ends!r:.50}") from None
    if not low < high:
        raise ValueError(f"the range of {name} is empty: ({low:g}, {high:g})")
    return low, high


def read_ranges(parameters: str | Mapping[str, tuple[float, float]]) -> Ranges:
    """From a mapping, or from names that are positive unless a range follows: "a b p(0, 1)"."""
    if isinstance(parameters, str):
        found = re.findall(r"([^\s,()]+|[()])(?:\s*\(([^()]*)\))?", parameters)
        items: list[tuple[str, object]] = [(name, ends.split(",") if ends else _POSITIVE) for name, ends in found]
    elif isinstance(parameters, Mapping):
        items = list(parameters.items())
    else:
        raise TypeError(f"parameters must be text such as 'a b', or a dict of ranges; got {type(parameters).__name__}")
    if len(items) > MAX_PARAMETERS:
        raise ValueError(f"a formula can have at most {MAX_PARAMETERS} parameters, got {len(items)}")
    ranges: Ranges = {}
    for name, ends in items:
        if name in ranges:
            raise ValueError(f"the parameter {name} is listed twice")
        ranges[name] = _range(name, ends)
    return ranges


def read_spelled(text: str, variable: str) -> Formula:
    if not (match := re.fullmatch(r"\{([^;]*);\s*(\w+)\s*=(.*)\}", text, re.DOTALL)):
        raise ValueError(f"cannot read the definition {text!r:.80}; write it as {{a b; cdf = ...}}")
    check_choice("kind of formula", match[2], KINDS)
    return read_formula(match[2], match[3].strip(), variable, read_ranges(match[1]))


def _plain_part(name: str, formula: Formula) -> Part:
    """With no dimensions yet. Every mistake in the formula comes to light here."""
    Probes(formula).check()
    try:
        shifted = peel(formula).shifted
    except ArithmeticError:
        raise ValueError("the formula divides by zero, or holds a number too large for a float") from None
    parameters = [
        multiplier(own, 7.0, between(*ends))
        if k in shifted
        else Parameter(own, between(*ends), typical=(-2.5, 2.5), bounds=FACTOR_BOUNDS)
        for k, (own, ends) in enumerate(zip(formula.parameters, formula.ranges, strict=True))
    ]
    return typed_part(name, formula, parameters)


def _baseline(part: Part) -> Structure:
    if not part.parameters:
        raise ValueError("a family needs at least one parameter")
    if found := with_symmetries(Structure.of(part)):
        return Structure.of(replace(part, parameters=found))
    # In the user's own unit, a parameter may have to make up for any power of that unit.
    wide = tuple(
        replace(multiplier(own.name, 3.0, own.domain), knee=3.0, bounds=(-18.0, 18.0)) for own in part.parameters
    )
    return Structure.of(replace(part, parameters=wide)).in_own_unit()


def _generator(part: Part) -> Part:
    """With its neutral values, if it changes nothing where all its link values are 0: for positive parameters, at 1."""
    structure, u = Structure.of(parts.EXPONENTIAL).under(part), np.linspace(-5.0, 2.0, 8)
    moved = ChainLaw(structure, np.zeros(len(structure.order))).at_log(Function.LOG_CUMHAZARD, u)
    return replace(part, neutral=(1,) * len(part.parameters)) if np.allclose(moved, u, rtol=0, atol=1e-10) else part


def _scouts(structure: Structure) -> tuple[tuple[tuple[str, float], ...], ...]:
    """Each pure number held far out, in turn and both ways: that is where flexible families hide their optima."""
    if len(structure.order) < 4:
        return ()
    pure = [name for name in structure.order if not (structure.slots[name].unit or structure.slots[name].stretch)]
    return tuple(((name, link),) for name in pure[-4:] for link in (-_SCOUTED_LINK, _SCOUTED_LINK))


@lru_cache(maxsize=256)
def typed_family(name: str, formula: Formula, base: Family | None) -> Family:
    part, title = _plain_part(name, formula), name.replace("_", " ").capitalize()
    text, nestings = name + spell(formula), []
    if base is None:
        structure = _baseline(part)
    else:
        composed = compose(_generator(part), base)
        structure, text = composed.structure, composed.text
        nestings = [nesting for nesting in composed.nestings[:1] if nesting.family == base]
    starts = _STARTS[min(len(structure.order), len(_STARTS)) - 1]
    return Family(name, title, structure, nestings.copy, starts, _scouts(structure), text)
