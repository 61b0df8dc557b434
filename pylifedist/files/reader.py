"""Reading samples from files."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample
from pylifedist.files.decimals import with_likely_decimal
from pylifedist.files.formats import Source, read_table
from pylifedist.files.labels import read_causes, read_covariate, read_labels
from pylifedist.files.layouts import read_lives, read_window
from pylifedist.files.options import ROLES, Code, ColumnName, Options, as_list, counted
from pylifedist.files.roles.assign import assign_roles
from pylifedist.files.summaries import without_summaries
from pylifedist.files.values import Values
from pylifedist.files.vocabulary import unit_of


def read_sample(
    path: Source,
    *,
    time: ColumnName | None = None,
    event: ColumnName | None = None,
    censored: ColumnName | None = None,
    lower: ColumnName | None = None,
    upper: ColumnName | None = None,
    entry: ColumnName | None = None,
    cutoff: ColumnName | None = None,
    weights: ColumnName | None = None,
    ignore: ColumnName | Sequence[ColumnName] = (),
    failure_code: Code | Sequence[Code] | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    layout: str | None = None,
    drop_missing: bool = False,
    cause: ColumnName | None = None,
    left_censored: ColumnName | None = None,
    start_date: ColumnName | None = None,
    end_date: ColumnName | None = None,
    failure_times: ColumnName | None = None,
    censored_times: ColumnName | None = None,
    failed_count: ColumnName | None = None,
    censored_count: ColumnName | None = None,
    inspected: ColumnName | None = None,
    at_risk: ColumnName | None = None,
    truncation: ColumnName | None = None,
    truncation_side: ColumnName | None = None,
    censored_code: Code | Sequence[Code] | None = None,
    left_code: Code | Sequence[Code] | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    as_of: Any = None,
    zero_below: float | None = None,
    summary_rows: str | None = None,
) -> Sample:
    """Read lifetimes from CSV, TSV, a plain list of numbers, a workbook or Parquet.

    Encoding, separators, header and columns are found from the file. A column that could change
    the answer is used, or a ValueError asks about it and names the options that settle it. A
    slight doubt is a warning. Columns are named by heading, or by number from 1.

    Parameters
    ----------
    path : path, open file, or "-" for standard input
    time, event, lower, upper, entry, cutoff, weights, cause : column, optional
        See `Sample`. A time of ``120+`` or ``>120`` is right-censored, and ``<5`` is left-censored.
    censored, left_censored : column, optional
        The opposite of `event`, and a flag of the rows whose lifetime lies below their time.
    ignore : column or list of them, optional
        Columns to give no role, whatever they are called.
    failure_code, censored_code, left_code : code or list of them, optional
        The codes of a failure, a right-censored and a left-censored row. "" is an empty cell.
    decimal, delimiter, encoding, sheet : str, optional
    layout : {"list", "table"}, optional
        "list" reads every number as a time.
    drop_missing : bool
        Leave out rows with a missing or unreadable cell, with a warning, instead of raising.
    start_date, end_date : column, optional
        Each life is the time between them. They may also be readings of a clock or an odometer.
    failure_times, censored_times : column, optional
        Failures and suspensions that stand in separate columns.
    failed_count, censored_count, at_risk : column, optional
        The counts of a life table.
    inspected : column, optional
        How many units were looked at, once each, of which `failed_count` had failed by then.
    truncation, truncation_side : column, optional
        Truncation times, and the word Left or Right for each.
    unit : {"seconds", "minutes", "hours", "days", "weeks", "months", "years"}, optional
        The unit of lives that come from dates (by default days) or durations (by default hours).
    date_order : {"dmy", "mdy", "ymd"}, optional
    as_of : date or heading, optional
        When the units with no end date were last known to be running.
    zero_below : float, optional
        Read a failure at time 0 as one before this time.
    summary_rows : {"drop", "keep"}, optional
        What to do with rows that look like totals or averages.

    Examples
    --------
    >>> import io
    >>> ld.read_sample(io.StringIO("Hours;Status\\n12,5;F\\n30;S\\n"))
    <Sample of 2: 1 failure, 1 right-censored>
    """
    chosen = (
        time, event, censored, lower, upper, entry, cutoff, weights, cause, left_censored, start_date, end_date,
        failure_times, censored_times, failed_count, censored_count, inspected, at_risk, truncation, truncation_side,
    )  # fmt: skip
    options = Options(
        {role: name for role, name in zip(ROLES, chosen, strict=True) if name is not None},
        ignore=as_list(ignore), failure_code=as_list(failure_code), censored_code=as_list(censored_code),
        left_code=as_list(left_code), unit=unit, date_order=date_order, as_of=as_of, zero_below=zero_below,
        summary_rows=summary_rows, decimal=decimal, delimiter=delimiter, encoding=encoding, sheet=sheet, layout=layout,
        drop_missing=drop_missing,
    )  # fmt: skip
    sample = read(path, options).sample()
    for doubt in options.doubts:
        warnings.warn(doubt, stacklevel=2)
    return sample


@dataclass(frozen=True)
class Reading:
    """A file's lifetimes, and what stands beside them. A row of a life table gives two rows here."""

    lines: pd.Index
    """Where each row stands in the file. Its name is "line" or "row"."""
    columns: dict[str, Floats]
    """lower, upper, and any of entry, cutoff and weights."""
    causes: pd.Categorical | None
    keys: pd.DataFrame
    """The labels of the groups."""
    covariates: pd.DataFrame
    """Indexed by `lines`."""
    time_label: str | None
    """What the times are called, with their unit if it is known."""

    def where(self, row: int) -> str:
        return f"{self.lines.name} {self.lines[row]}"

    def sample(self) -> Sample:
        try:
            return Sample.from_intervals(**self.columns, cause=self.causes)
        except ValueError as error:
            located = re.sub(r"at position (\d+)", lambda match: f"on {self.where(int(match[1]))}", str(error))
            raise ValueError(located) from None


