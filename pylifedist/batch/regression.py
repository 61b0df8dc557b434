"""A regression for each group of a long table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pylifedist.batch.runner import Job, run
from pylifedist.batch.samples import by_groups, table_keys
from pylifedist.batch.table import Records
from pylifedist.data.design import Encoding, columns_of, learn
from pylifedist.data.design_columns import gaps, plain_columns, without_gaps
from pylifedist.data.design_formula import Formula
from pylifedist.data.design_response import Roles
from pylifedist.data.frames import as_frame, group_rows
from pylifedist.fitting.regression import offsets_of


def learn_lazily(formulas: Mapping[str, Formula], frame: Any) -> Encoding:
    """Learn from a Dask DataFrame. Levels name the result's columns, so they cannot wait until it is computed."""
    distinct: dict[tuple[str, ...], pd.DataFrame] = {}

    def fetch(names: Sequence[str], only_distinct: bool) -> pd.DataFrame:
        columns = frame[list(names)]
        if only_distinct and tuple(names) not in distinct:
            distinct[tuple(names)] = columns.drop_duplicates().compute()
        return without_gaps(as_frame(distinct[tuple(names)] if only_distinct else columns.compute()))[0]

    dtypes = {}
    for name in columns_of(formulas):
        empty = pd.DataFrame({name: pd.Series(dtype=frame.dtypes[name])})
        dtypes[name] = (plain_columns(empty) if empty[name].dtype.kind in "biuf" else fetch([name], True))[name].dtype
    return learn(formulas, dtypes, fetch)


def _design(frame: pd.DataFrame, encoding: Encoding) -> tuple[np.ndarray, list[tuple[str, np.ndarray]]]:
    """The matrix, and what is wrong with which rows. Those hold NaN, for which the engine fails their group."""
    covariates = plain_columns(frame[list(encoding.dtypes)])
    usable, complete = without_gaps(covariates)
    matrix = encoding.unchecked_matrix(encoding.conform(usable))
    faults = []
    if not complete.all():
        faults = [(f"Column {name!r} has a missing or infinite value.", rows) for name, rows in gaps(covariates)]
        known, matrix = matrix, np.full((len(frame), matrix.shape[1]), np.nan, order="F")
        matrix[complete] = known
    faults += [(f"The term {label} is not finite.", rows & complete) for label, rows in encoding.faults(matrix)]
    return matrix, faults


def regress_groups(
    frame: Any, by: Any, roles: Roles, job: Job, encoding: Encoding, threads: int | None = 1, client: Any = None
) -> pd.DataFrame:
    frame = as_frame(frame)
    groups = group_rows(frame, table_keys(by, roles))
    design, faults = _design(frame, encoding)
    records = Records(job.planned, run(job, by_groups(frame, groups, roles, design), threads, client))
    offsets = offsets_of(encoding)
    table = records.to_frame(groups.labels).drop(columns=[*offsets, *(f"se_{name}" for name in offsets)])
    for message, rows in faults:
        table.iloc[np.unique(groups.codes[rows]), table.columns.get_loc("message")] = message
    return table
