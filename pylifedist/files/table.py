"""Finding the table among a file's rows: its title, its header, and whether it is only a list."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylifedist.files import cells
from pylifedist.files.options import Options, option
from pylifedist.files.vocabulary import plain_name, role_of

Row = tuple[int, list[Any]]
"""A line number and the cells on it."""
_LONGEST_PREAMBLE = 200


@dataclass(frozen=True)
class Table:
    names: Sequence[str] | None
    columns: Sequence[np.ndarray]
    lines: np.ndarray
    unit: str = "line"
    semicolons: bool = False

    def label(self, column: int) -> str:
        return f"{self.names[column]!r:.60}" if self.names and self.names[column] else str(column + 1)

    def where(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"


def counts_rows(column: Sequence[Any] | np.ndarray) -> bool:
    """Whether a column is 1, 2, 3, ... or 0, 1, 2, ..."""
    head = [cells.tidy(cell) for cell in column[:200]]
    return len(head) > 2 and any(head == [str(i + first) for i in range(len(head))] for first in (0, 1))


def _looks_like_data(cell: Any) -> bool:
    return cells.is_number(cell) or re.fullmatch(r"[-+<>.]?\d\S*|#\S+[!?]|na|n/a|nan", cells.tidy(cell)) is not None


def find_start(rows: Sequence[Row], options: Options) -> tuple[int, int | None]:
    """The position of the first row of data, and of the header if there is one.

    A row with a column name that is known, or was asked for, is the header, so that a bad first
    value below it is reported and not taken for one.
    """
    asked = {plain_name(name) for name in (*options.columns.values(), *options.by) if not str(name).isdigit()}
    head = [row for _, row in rows[:_LONGEST_PREAMBLE]]
    numbers = [sum(map(_looks_like_data, row)) for row in head]
    with_numbers = [row for _, row in rows[-200:] if any(map(_looks_like_data, row))]
    width = Counter(map(len, reversed(with_numbers or head))).most_common(1)[0][0]
    plainly_data = next((k for k, row in enumerate(head) if 2 * numbers[k] > len(row)), len(head))

    def known(k: int) -> int:
        return sum(isinstance(cell, str) and (plain_name(cell) in asked or bool(role_of(cell))) for cell in head[k])

    named = [k for k in range(plainly_data) if known(k) and not numbers[k] and len(head[k]) >= width - 1]
    header = max(named, key=lambda k: (len(head[k]) >= width, known(k), k if width == 1 else -k), default=None)
    if header is not None and header + 1 < len(rows):
        return header + 1, header
    # Where rows hold text as well, the data start at the first full row with a number in it.
    first = next((k for k in range(plainly_data) if numbers[k] and len(head[k]) == width), plainly_data)
    if first == len(head):
        raise ValueError("the file holds no numbers")
    whole = [k for k in range(first) if len(head[k]) == width > 1 and all(head[k][1:])]
    fitting = whole[:1] or [k for k in range(first) if width - 1 <= len(head[k]) and not numbers[k]][-1:]
    return (fitting[0] + 1, fitting[0]) if fitting else (first, None)


def _as_array(values: Sequence[Any]) -> np.ndarray:
    return np.fromiter(values, dtype=object, count=len(values))


def _is_list(body: Sequence[Row], options: Options) -> bool:
    """Whether rows with no header are times written several to a line."""
    if options.layout or options.columns or options.by:
        return options.layout == "list"
    widths = [len(row) for _, row in body]
    if max(widths) == 1:
        return False
    columns = list(zip(*(row for _, row in body if len(row) == max(widths)), strict=True))
    # A few long rows of a list can have a column of ones by chance.
    if len(columns[0]) > (1 if len(columns) < 5 else 4) and 2 * len(columns[0]) > len(body):
        coded = (cells.are_event_codes({cells.code_of(cell) for cell in column} - {"2"}) for column in columns[1:])
        if any(coded) or counts_rows(columns[0]) or not any(map(cells.is_number, columns[0])):
            return False
    if len(body) == 1 or len(set(widths)) > 1:
        return True
    values = [[(cells.read_number(cell, options.decimal or ".") or (1.0,))[0] for cell in column] for column in columns]
    middles = np.median(values, axis=1)
    if len(columns) > 3 and (len(body) < 8 or middles.max() <= 30 * middles.min()):
        return True
    raise ValueError(
        f"there are {len(columns)} numeric columns and no header; pass {option('layout', 'list')} if all the numbers "
        f"are times, or choose the column of times by number, as in {option('time', 1)}"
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
        options.notes.append(f"skipped {skipped} {unit}{'s' * (skipped > 1)} of text above the data")
    if names is None and _is_list(body, options):
        options.notes.append(f"read every number as a time, up to {width} to a {unit}")
        lines = np.array([line for line, row in body for _ in row])
        return Table(None, [_as_array([cell for _, row in body for cell in row])], lines, unit, semicolons)
    if names is not None:
        for line, row in body:
            if len(row) > len(names):
                raise ValueError(
                    f"{unit} {line} has {len(row)} cells but the header has {len(names)}; quote numbers that hold "
                    f"a comma, or name the separator, as in {option('delimiter', ';')}"
                )
        width = len(names)
    columns = [_as_array([row[k] if k < len(row) else "" for _, row in body]) for k in range(width)]
    return Table(names, columns, np.array([line for line, _ in body]), unit, semicolons)
