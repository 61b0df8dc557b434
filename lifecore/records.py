"""What Python hands to the engine."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# The most coefficients that a regression can have. With the largest family they fit in the engine's MAX_PARAMETERS.
MAX_EFFECTS = 600
# In place of the index of a parameter.
NO_PARAMETER, FAR_PARAMETER, UNIT_OF_TIME = -1, -2, -3


class Columns(NamedTuple):
    """Observations. A lifetime lies in (lower, upper], or equals both."""

    lower: Floats
    upper: Floats
    entry: Floats | None = None
    cutoff: Floats | None = None
    weights: Floats | None = None
    cause: Floats | None = None
    """The number of each failure's cause, from 0; NaN if it is unknown."""
    design: Floats | None = None
    """A row of covariates for each, with any strides."""


class FormulaSpec(NamedTuple):
    """Two lists of the kernel's Instruction, for values alone and with derivatives, and the numbers that they load."""

    values: Sequence[tuple[int, ...]]
    derivatives: Sequence[tuple[int, ...]]
    numbers: Sequence[float]


class StageSpec(NamedTuple):
    """An Op, which takes the next `arity` constants."""

    op: int
    arity: int
    formula: FormulaSpec | None = None


class ConstantSpec(NamedTuple):
    """A linear form in the link values if `exp_sign` is 0, and otherwise its exp with that sign."""

    exp_sign: int
    intercept: float
    coefficients: Mapping[int, float]


class ParameterSpec(NamedTuple):
    """The fields of the engine's Parameter but its slot. `fixed` is NaN for a free parameter."""

    fixed: float
    role: int
    in_baseline: bool
    knee: float
    stretch: float
    unit: float
    unit_power: int
    low: float
    high: float
    floor: float
    ceiling: float
    branch: int = -1
    column: int = -1


class PredictorSpec(NamedTuple):
    """The parameters from `first` to before `stop` are coefficients, whose sum times `sign` moves link value `target`.

    Adding d to that in every row is the same as adding d * weight * exp(power_sign * link value `power`) to link
    value `carrier`, or, if that is UNIT_OF_TIME, as multiplying time by exp(d). With NO_PARAMETER nothing is the
    same, and the columns are not centred.
    """

    first: int
    stop: int
    target: int
    sign: float
    carrier: int = NO_PARAMETER
    weight: float = 1.0
    power: int = NO_PARAMETER
    power_sign: float = 0.0


class TermSpec(NamedTuple):
    """Adds coefficient * factor * exp(exponent_weight * exponent + far_weight * far) to link value `target`.

    `factor` and `exponent` are link values of the sub-model, and far is the log of a number that runs to infinity.
    """

    target: int
    factor: int
    exponent: int
    coefficient: float
    exponent_weight: float
    far_weight: float


class EmbeddingSpec(NamedTuple):
    """Where the model of an earlier node, `child`, lies inside this one."""

    child: int
    is_limit: bool
    is_scout: bool
    terms: Sequence[TermSpec]


class NodeSpec(NamedTuple):
    """A CompiledModel to search. `unit_points` has a row for each start that is not chosen, and one at least."""

    model: Any
    unit_points: Floats
    start_count: int
    patience: float
    takes_zeros: bool
    embeddings: Sequence[EmbeddingSpec]
    chosen: Floats | None = None
    """The first of the starts, if they are not unit points. A row is a kind, and then working coordinates."""