def _time_label(values: Values) -> str | None:
    name = values.clock.name if "time" in values.roles else ""
    if values.unit and unit_of(name) != values.unit:
        return f"{name if name and not unit_of(name) else 'Time'} ({values.unit})"
    return name or None


def _censor_zeros(columns: dict[str, Floats], below: float, options: Options) -> None:
    zeros = columns["upper"] == 0
    columns["upper"] = np.where(zeros, below, columns["upper"])
    options.notes.append(f"read {counted(int(zeros.sum()), 'failure')} at time 0 as before {below:g}")


def _check_times(reading: Reading) -> None:
    lower, upper = reading.columns["lower"], reading.columns["upper"]
    if (wrong := (lower < 0) | (upper < 0) | (lower == np.inf)).any():
        row = int(wrong.argmax())
        time = min(lower[row], upper[row])
        raise ValueError(f"{reading.where(row)}: a time must be finite and not negative, got {time:g}")


def _whole(covariate: NDArray[Any]) -> NDArray[Any]:
    """Levels such as 1 and 2 must not be named 1.0 and 2.0."""
    is_whole = covariate.dtype == float and ((covariate == np.round(covariate)) & (np.abs(covariate) < 2**53)).all()
    return covariate.astype(np.int64) if is_whole else covariate


def read(source: Source, options: Options) -> Reading:
    """Read a file. How that went is added to the notes and doubts of `options`."""
    table = without_summaries(with_likely_decimal(read_table(source, options), options), options)
    roles = assign_roles(table, options)
    values = Values(table, roles, options)
    lives = read_lives(values)
    by_row = read_window(values, has_entry=lives.entry is not None)
    if "weights" in roles:
        by_row["weights"] = values.numbers(roles["weights"])
    covariates = {name: read_covariate(values, table.locate(name)) for name in options.covariates}

    sound = values.sound_rows()
    kept: Any = slice(None) if sound.all() else np.flatnonzero(sound if lives.rows is None else sound[lives.rows])
    rows = kept if lives.rows is None else lives.rows[kept]
    columns = {"lower": lives.lower[kept], "upper": lives.upper[kept]}
    columns.update({role: column[rows] for role, column in by_row.items()})
    if lives.entry is not None:
        columns["entry"] = lives.entry[kept]
    if lives.counts is not None:
        columns["weights"] = lives.counts[kept] * columns.get("weights", 1.0)
    if options.zero_below is not None:
        _censor_zeros(columns, options.zero_below, options)

    keys = {
        column.name or f"column {column.position + 1}": read_labels(column, options).iloc[rows].reset_index(drop=True)
        for column in map(table.locate, options.by)
    }
    reading = Reading(
        table.lines[rows],
        columns,
        read_causes(roles["cause"])[rows] if "cause" in roles else None,
        pd.DataFrame(keys),
        pd.DataFrame({name: _whole(column[rows]) for name, column in covariates.items()}, index=table.lines[rows]),
        _time_label(values),
    )
    if not len(reading.lines):
        raise ValueError("the file holds no units: every count is zero")
    if not keys:  # In a batch, a bad time fails only its group.
        _check_times(reading)
    return reading
