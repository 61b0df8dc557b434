"""Opening a file, and telling its format from its first bytes."""

from __future__ import annotations

import io
import os
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from pylifedist.arguments import check_choice, require
from pylifedist.files.options import Options, option
from pylifedist.files.table import Row, Table, find_table
from pylifedist.files.text import read_text

Source = str | os.PathLike[str] | IO[Any]
MAX_BYTES = 256 * 2**20
MAX_PARQUET_CELLS = 500_000_000


def _too_large(what: str) -> ValueError:
    return ValueError(f"{what} is larger than the limit of {MAX_BYTES >> 20} MiB; load it with pandas or Dask instead")


def read_bytes(source: Source) -> bytes:
    if source == "-":
        source = sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        if os.path.getsize(source) > MAX_BYTES:
            raise _too_large("the file")
        with open(source, "rb") as stream:
            return read_bytes(stream)
    data = source.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise _too_large("the input")
    return data.encode() if isinstance(data, str) else data


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            yield
    except Exception as error:  # A damaged file raises whatever its reader happens to meet.
        raise ValueError(f"the file cannot be read as {kind}: {error}") from error


def _sheet_rows(values: Any, formulas: Any) -> list[Row]:
    """A formula that was never calculated stays as its text, so that it is reported."""
    rows = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs write them wrongly, which would cut rows off.
    for line, pair in enumerate(zip(values.values, formulas.values, strict=True), 1):
        row = [formula if value is None else value for value, formula in zip(*pair, strict=True)]
        row = ["" if cell is None else cell.strip() if isinstance(cell, str) else cell for cell in row]
        while row and row[-1] == "":
            row.pop()
        if row:
            rows.append((line, row))
    margin = min((next(k for k, cell in enumerate(row) if cell != "") for _, row in rows), default=0)
    return [(line, row[margin:]) for line, row in rows]


def _read_excel(data: bytes, options: Options) -> Table:
    openpyxl = require("openpyxl", "excel", "reading an Excel workbook")
    with _reading("an Excel workbook"):
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if size > MAX_BYTES:
        raise _too_large("the workbook, unpacked,")
    with _reading("an Excel workbook"):
        books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)]
        names = [sheet.title for sheet in books[0].worksheets]
        sheets = {name: _sheet_rows(books[0][name], books[1][name]) for name in names if options.sheet in (None, name)}
    if options.sheet is not None:
        check_choice("sheet", options.sheet, names)
    filled = [name for name, rows in sheets.items() if rows]
    if len(filled) > 1:
        raise ValueError(
            f"the sheets {', '.join(map(repr, filled))} all hold data; choose one, as in {option('sheet', filled[0])}"
        )
    return find_table(sheets[filled[0]] if filled else [], options, "row")


def _read_parquet(data: bytes) -> Table:
    parquet, arrow = (require(name, "parquet", "reading Parquet") for name in ("pyarrow.parquet", "pyarrow"))
    with _reading("Parquet"):
        file = parquet.ParquetFile(arrow.BufferReader(data))
    if file.metadata.num_rows * file.metadata.num_columns > MAX_PARQUET_CELLS:
        raise ValueError(f"the file has more than the limit of {MAX_PARQUET_CELLS:,} cells; load it with Dask instead")
    with _reading("Parquet"):
        table = file.read()
    kept = [
        (name, column)
        for name, column in zip(table.column_names, table.columns, strict=True)
        if not arrow.types.is_nested(column.type)
    ]
    if not table.num_rows or not kept:
        raise ValueError("the file is empty")
    names = ["" if name.startswith("__index_level_") else name for name, _ in kept]
    columns = [column.to_numpy() for _, column in kept]
    return Table(names, columns, np.arange(1, table.num_rows + 1), "row")


def read_table(source: Source, options: Options) -> Table:
    data = read_bytes(source)
    if data.startswith(b"PAR1"):
        return _read_parquet(data)
    if data.startswith(b"PK\x03\x04"):
        return _read_excel(data, options)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("the file is an old .xls workbook, or an encrypted one; save it as .xlsx or CSV")
    return read_text(data, options)
