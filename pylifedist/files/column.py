"""A column of a table, and what its values show of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from pylifedist.arguments import Floats
from pylifedist.files import cells, dates, vocabulary

Kind = Literal["empty", "number", "date", "duration", "range", "text"]
Mask = NDArray[np.bool_]
_LOOK = 1000  # Cells that are enough to see what a column holds.
_MARKS = {"": 0, ">": 1, "<": -1}


def _kind_of(cell: Any) -> Kind:
    if cells.is_number(cell) or cells.is_error(cell):
        return "number"
    if dates.is_date(cell):
        return "date"
    return "duration" if dates.is_duration(cell) else "range" if cells.range_ends(cell) else "text"


class Column:
    """Cells as the file gave them. Each distinct one is read once, and only when it is needed."""

    def __init__(self, position: int, name: str, values: pd.Series, key: str | int, decimal: str = ".") -> None:
        self.position, self.name, self.values = position, name, values
        self.key = key
        """What an option should call it."""
        self.label = f"{name!r:.60}" if name else str(position + 1)
        """What a message calls it."""
        self.decimal = decimal
        """The likelier decimal mark."""
        self.tags = vocabulary.tags_of(name)
        self.is_parsed = values.dtype.kind in "iuf"
        """Whether the cells are numbers already."""
        self._numbers: dict[str, tuple[Floats, NDArray[np.int8]]] = {}

    def cell(self, row: int) -> Any:
        cell = self.values.iloc[row]
        return None if pd.isna(cell) else cell.item() if isinstance(cell, np.generic) else cell

    @cached_property
    def distinct(self) -> tuple[NDArray[np.intp], list[Any]]:
        """For each row, its place in a list of the distinct cells. Nulls have -1, and None is last in the list."""
        places, found = pd.factorize(self.values)
        return places, [*found.tolist(), None]

    @cached_property
    def repeats(self) -> list[int]:
        """How many rows have each of the distinct cells."""
        places, found = self.distinct
        counts = np.bincount(places if places.min() >= 0 else places % len(found), minlength=len(found))
        return counts.tolist()

    def each(self, read: Callable[[Any], Any], dtype: DTypeLike) -> NDArray[Any]:
        """`read` of every row's cell."""
        places, found = self.distinct
        return np.fromiter(map(read, found), dtype, len(found))[places]

    @cached_property
    def seen(self) -> Counter[Any]:
        """The cells that are not missing, with their counts. If they are very varied, a spread of them."""
        spread = self.values.iloc[:: max(len(self.values) // _LOOK, 1)].dropna().tolist()
        counts = Counter(spread)
        if 2 * len(counts) <= _LOOK and len(self.distinct[1]) <= 5 * _LOOK:
            counts = Counter(dict(zip(self.distinct[1], self.repeats, strict=True)))
        return Counter({cell: count for cell, count in counts.items() if not cells.is_missing(cell)})

    @cached_property
    def codes(self) -> Counter[str]:
        """`seen`, as codes."""
        counts: Counter[str] = Counter()
        for cell, count in self.seen.items():
            counts[cells.code_of(cell)] += count
        return counts

    def spelling(self, code: str) -> str | int:
        """A code as the file has it, for an option."""
        if code.removeprefix("-").isdecimal() and len(code) < 10 and code == str(int(code)):
            return int(code)
        return next((str(cell).strip() for cell in self.seen if cells.code_of(cell) == code), code)

    @cached_property
    def kind(self) -> Kind:
        """What most of the cells are."""
        if self.is_parsed:
            return "empty" if self.missing.all() else "number"
        counts: Counter[Kind] = Counter()
        open_ends = 0
        for cell, count in self.seen.most_common(_LOOK // 5):
            kind = _kind_of(cell)
            if kind == "text" and vocabulary.is_open_end(cells.code_of(cell)):
                open_ends += count
            else:
                counts[kind] += count
        if not counts:
            return "text" if open_ends else "empty"
        if counts["range"] > max(counts["number"] - 2, 0):  # The first and last classes may be <100 and 300+.
            counts["range"] += counts.pop("number", 0)
        kind, most = counts.most_common(1)[0]
        return kind if 2 * most > counts.total() else "text"

    @cached_property
    def missing(self) -> Mask:
        return self.values.isna().to_numpy() if self.is_parsed else self.each(cells.is_missing, bool)

    def numbers(self, decimal: str) -> tuple[Floats, NDArray[np.int8]]:
        """The values, NaN where there is none, and their marks: 1 for 120+ or >120, and -1 for <5."""
        if self.is_parsed:
            return self.values.to_numpy(float, na_value=np.nan), np.zeros(len(self.values), np.int8)
        if decimal not in self._numbers:
            places, found = self.distinct
            read = [cells.read_number(cell, decimal) or (np.nan, "") for cell in found]
            marks = np.array([_MARKS[mark] for _, mark in read], np.int8)
            self._numbers[decimal] = np.array([value for value, _ in read])[places], marks[places]
        return self._numbers[decimal]

    @cached_property
    def amounts(self) -> Floats:
        """The numbers, or durations in seconds, well enough to judge the column by: the decimal mark is a guess."""
        if self.kind == "duration":
            return self.seconds()
        if self.kind != "number":
            return np.full(len(self.values), np.nan)
        if self.is_parsed:
            return self.numbers(".")[0]
        marks = (self.decimal, *".,")
        return self.numbers(max(marks, key=lambda mark: sum(bool(cells.read_number(c, mark)) for c in self.seen)))[0]

    def seconds(self, order: str | None = None) -> Floats:
        """Durations or, given the `order` of day, month and year, dates since 1970. NaN where there is none."""
        if self.values.dtype.kind == ("M" if order else "m"):
            origin = pd.Timestamp(0, unit="s", tz=self.values.dt.tz and "UTC") if order else pd.Timedelta(0, "s")
            return (self.values - origin).dt.total_seconds().to_numpy()
        return self.each((lambda cell: dates.read_date(cell, order)) if order else dates.read_duration, float)

    @cached_property
    def filled(self) -> Floats:
        """`amounts`, without the NaNs."""
        gaps = np.isnan(self.amounts)
        return self.amounts[~gaps] if gaps.any() else self.amounts

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds whole numbers that are not negative."""
        if self.kind != "number" or not len(self.filled):
            return False
        return all(bool(((part >= 0) & (part == np.floor(part))).all()) for part in (self.filled[:_LOOK], self.filled))

    @cached_property
    def holds_dates(self) -> bool:
        """Whether it holds dates, which under a fitting heading may be written as 20190105."""
        if self.tags & {"date", "start date", "end"} and self.is_whole and self.filled.min() > 19e6:
            return not np.isnan(self.seconds("ymd")[~np.isnan(self.amounts)]).any()
        return self.kind == "date"

    @cached_property
    def is_flag(self) -> bool:
        """Whether it holds only yes and no, in any spelling."""
        if self.is_parsed and not (self.is_whole and self.filled.max() <= 1):
            return False
        return bool(self.codes) and all(code in vocabulary.ANSWERS or code == "f" for code in self.codes)

    @property
    def is_binary(self) -> bool:
        """Whether it is a flag, or is coded 1 and 2."""
        return self.is_flag or (self.is_whole and self.filled.max() == 2 and self.filled.min() == 1)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it goes up by one from row to row."""
        head = self.amounts[:_LOOK]
        return self.kind == "number" and len(head) > 2 and bool((head[1:] == head[:-1] + 1).all())

    @property
    def is_serial(self) -> bool:
        """Whether it only tells the rows apart."""
        return ("serial" in self.tags and self.is_whole) or (
            self.counts_rows and not self.tags & {"time", "life", "clock"}
        )
