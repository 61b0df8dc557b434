"""Reading samples from files."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample
from pylifedist.files import cells
from pylifedist.files.formats import Source, read_table
from pylifedist.files.options import ROLES, ColumnName, Options, option
from pylifedist.files.roles import assign_roles, locate
from pylifedist.files.table import Table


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
    failure_code: str | int | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    layout: str | None = None,
    drop_missing: bool = False,
) -> Sample:
    """Read lifetimes from CSV, TSV, a plain list of numbers, Excel or Parquet.

    Encoding, separators, header and columns are found from the file. Where it can be read in two
    ways, a ValueError names the option that settles it.

    Parameters
    ----------
    path : path, open file, or "-" for standard input
    time, event, lower, upper, entry, cutoff, weights : str or int, optional
        Columns, by heading or by number from 1; see `Sample`. A time of ``120+`` or ``>120`` is
        right-censored, and ``<5`` is left-censored.
    censored : str or int, optional
        A column that is the opposite of `event`.
    ignore : column or list of them, optional
        Columns to give no role, whatever they are called.
    failure_code : optional
        The code of a failure in the event column, as for a status of 1 or 2.
    decimal, delimiter, encoding, sheet : str, optional
    layout : {"list", "table"}, optional
        "list" reads every number as a time.
    drop_missing : bool
        Leave out rows with a missing or unreadable cell, with a warning, instead of raising.

    Examples
    --------
    >>> import io
    >>> ld.read_sample(io.StringIO("Hours;Status\\n12,5;F\\n30;S\\n"))
    <Sample of 2: 1 failure, 1 right-censored>
    """
    chosen = zip(ROLES, (time, event, censored, lower, upper, entry, cutoff, weights), strict=True)
    options = Options(
        {role: name for role, name in chosen if name is not None}, (),
        [ignore] if isinstance(ignore, str | int) else ignore,
        failure_code, decimal, delimiter, encoding, sheet, layout, drop_missing,
    )  # fmt: skip
    reading = read(path, options)
    if reading.dropped:
        warnings.warn(reading.dropped, stacklevel=2)
    return reading.sample()


@dataclass(frozen=True)
class Reading:
    table: Table
    rows: np.ndarray
    """The table's rows that were kept."""
    columns: dict[str, Floats]
    """lower, upper, and any of entry, cutoff and weights."""
    keys: dict[str, np.ndarray]
    dropped: str

    def sample(self) -> Sample:
        try:
            return Sample.from_intervals(**self.columns)
        except ValueError as error:
            located = re.sub(r"at position (\d+)", lambda m: f"on {self.table.where(self.rows[int(m[1])])}", str(error))
            raise ValueError(located) from None


