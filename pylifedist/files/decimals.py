"""Telling decimal points from decimal commas."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pylifedist.files import cells
from pylifedist.files.column import Column
from pylifedist.files.options import Options
from pylifedist.files.table import Table

_ENOUGH = 1000  # Cells that allow only one mark.


def _marked(columns: Iterable[Column]) -> Iterator[tuple[Column, int, str]]:
    for column in columns:
        for place, cell in enumerate(() if column.is_parsed else column.distinct[1]):
            if isinstance(cell, str) and ("," in cell or "." in cell):
                for text in cells.range_ends(cell) or (cell,):
                    yield column, place, text


def weigh(columns: Iterable[Column]) -> tuple[dict[str, int], list[tuple[Column, int, str]]]:
    """How many cells are numbers under one mark only, and the cells that are different numbers under each."""
    only, doubtful = {".": 0, ",": 0}, []
    for column, place, text in _marked(columns):
        point, comma = cells.read_number(text, "."), cells.read_number(text, ",")
        if point and comma and point != comma:
            doubtful.append((column, place, text))
        elif bool(point) != bool(comma):
            only["." if point else ","] += 1
            if max(only.values()) > _ENOUGH:
                break
    return only, doubtful


def with_likely_decimal(table: Table, options: Options) -> Table:
    """Before roles are given, 1.330 must already look like a count if other columns have decimal commas."""
    columns = [column for column in table.columns if not column.is_parsed and column.kind == "number"]
    only, doubtful = weigh(columns)
    commas = table.decimal == "," or only[","] > only["."] or (table.semicolons and not only["."])
    likely = options.decimal or ("," if commas else ".")
    return table.with_decimal_commas() if doubtful and likely == "," else table


def choose_decimal(table: Table, columns: Iterable[Column], options: Options) -> str:
    """The mark under which the columns' cells make sense."""
    if options.decimal:
        return options.decimal
    only, doubtful = weigh(columns)
    if table.decimal:
        only[table.decimal] += _ENOUGH
    # With nothing else to go by, 1.234 is a decimal unless semicolons point to a decimal-comma locale.
    against_custom = [found for found in doubtful if ("." if table.semicolons else ",") in found[2]]
    if against_custom and not any(only.values()):
        column, place, text = against_custom[0]
        readings = {mark: cells.read_number(text, mark) for mark in ".,"}
        raise options.ask(
            f"{table.where(int((column.distinct[0] == place).argmax()))}: {text!r} is ambiguous",
            {f"it is {read[0]:.15g}": {"decimal": mark} for mark, read in readings.items() if read},
        )
    if only[","] > only["."] or (doubtful and table.semicolons and not only["."]):
        options.notes.append("read commas as decimal marks")
        return ","
    return "."
