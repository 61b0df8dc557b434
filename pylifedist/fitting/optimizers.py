"""Climbing with SciPy's optimisers, on the engine's exact derivatives."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import minimize

from lifecore import Fitter
from pylifedist.arguments import Floats, check_choice
from pylifedist.fitting.plan import Search
from pylifedist.models.effects import coefficient_of

# How many derivatives each method takes.
_ORDERS = {
    **dict.fromkeys(["nelder-mead", "powell", "cobyla", "cobyqa"], 0),
    **dict.fromkeys(["cg", "bfgs", "l-bfgs-b", "tnc", "slsqp"], 1),
    **dict.fromkeys(["newton-cg", "dogleg", "trust-ncg", "trust-krylov", "trust-exact", "trust-constr"], 2),
}


def climb_with(optimizer: str, planned: Search, fitter: Fitter, starts: Sequence[Floats]) -> list[Floats]:
    """Where the optimiser ends from each start, in working coordinates."""
    check_choice("optimizer", str(optimizer).lower(), _ORDERS)
    if planned.method == "em":
        raise ValueError("method 'em' does its own climbing; leave out optimizer")
    slots = planned.model.structure.slots | {
        t.name: coefficient_of(planned.model.structure, t) for t in planned.model.terms
    }
    bounds = np.array([slots[name].bounds for name in planned.model.estimated if name not in planned.model.held])
    if not len(bounds):
        return list(starts)

    @lru_cache(maxsize=1)
    def evaluate(point: bytes) -> tuple[float, Floats, Floats]:
        w = np.frombuffer(point)
        value, gradient, information = fitter.objective(w)
        if np.isfinite(value) and (w == w.clip(*bounds.T)).all():
            return -value, -gradient, information
        return 1e100, np.zeros(len(w)), np.eye(len(w))  # Not every method survives an infinity.

    def part(order: int) -> Any:
        return (lambda w: evaluate(w.tobytes())[order]) if order <= _ORDERS[optimizer.lower()] else None

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The verdict, not the optimiser, says how the climb ended.
        ends = [minimize(part(0), start, method=optimizer, jac=part(1), hess=part(2)).x for start in starts]
    return [np.clip(end, *bounds.T) for end in ends]