class _Parser:
    """Reads each distinct cell of a column once, and collects the rows that cannot be read."""

    def __init__(self, table: Table, roles: dict[str, int], options: Options) -> None:
        self.table, self.roles, self.options = table, roles, options
        self.faults: list[tuple[np.ndarray, int, str]] = []
        self.distinct = {
            role: pd.factorize(table.columns[column], use_na_sentinel=False)
            for role, column in roles.items()
            if role in ("event", "censored") or table.columns[column].dtype.kind not in "iuf"
        }
        texts: dict[str, str] = {}
        for role, (codes, values) in self.distinct.items():
            for cell, row in zip(values, np.unique(codes, return_index=True)[1], strict=True):
                if role not in ("event", "censored") and isinstance(cell, str) and ("," in cell or "." in cell):
                    texts.setdefault(cell, table.where(row))
        self.decimal = cells.choose_decimal(texts, table.semicolons, options)

    def numbers(self, role: str, if_missing: float = np.nan) -> tuple[Floats, np.ndarray]:
        """Values and censoring marks."""
        column = self.roles[role]
        if role in self.distinct:
            codes, distinct = self.distinct[role]
            read = [cells.read_number(cell, self.decimal) for cell in distinct]
            read = [None if r and r[1] and role != "time" else r for r in read]
            values = np.array([r[0] if r else np.nan for r in read])[codes]
            marks = np.array([r[1] if r else "" for r in read])[codes]
            missing = np.array([r is None and cells.is_missing(c) for r, c in zip(read, distinct, strict=True)])[codes]
        else:
            values = self.table.columns[column].astype(float)
            marks, missing = np.full(len(values), ""), np.isnan(values)
        if not np.isnan(if_missing) and missing.any():
            self.options.notes.append(f"read {missing.sum()} empty {role} ends as {if_missing:g}")
        values[missing] = if_missing
        self.faults.append((np.isnan(values), column, "a number"))
        return values, marks

    def failures(self, role: str) -> np.ndarray:
        codes, distinct = self.distinct[role]
        words = [None if cells.is_missing(cell) else cells.code_of(cell) for cell in distinct]
        label = self.table.label(self.roles[role])
        meanings = cells.event_meanings(set(filter(None, words)), label, role == "censored", self.options)
        rule = f"an event code such as 1/0, yes/no or F/S; for others pass one such as {option('failure_code', 'D')}"
        self.faults.append((np.array([word not in meanings for word in words])[codes], self.roles[role], rule))
        return np.array([meanings.get(word or "", False) for word in words])[codes]

    def ends(self) -> tuple[Floats, Floats]:
        if "time" not in self.roles:
            lower, upper = self.numbers("lower", 0.0)[0], self.numbers("upper", np.inf)[0]
            empty = np.flatnonzero((lower == 0) & (upper == np.inf))
            blank = np.zeros(len(lower), bool)
            blank[empty] = [cells.is_missing(cell) for cell in self.table.columns[self.roles["lower"]][empty]]
            self.faults.append((blank, self.roles["lower"], "a number"))
            return lower, upper
        time, marks = self.numbers("time")
        survived = marks == ">"
        for role in {"event", "censored"} & self.roles.keys():
            failed = self.failures(role)
            unreadable = self.faults[-1][0]
            clash = (failed & survived | ~failed & (marks == "<")) & ~unreadable
            self.faults.append(
                (clash, self.roles["time"], f"what column {self.table.label(self.roles[role])} says of it")
            )
            survived = ~failed
        return np.where(marks == "<", 0.0, time), np.where(survived, np.inf, time)

    def describe(self, row: int) -> str:
        column, rule = next((column, rule) for bad, column, rule in self.faults if bad[row])
        cell: Any = self.table.columns[column][row : row + 1].tolist()[0]
        problem = "the cell is missing" if cells.is_missing(cell) else f"{cell!r:.60} is not {rule}"
        return f"{self.table.where(row)}, column {self.table.label(column)}: {problem}"


def _one_spelling(labels: np.ndarray, options: Options) -> np.ndarray:
    """Labels that look the same, but for a no-break space or how an accent is stored, take the first's spelling."""
    if labels.dtype != object:
        return labels
    codes, distinct = pd.factorize(labels, use_na_sentinel=False)
    looks = [unicodedata.normalize("NFC", v.replace("\xa0", " ")) if isinstance(v, str) else v for v in distinct]
    first: dict[Any, int] = {}
    merged = np.array([first.setdefault(look, k) for k, look in enumerate(looks)])
    if len(first) == len(distinct):
        return labels
    options.notes.append(f"merged {len(distinct) - len(first)} labels into others that look the same")
    return distinct[merged[codes]]


def read(source: Source, options: Options) -> Reading:
    table = read_table(source, options)
    roles = assign_roles(table, options)
    if options.failure_code is not None and not {"event", "censored"} & roles.keys():
        raise ValueError(f"failure_code needs an event column; name it, as in {option('event', 'status')}")
    parser = _Parser(table, roles, options)
    columns = dict(zip(("lower", "upper"), parser.ends(), strict=True))
    columns.update({role: parser.numbers(role)[0] for role in ("entry", "cutoff", "weights") if role in roles})
    bad, dropped = np.any([rows for rows, *_ in parser.faults], axis=0), ""
    if bad.any():
        first, count = parser.describe(int(bad.argmax())), f"{bad.sum()} row{'s' * int(bad.sum() > 1)}"
        if not options.drop_missing or bad.all():
            advice = "" if bad.all() else f"; mend it, or leave out {count} like it with {option('drop_missing', True)}"
            raise ValueError(first + advice)
        dropped = f"dropped {count} with a missing or unreadable cell, the first on {first}"
        options.notes.append(dropped)
    rows, keys = np.flatnonzero(~bad), [locate(table, name) for name in options.by]
    times = np.minimum(columns["lower"], columns["upper"])
    if not keys and (wrong := ~bad & ((times < 0) | (times == np.inf))).any():
        raise ValueError(
            f"{table.where(int(wrong.argmax()))}: a time must be finite and not negative, got {times[wrong][0]:g}"
        )
    labels = {
        table.names[k] if table.names else f"column {k + 1}": _one_spelling(table.columns[k][rows], options)
        for k in keys
    }
    return Reading(table, rows, {role: column[rows] for role, column in columns.items()}, labels, dropped)
