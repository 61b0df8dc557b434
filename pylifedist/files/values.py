"""Reading columns as numbers, and keeping account of the cells that cannot be read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pylifedist.arguments import Floats
from pylifedist.files import cells, dates
from pylifedist.files.column import Column, Mask
from pylifedist.files.decimals import choose_decimal
from pylifedist.files.options import SECONDS, Options, counted
from pylifedist.files.table import Table
from pylifedist.files.vocabulary import unit_of

_CODED = ("event", "censored", "cause", "left_censored", "truncation_side")
_TIMED = ("time", "upper", "lower", "failure_times", "censored_times", "end_date")


@dataclass(frozen=True)
class Fault:
    rows: Mask
    column: Column
    complaint: str
    """What follows the cell in the message."""
    remedy: str = ""
    """What to do, where leaving the rows out would bias the answer."""


class Values:
    """The columns that have roles, read under one decimal mark and in one unit."""

    def __init__(self, table: Table, roles: Mapping[str, Column], options: Options) -> None:
        self.table, self.roles, self.options = table, roles, options
        self.faults: list[Fault] = []
        self.clock = next(roles[role] for role in _TIMED if role in roles)
        """The column that stands for the times."""
        used = [column for role, column in roles.items() if role not in _CODED]
        used += map(table.locate, options.covariates)
        for column in {*used, *roles.values()}:
            self._refuse_uncalculated(column)
        self.decimal = choose_decimal(table, [c for c in used if c.kind not in ("date", "duration")], options)

    def _refuse_uncalculated(self, column: Column) -> None:
        if self.table.lines.name == "row" and not column.is_parsed and cells.UNCALCULATED in column.distinct[1]:
            row = int(column.each(lambda cell: cell == cells.UNCALCULATED, bool).argmax())
            raise ValueError(
                f"{self.table.where(row)}, column {column.label}: the formula was never calculated; "
                "open the workbook in a spreadsheet program, recalculate it and save it"
            )

    @cached_property
    def unit(self) -> str | None:
        """The unit of the times, if it is known."""
        if self.options.unit:
            return self.options.unit
        if "start_date" in self.roles and self.roles["start_date"].holds_dates:
            return "days"
        if self.clock.kind != "duration":
            return unit_of(self.clock.name)
        written = {dates.written_unit(cell) for cell in self.clock.seen}
        unit = unit_of(self.clock.name) or (written.pop() if len(written) == 1 else None)
        if unit is None:
            self.options.doubts.append(
                f"the durations in column {self.clock.label} were read in hours, for want of a unit such as "
                f"{self.options.spell(unit='hours')}"
            )
        return unit or "hours"

    def fault(self, rows: Mask, column: Column, complaint: str, remedy: str = "") -> None:
        if rows.any():
            self.faults.append(Fault(rows, column, complaint, remedy))

    def _durations(self, column: Column) -> Floats:
        seconds = column.seconds()
        colons = {cell.count(":") for cell in column.seen if isinstance(cell, str)}
        if 1 in colons and (
            2 in colons or unit_of(column.name) in ("minutes", "seconds") or "mm:ss" in column.name.lower()
        ):
            short = column.each(lambda cell: isinstance(cell, str) and cell.count(":") == 1, bool)
            if 2 in colons:
                self.fault(short, column, "may be h:mm or m:ss; write it as h:mm:ss, like the others")
            seconds = np.where(short, seconds / 60, seconds)
        elif 1 in colons:
            self.options.notes.append(f"read column {column.label} as hours and minutes")
        return seconds / SECONDS[self.unit or "hours"]

    def marked(self, column: Column) -> tuple[Floats, NDArray[np.int8]]:
        """A column's numbers, NaN where there is none, and their marks of censoring."""
        if column.kind == "duration":
            return self._durations(column), np.zeros(len(column.values), np.int8)
        return column.numbers(self.decimal)

    def numbers(self, column: Column, if_missing: float | None = None) -> Floats:
        """A column's numbers. Any other cell is a fault, but for a missing one that `if_missing` stands for."""
        values, marks = self.marked(column)
        unread = np.isnan(values) | (marks != 0)
        if if_missing is not None and unread.any():
            empty = self.open_cells(column)
            values, unread = np.where(empty, if_missing, values), unread & ~empty
        self.fault(unread, column, "is not a duration" if column.kind == "duration" else "is not a number")
        return values

    def open_cells(self, column: Column) -> Mask:
        return column.missing if column.is_parsed else column.each(lambda c: cells.code_of(c) in ("", cells.OPEN), bool)

    def describe(self, fault: Fault, row: int) -> str:
        cell = fault.column.cell(row)
        shown = f"{cell!r:.60}" if isinstance(cell, str) else f"{cell!s:.60}"
        problem = "the cell is missing" if cells.is_missing(cell) else f"{shown} {fault.complaint}"
        return f"{self.table.where(row)}, column {fault.column.label}: {problem}"

    def sound_rows(self) -> Mask:
        """The rows with no fault. Any others are an error, unless they are to be dropped."""
        bad = np.zeros(len(self.table.lines), bool)
        for fault in self.faults:
            bad |= fault.rows
        if not bad.any():
            return ~bad
        count, row = counted(int(bad.sum()), "row"), int(bad.argmax())
        first = next(fault for fault in self.faults if fault.rows[row])
        if self.options.drop_missing and not bad.all():
            self.options.doubts.append(
                f"dropped {count} with a missing or unreadable cell, the first on {self.describe(first, row)}"
            )
            return ~bad
        # Dropping is advised only where nothing would go but rows with empty cells.
        worse = [f for f in self.faults if f.remedy or (f.rows & ~f.column.missing).any()]
        if worse:
            first = min(worse, key=lambda fault: (_first_row(fault), bool(fault.remedy)))
            raise ValueError(self.describe(first, _first_row(first)) + (first.remedy and f". {first.remedy}"))
        advice = f"; mend it, or leave out {count} like it with {self.options.spell(drop_missing=True)}"
        raise ValueError(self.describe(first, row) + ("" if bad.all() else advice))


def _first_row(fault: Fault) -> int:
    return int((fault.rows if fault.remedy else fault.rows & ~fault.column.missing).argmax())
