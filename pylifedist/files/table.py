"""Finding the table among a file's rows: its title, its header, and whether it is only a list."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pylifedist.arguments import check_choice
from pylifedist.files import cells, dates
from pylifedist.files.column import Column, Mask
from pylifedist.files.options import ColumnName, Options, counted
from pylifedist.files.vocabulary import ANSWERS, names_a_role, outcome_of, plain_name, tags_of

Row = tuple[int, list[Any]]
"""A line number and the cells on it."""
_LONGEST_PREAMBLE = 200
_ROUGHLY = r"(?:about|approx[a-z]*\.?|around|ca?\.?|circa|over|under|nearly|at least|(?:more|less) than|[~≈≥≤]|[<>]=)"
_NO_VALUE = re.compile(rf"{_ROUGHLY} ?\d.*|unknown|missing|tb[dc]|error|not recorded|\?+|-+")


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    lines: pd.Index
    """Where each row stands in the file. Its name is "line" or "row"."""
    has_header: bool = True
    semicolons: bool = False
    decimal: str | None = None
    """The decimal mark, if some columns have been parsed under it already."""

    @classmethod
    def of(cls, names: Sequence[str] | None, columns: Sequence[pd.Series], lines: pd.Index, **rest: Any) -> Table:
        uses = Counter(names or ())
        made = [
            Column(k, name, values, name if name and uses[name] == 1 else k + 1)
            for k, (name, values) in enumerate(zip(names or [""] * len(columns), columns, strict=True))
        ]
        return cls(made, lines, names is not None, **rest)

    def where(self, row: int) -> str:
        return f"{self.lines.name} {self.lines[row]}"

    def without(self, rows: Mask) -> Table:
        columns = [
            Column(c.position, c.name, c.values[~rows].reset_index(drop=True), c.key, c.decimal) for c in self.columns
        ]
        return replace(self, columns=columns, lines=self.lines[~rows])

    def with_decimal_commas(self) -> Table:
        return replace(self, columns=[Column(c.position, c.name, c.values, c.key, ",") for c in self.columns])

    def locate(self, name: ColumnName) -> Column:
        """A column by its heading, in any case, or by its number from 1."""
        for same in (str, plain_name) if isinstance(name, str) and self.has_header else ():
            found = [column for column in self.columns if same(column.name) == same(name)]
            if len(found) == 1:
                return found[0]
            if found:
                numbers = " or ".join(str(column.position + 1) for column in found)
                raise ValueError(f"{len(found)} columns are called {name!r}; choose one by its number, {numbers}")
        if re.fullmatch(r"[0-9]{1,9}", str(name)) and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        if self.has_header and not str(name).isdigit():
            check_choice("column", name, [column.name for column in self.columns])
        raise ValueError(f"there is no column {name!r}; choose by number, from 1 to {len(self.columns)}")


def counts_rows(column: Sequence[Any]) -> bool:
    """Whether cells are 1, 2, 3, ... or 0, 1, 2, ..."""
    head = [cells.tidy(cell) for cell in column[:200]]
    return len(head) > 2 and any(head == [str(i + first) for i in range(len(head))] for first in (0, 1))


def looks_like_data(cell: Any) -> bool:
    return (
        cells.is_number(cell)
        or cells.is_error(cell)
        or re.fullmatch(r"[-+<>.]?\d\S*|na|n/a|nan|\*", cells.tidy(cell)) is not None
        or dates.is_date(cell)
        or dates.is_duration(cell)
    )


def _is_bad_value(row: Sequence[Any], under_text: bool) -> bool:
    """Whether a lone cell above a column of numbers is a spoilt value, such as "about 120", and no heading."""
    text = cells.tidy(row[0])
    if len(row) > 1 or _NO_VALUE.fullmatch(text):
        return len(row) == 1
    number_first = re.fullmatch(r"\d[\d.,]* \S+(?: \S+)?", text) and not tags_of(text) & {"life", "failure", "size"}
    return under_text and bool(number_first or outcome_of(text, terse=False))


def find_start(rows: Sequence[Row], options: Options) -> tuple[int, int | None]:
    """The position of the first row of data, and of the header if there is one.

    A row with a column name that is known, or was asked for, is the header, so that a bad first
    value below it is reported and not taken for one.
    """
    chosen = (*options.columns.values(), *options.by, *options.covariates)
    asked = {plain_name(name) for name in chosen if not str(name).isdigit()}
    head = [row for _, row in rows[:_LONGEST_PREAMBLE]]
    numbers = [sum(map(looks_like_data, row)) for row in head]
    with_numbers = [row for _, row in rows[-200:] if any(map(looks_like_data, row))]
    width = Counter(map(len, reversed(with_numbers or head))).most_common(1)[0][0]
    plainly_data = next((k for k, row in enumerate(head) if 2 * numbers[k] > len(row)), len(head))

    def known(k: int) -> int:
        return sum(isinstance(cell, str) and (plain_name(cell) in asked or names_a_role(cell)) for cell in head[k])

    named = [k for k in range(plainly_data) if known(k) and not numbers[k] and len(head[k]) >= width - 1]
    header = max(named, key=lambda k: (len(head[k]) >= width, known(k), k if width == 1 else -k), default=None)
    if header is not None and header + 1 < len(rows):
        return header + 1, header

    def is_full(k: int) -> bool:
        # Where most rows end in empty cells, a full one is longer than most, but not than its header.
        return len(head[k]) == width or (k > 0 and not numbers[k - 1] and width < len(head[k]) <= len(head[k - 1]))

    # Where rows hold text as well, the data start at the first full row with a number in it.
    first = next((k for k in range(plainly_data) if numbers[k] and is_full(k)), plainly_data)
    if first == len(head):
        raise ValueError("the file holds no numbers")
    while (
        width == 1
        and first
        and _is_bad_value(head[first - 1], first > 1 and rows[first - 2][0] + 1 == rows[first - 1][0])
    ):
        first -= 1
    whole = [k for k in range(first) if len(head[k]) == width > 1 and all(head[k][1:])]
    fitting = whole[:1] or [k for k in range(first) if width - 1 <= len(head[k]) and not numbers[k]][-1:]
    return (fitting[0] + 1, fitting[0]) if fitting else (first, None)


def _as_series(values: Sequence[Any]) -> pd.Series:
    return pd.Series(np.fromiter(values, dtype=object, count=len(values)), dtype=object, copy=False)


def _are_codes(column: Iterable[Any]) -> bool:
    codes = {cells.code_of(cell) for cell in column} - {"2"}
    return bool(codes) and all(code in ANSWERS or outcome_of(code) for code in codes)


def _is_list(body: Sequence[Row], options: Options) -> bool:
    """Whether rows with no header are times written several to a line."""
    if options.layout or options.columns or options.by or options.covariates:
        return options.layout == "list"
    widths = [len(row) for _, row in body]
    if max(widths) == 1:
        return False
    columns = list(zip(*(row for _, row in body[:5000] if len(row) == max(widths)), strict=True))
    if any(not any(map(cells.is_number, column)) and any(column) for column in columns if len(column) > 1):
        return False
    # A few long rows of a list can have a column of ones by chance.
    enough = columns and len(columns[0]) > (1 if len(columns) < 5 else 4) and 2 * len(columns[0]) > len(body[:5000])
    if enough and (any(map(_are_codes, columns[1:])) or counts_rows(columns[0])):
        return False
    if len(body) == 1 or len(set(widths)) > 1:
        return True
    values = [[(cells.read_number(cell, options.decimal or ".") or (1.0,))[0] for cell in column] for column in columns]
    middles = np.median(values, axis=1)
    if len(columns) > 3 and (len(body) < 8 or middles.max() <= 30 * middles.min()):
        return True
    raise options.ask(
        f"there are {len(columns)} numeric columns and no header",
        {"all the numbers are times": {"layout": "list"}, "each column holds something else": {"layout": "table"}},
    )


def check_width(row: Row, width: int, unit: str = "line") -> None:
    if len(row[1]) > width:
        raise ValueError(
            f"{unit} {row[0]} has {len(row[1])} cells but the header has {width}; "
            "give every column a heading, and quote any cell that holds the separator"
        )


def find_table(rows: Sequence[Row], options: Options, unit: str = "line", semicolons: bool = False) -> Table:
    """`rows` has no blank rows, and no empty cells at the ends of rows."""
    if not rows:
        raise ValueError("the file is empty")
    start, header = find_start(rows, options)
    body, names = rows[start:], None if header is None else [str(cell) for cell in rows[header][1]]
    width = max(len(row) for _, row in body)
    if names is not None and len(names) == width - 1 and counts_rows([row[0] for _, row in body[:200]]):
        names = ["", *names]  # R's write.table gives its row names no heading.
    if names is not None and (
        options.layout == "list" or (len(names) == 1 < width and 2 * sum(len(r) > 1 for _, r in body) >= len(body))
    ):
        names = header = None
    if skipped := start - (header is not None):
        options.notes.append(f"skipped {counted(skipped, unit)} of text above the data")
    if names is None and _is_list(body, options):
        options.notes.append(f"read every number as a time, up to {width} to a {unit}")
        lines = pd.Index([line for line, row in body for _ in row], name=unit)
        return Table.of(None, [_as_series([cell for _, row in body for cell in row])], lines, semicolons=semicolons)
    if names is not None:
        width = len(names)
        for row in body:
            check_width(row, width, unit)
    columns = [_as_series([row[k] if k < len(row) else "" for _, row in body]) for k in range(width)]
    return Table.of(names, columns, pd.Index([line for line, _ in body], name=unit), semicolons=semicolons)
