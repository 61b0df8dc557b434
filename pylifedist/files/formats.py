"""Opening a file, and telling its format from its first bytes."""

from __future__ import annotations

import gzip
import io
import os
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import pandas as pd

from pylifedist.arguments import require
from pylifedist.data.frames import from_arrow
from pylifedist.files import workbooks
from pylifedist.files.options import Options
from pylifedist.files.table import Table
from pylifedist.files.text import read_text

Source = str | os.PathLike[str] | IO[Any]
MAX_BYTES = 256 * 2**20
MAX_PARQUET_CELLS = 500_000_000


def _check_size(what: str, size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{what} is larger than the limit of {MAX_BYTES >> 20} MiB; load it with pandas or Dask instead"
        )


def _read_bytes(source: Source) -> bytes:
    if source == "-":
        source = sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        _check_size("the file", os.path.getsize(source))
        with open(source, "rb") as stream:
            return _read_bytes(stream)
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path or an open file, got {type(source).__name__}")
    data = source.read(MAX_BYTES + 1)
    _check_size("the input", len(data))
    return data.encode() if isinstance(data, str) else data


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            yield
    except (KeyboardInterrupt, SystemExit, ImportError, MemoryError):
        raise
    except BaseException as error:  # A damaged file raises whatever its reader meets; a Rust panic is no Exception.
        raise ValueError(f"the file cannot be read as {kind}: {error}") from error


def _read_workbook(data: bytes, options: Options) -> Table:
    zipped = data.startswith(b"PK")
    if zipped:
        with _reading("an Excel workbook"):
            size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        _check_size("the workbook, unpacked,", size)
    with _reading("an Excel workbook" if zipped else "an Excel workbook, and may be an encrypted one"):
        sheets = (workbooks.read_zipped if zipped else workbooks.read_xls)(data, options.sheet)
    return workbooks.choose_table(sheets, options)


def _read_parquet(data: bytes) -> Table:
    parquet, arrow = (require(name, "parquet", "reading Parquet") for name in ("pyarrow.parquet", "pyarrow"))
    arrow.array(pd.array([], "period[D]"))  # This has pandas tell Arrow of its own types, which a file may hold.
    with _reading("Parquet"):
        file = parquet.ParquetFile(arrow.BufferReader(data))
    if file.metadata.num_rows * file.metadata.num_columns > MAX_PARQUET_CELLS:
        raise ValueError(f"the file has more than the limit of {MAX_PARQUET_CELLS:,} cells; load it with Dask instead")
    with _reading("Parquet"):
        table = file.read()
        kept = [k for k, field in enumerate(table.schema) if not arrow.types.is_nested(field.type)]
        columns = [from_arrow(table.column(k)) for k in kept]
    if not table.num_rows or not kept:
        raise ValueError("the file is empty")
    names = ["" if table.field(k).name.startswith("__index_level_") else table.field(k).name for k in kept]
    return Table.of(names, columns, pd.RangeIndex(1, table.num_rows + 1, name="row"))


def read_table(source: Source, options: Options) -> Table:
    data = _read_bytes(source)
    if data.startswith(b"\x1f\x8b"):
        with _reading("gzip"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        _check_size("the file, unpacked,", len(data))
    if data.startswith(b"PAR1"):
        return _read_parquet(data)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _read_workbook(data, options)
    return read_text(data, options)
