"""Columns that are carried beside the sample: the labels of groups, failure modes and covariates."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pylifedist.files import cells
from pylifedist.files.column import Column
from pylifedist.files.options import Options
from pylifedist.files.values import Values
from pylifedist.files.vocabulary import marks_unfailed


def _look(cell: Any) -> Any:
    if not isinstance(cell, str) or cell.isascii():
        return cell
    return unicodedata.normalize("NFC", cell.replace("\xa0", " "))


def read_labels(column: Column, options: Options) -> pd.Series:
    """Labels that look the same, but for a no-break space or how an accent is stored, take the first's spelling."""
    if not (column.values.dtype == object or isinstance(column.values.dtype, pd.StringDtype)):
        return column.values
    places, found = column.distinct
    first: dict[Any, Any] = {}
    spelt = np.fromiter((first.setdefault(_look(cell), cell) for cell in found), object, len(found))
    if len(first) == len(found):
        return column.values
    options.notes.append(f"merged {len(found) - len(first)} labels into others that look the same")
    return pd.Series(spelt[places], dtype=object)


def read_causes(column: Column) -> pd.Categorical:
    """Failure modes. Those that differ only in case or spacing are one, and numbers sort as numbers."""
    codes = {cell: cells.code_of(cell) for cell in column.distinct[1]}
    numbered = all(re.fullmatch(r"0|[1-9][0-9]*", code) for code in codes.values() if code and not marks_unfailed(code))
    labels: dict[str, Any] = {}
    for cell, code in codes.items():
        if code and not marks_unfailed(code):
            labels.setdefault(code, int(code) if numbered else str(cell).strip())
    places = {code: place for place, code in enumerate(labels)}
    return pd.Categorical.from_codes(column.each(lambda c: places.get(codes[c], -1), np.intp), list(labels.values()))


def read_covariate(values: Values, column: Column) -> NDArray[Any]:
    """Numbers if most cells are numbers, and otherwise text. A missing cell is a fault."""
    if column.kind in ("number", "duration") and not _is_category(column, values):
        return values.numbers(column)
    values.fault(column.missing, column, "")
    first: dict[str, str] = {}
    return column.each(lambda cell: first.setdefault(_look(str(cell).strip()), str(cell).strip()), object)


def _is_category(column: Column, values: Values) -> bool:
    """Whether its numbers are levels: stored as categories, or beside others such as "3+" and "control" that recur."""
    if isinstance(column.values.dtype, pd.CategoricalDtype) and values.table.lines.name == "row":
        return True
    if column.kind == "duration" or column.is_parsed or len(column.seen) > 12:
        return False
    plain = {cell: (cells.read_number(cell, values.decimal) or (0, "text"))[1] == "" for cell in column.seen}
    return any(count > 1 and not plain[cell] for cell, count in column.seen.items())
