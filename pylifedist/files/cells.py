"""Reading single cells as numbers."""

from __future__ import annotations

import math
import re
import unicodedata
from numbers import Number
from typing import Any

import numpy as np

MISSING = frozenset(["", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "-", "\u2013", "\u2014", ".", "?"])
OPEN = "*"
"""Minitab's mark for the end that an interval lacks."""
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a workbook's formula that has no result."""
_INFINITE = frozenset(["inf", "+inf", "infinity", "∞"])
_SPACES = " '\u2019"


def _pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+)"
    return re.compile(rf"([<>]?) ?([-+]?(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:e[-+]?[0-9]{{1,4}})?) ?(\+?)")


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = re.compile(r"[0-9]{1,30}(?:\.[0-9]*)?")
_RANGE = re.compile(r"[(\[]?([0-9][0-9.,]*) ?(?:[-\u2013\u2014]|to) ?<?([0-9][0-9.,]*)[)\]]?")
_TO_PYTHON = {".": str.maketrans("", "", "," + _SPACES), ",": str.maketrans(",", ".", "." + _SPACES)}


def tidy(cell: Any) -> str:
    """A cell as lower-case text, with look-alike spaces, digits and minus signs made plain."""
    if not isinstance(cell, str):
        return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell).lower()
    if not cell.isascii():
        # Compatibility forms would also turn a footnote's superscript into a digit.
        cell = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell)
        cell = re.sub("[\u200b\u200e\u200f\ufeff]", "", cell).replace("\u2212", "-")
    return cell.strip().lower()


def is_missing(cell: Any) -> bool:
    return tidy(cell) in MISSING


def read_number(cell: Any, decimal: str) -> tuple[float, str] | None:
    """The value and its censoring mark, which is "", ">" for 120+ or >120, or "<"; None if it is no number."""
    if not isinstance(cell, str):
        number = isinstance(cell, Number) and not isinstance(cell, bool | np.timedelta64) and not math.isnan(cell)  # type: ignore[arg-type]
        return (float(cell), "") if number else None
    if decimal == "." and _PLAIN.fullmatch(cell):
        return float(cell), ""
    text = tidy(cell)
    match = _NUMBERS[decimal].fullmatch(text) if len(text) < 400 else None
    if match is None or (match[1] and match[3]):
        return (math.inf, "") if text in _INFINITE else None
    return float(match[2].translate(_TO_PYTHON[decimal])), ">" if match[3] else match[1]


def is_number(cell: Any) -> bool:
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def range_ends(cell: Any) -> tuple[str, str] | None:
    """The two numbers of a class such as 100-200, as text."""
    match = _RANGE.fullmatch(tidy(cell)) if isinstance(cell, str) else None
    return (match[1], match[2]) if match else None


def is_error(cell: Any) -> bool:
    """Whether it is a spreadsheet's error, such as #DIV/0!."""
    return isinstance(cell, str) and re.fullmatch(r"#\S+[!?]", cell) is not None


def code_of(cell: Any) -> str:
    """A cell as a code, so that 1, 1.0 and " 1" are one. It is empty if the cell is missing."""
    text = " ".join(tidy(cell).split())
    text = re.sub(r"^(\d)(?:[.,]0*)?e[-+]0+$", r"\1", text)
    return "" if text in MISSING else re.sub(r"^(-?\d+)[.,]0*$", r"\1", text)
