"""A fit's data and options, in the terms of R/likelihood.R and R/fit.R. Positions count from 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lifecore import Role
from pylifedist.arguments import Floats
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.regression import RegressionEstimate
from r_compat.laws import slot_names


class Problem(NamedTuple):
    rows: dict[str, Floats]
    design: Floats
    """A column for each coefficient."""
    targets: list[int]
    """The slot that each coefficient acts on."""
    links: Floats
    free: list[int]
    sizes: list[float]
    """A modest change of each slot, which for most is 1."""
    units: list[float]
    powers: list[int]
    """A parameter's link value is the log of time^unit, or of that to the power of the parameter at this position."""
    log_time: float
    """The log of a typical time."""


def _rows_of(fit: Estimate) -> dict[str, Floats]:
    rows, size = fit.sample.rows, len(fit.sample)
    columns = {
        "lower": rows.lower,
        "upper": rows.upper,
        "entry": np.zeros(size) if rows.entry is None else rows.entry,
        "cutoff": np.full(size, np.inf) if rows.cutoff is None else rows.cutoff,
        "weights": rows.counts,
    }
    if rows.cause is not None and fit.family.structure.causes:
        columns["cause"] = rows.cause + 1
    if isinstance(fit, RegressionEstimate) and fit.clusters is not None:
        columns["cluster"] = fit.clusters + 1.0
    return columns


def problem_of(fit: Estimate) -> Problem:
    model, names, rows = fit.model, fit.family.parameters, _rows_of(fit)
    times = np.concatenate([rows["lower"], rows["upper"]])
    log_times = np.log(times[(times > 0) & (times < np.inf)])
    log_time = float(np.median(log_times)) if len(log_times) else 0.0
    slots, positions = [fit.family.structure.slots[name] for name in names], slot_names(model)
    # A part of a mixture is lost unless it starts among the data.
    width = float(np.clip(np.std(log_times) / 2, 1e-3, 1)) if fit.family.structure.branches and len(log_times) else 1.0
    sizes = [{Role.RATE: np.exp(slot.unit * log_time), Role.LOCATION: width}.get(slot.role, 1.0) for slot in slots]
    design = np.empty((len(fit.sample), 0)) if fit.design is None else fit.design
    return Problem(
        rows,
        design[:, [term.column for term in model.terms]],
        [positions.index(term.target) + 1 for term in model.terms],
        fit.optima[0].links,
        [k for k, name in enumerate(model.names, 1) if name not in model.fixed_values],
        sizes + [1.0] * (len(positions) - len(names)),
        # A dimension that is the power of a pinned parameter is gwg's a at b = 0, which has none.
        [slot.unit if slot.unit_power in (None, *names) and slot.role != Role.RATE else 0.0 for slot in slots],
        [names.index(slot.unit_power) + 1 if slot.unit_power in names else 0 for slot in slots],
        log_time,
    )
