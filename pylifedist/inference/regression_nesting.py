"""Whether one model's terms lie within another's."""

from __future__ import annotations

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.model import Model
from pylifedist.models.effects import HANDLES, depends_on_zero

_TOLERANCE = 1e-8  # Of a column's spread; what rounding leaves of a column that is a combination of others.


def _columns(fit: Estimate, target: str) -> tuple[Floats, Floats]:
    """A target's columns whose coefficients are free, and the part of its predictor that is fixed."""
    design = np.empty((len(fit.sample), 0)) if fit.design is None else fit.design
    fixed, terms = dict(fit.model.fixed), [term for term in fit.model.terms if term.target == target]
    known = sum(fixed[term.name] * design[:, term.column] for term in terms if term.name in fixed)
    return design[:, [term.column for term in terms if term.name not in fixed]], known + np.zeros(len(design))


def _has_intercept(model: Model, target: str) -> bool:
    if target in HANDLES:
        return not depends_on_zero(model.family.structure, model.held, target)
    return target not in model.fixed_values


def _standardised(columns: Floats, centre: bool) -> Floats:
    if centre:
        columns = columns - columns[:1]  # Exactly zero for a constant.
        columns -= columns.mean(axis=0)
    sizes = np.linalg.norm(columns, axis=0)
    return columns / np.where(sizes > 0, sizes, 1.0)


def terms_nested(smaller: Estimate, larger: Estimate) -> bool:
    """Whether the larger model can give every predictor that the smaller can.

    It goes by values, not names, so that `age` lies within `poly(age, 2)`, and not within another frame's `age`.
    """
    for target in {term.target for fit in (smaller, larger) for term in fit.model.terms}:
        (narrow, narrow_fixed), (wide, wide_fixed) = _columns(smaller, target), _columns(larger, target)
        centre = _has_intercept(larger.model, target)
        wanted = _standardised(np.column_stack([narrow, narrow_fixed - wide_fixed]), centre)
        basis = _standardised(wide, centre)
        missed = wanted - basis @ np.linalg.lstsq(basis, wanted)[0]
        if np.linalg.norm(missed, axis=0).max() > _TOLERANCE:
            return False
    return True
