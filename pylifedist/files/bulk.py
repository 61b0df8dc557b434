"""The rows of a large text file, through pandas' C parser.

The head of the file has settled the delimiter and the header. Whatever pandas might read otherwise than
`files.text` does is left as text, or the whole file is declined.
"""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pylifedist.files import cells
from pylifedist.files.column import Column
from pylifedist.files.decimals import weigh
from pylifedist.files.options import Options
from pylifedist.files.table import Row, Table, check_width

_NULLS = sorted({spell(word) for word in cells.MISSING for spell in (str.lower, str.upper)} | {"NaN", "None"})
# Before 3.1, pandas' default can be wrong in the last digit.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
Split = Callable[[str], list[Row]]


def _skeleton(body: bytes, delimiter: bytes) -> bytes | None:
    """Only the delimiters outside quotation marks, and the ends of lines. None if a quotation spans lines."""
    kept = body.translate(None, bytes(set(range(256)) - set(delimiter + b'"\n')))
    if b'"' in kept:
        kept = re.sub(rb'"[^"\n]*"', b"", kept.replace(b'""', b""))
    return None if b'"' in kept else kept


def _line_reader(body: bytes) -> Callable[[int], str]:
    ends = np.flatnonzero(np.frombuffer(body, np.uint8) == ord("\n"))
    return lambda row: body[ends[row - 1] + 1 if row else 0 : ends[row] if row < len(ends) else None].decode()


def _decimal(head: Table, options: Options) -> tuple[str, bool]:
    """The mark to parse with, and whether it is certain."""
    only, _ = weigh(column for column in head.columns if column.kind == "number")
    if options.decimal or bool(only["."]) != bool(only[","]):
        return options.decimal or ("." if only["."] else ","), True
    return "," if head.semicolons else ".", False


def _parse(body: bytes, delimiter: str, decimal: str, columns: list[int], text: dict[int, Any]) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        return pd.read_csv(
            io.BytesIO(body), sep=delimiter, decimal=decimal, header=None, names=columns, index_col=False,
            dtype=text, skipinitialspace=True, skip_blank_lines=False, keep_default_na=False, engine="c",
            na_values={k: [""] if k in text else _NULLS for k in columns}, **_EXACT,
        )  # fmt: skip


def _text_type(column: Column) -> Any:
    """Few distinct cells are quickest as categories, and many as objects."""
    days = column.kind == "date" and not any(":" in cell for cell in column.seen)
    return "category" if days or 2 * len(column.seen) < column.seen.total() else object


def _stripped(values: pd.Series) -> pd.Series:
    """Labels as `files.text` gives them."""
    places, found = pd.factorize(values)
    return pd.Series(np.array([*map(str.strip, found), ""], object)[places], dtype=object)


def read_bulk(body: bytes, delimiter: str, head: Table, split: Split, options: Options) -> Table | None:
    """`body` is UTF-8 from the first row of data on, `head` is the table of its first rows, and `split` reads lines."""
    first, width = head.lines[0], len(head.columns)
    skeleton = _skeleton(body, delimiter.encode()) if delimiter.isascii() else None
    if skeleton is None or (b"#" in body and re.search(rb'\n *"?# ', body)):
        return None
    # Spreadsheets end every row with the same run of empty cells. pandas does not always notice a longer row.
    raw_width = max(width, skeleton.index(b"\n") + 1)
    if (excess := skeleton.find(delimiter.encode() * raw_width)) >= 0:
        row = skeleton.count(b"\n", 0, excess)
        for _, found in split(_line_reader(body)(row)) if head.has_header else ():
            check_width((first + row, found), width)
        return None
    decimal, certain = _decimal(head, options)
    labels = {head.locate(name).position for name in options.by}
    text = {c.position: _text_type(c) for c in head.columns if c.kind not in ("number", "empty")}
    text.update(dict.fromkeys(labels, object))
    try:
        frame = _parse(body, delimiter, "." if decimal == delimiter else decimal, list(range(raw_width)), text)
    except (ValueError, OverflowError):
        return None
    if len(frame) != skeleton.count(b"\n") + (not body.endswith(b"\n")) or frame.iloc[:, width:].notna().any(axis=None):
        return None
    columns = [_stripped(frame[k]) if k in labels else frame[k] for k in range(width)]
    lines = pd.RangeIndex(first, first + len(frame), name="line")
    names = [column.name for column in head.columns] if head.has_header else None
    table = Table.of(names, columns, lines, semicolons=head.semicolons, decimal=decimal if certain else None)
    blank = _blank_lines(frame, body, split)
    return table.without(blank) if blank.any() else table


def _blank_lines(frame: pd.DataFrame, body: bytes, split: Split) -> np.ndarray:
    """Rows with nothing on them, as against rows of cells such as NA."""
    blank = np.ones(len(frame), bool)
    for k in sorted(frame, key=lambda k: frame[k].dtype.kind == "O"):
        values = frame[k] if blank.all() else frame[k][blank]
        empty = values.isna().to_numpy()
        if values.dtype.kind == "O" and not blank.all():
            empty = empty | (values.astype(str).str.strip() == "").to_numpy()
        blank[blank] = empty
        if not blank.any():
            return blank
    line = _line_reader(body)
    blank[blank] = [not (text := line(row)) or not split(text) for row in np.flatnonzero(blank).tolist()]
    return blank
