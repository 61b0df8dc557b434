"""Reading single cells as numbers and as event codes."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from numbers import Number
from typing import Any

import numpy as np

from pylifedist.files.options import Options, option

_MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "null", "none", "-", ".", "?"])
_INFINITE = frozenset(["inf", "+inf", "infinity", "∞"])
_SPACES = " '\u2019"


def _pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+)"
    return re.compile(rf"([<>]?) ?([-+]?(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:e[-+]?[0-9]{{1,4}})?) ?(\+?)")


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", "," + _SPACES), ",": str.maketrans(",", ".", "." + _SPACES)}


def tidy(cell: Any) -> str:
    """A cell as lower-case text, with look-alike spaces, digits and minus signs made plain."""
    if not isinstance(cell, str):
        return "" if cell is None else f"{cell:g}" if isinstance(cell, float) else str(cell).lower()
    if not cell.isascii():
        # Compatibility forms would also turn a footnote's superscript into a digit.
        cell = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell)
        cell = re.sub("[\u200b\u200e\u200f\ufeff]", "", cell).replace("\u2212", "-")
    return cell.strip().lower()


def is_missing(cell: Any) -> bool:
    return tidy(cell) in _MISSING


def read_number(cell: Any, decimal: str) -> tuple[float, str] | None:
    """The value and its censoring mark, which is "", ">" for 120+ or >120, or "<"; None if it is no number."""
    if not isinstance(cell, str):
        number = isinstance(cell, Number) and not isinstance(cell, bool | np.timedelta64) and not math.isnan(cell)  # type: ignore[arg-type]
        return (float(cell), "") if number else None
    text = tidy(cell)
    match = _NUMBERS[decimal].fullmatch(text) if len(text) < 400 else None
    if match is None or (match[1] and match[3]):
        return (math.inf, "") if text in _INFINITE else None
    return float(match[2].translate(_TO_PYTHON[decimal])), ">" if match[3] else match[1]


def is_number(cell: Any) -> bool:
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def choose_decimal(cells: Mapping[str, str], semicolons: bool, options: Options) -> str:
    """The decimal mark under which the cells make sense. `cells` maps each text to where it first stands."""
    if options.decimal:
        return options.decimal
    readings = {cell: (read_number(cell, "."), read_number(cell, ",")) for cell in cells}
    only = [sum(pair[k] is not None and pair[1 - k] is None for pair in readings.values()) for k in (0, 1)]
    doubtful = [cell for cell, (point, comma) in readings.items() if point and comma and point != comma]
    # With nothing else to go by, 1.234 is a decimal unless semicolons point to a decimal-comma locale.
    against_custom = [cell for cell in doubtful if ("." if semicolons else ",") in cell]
    if against_custom and not any(only):
        cell = against_custom[0]
        point, comma = (reading[0] for reading in readings[cell] if reading)
        raise ValueError(
            f"{cells[cell]}: {cell!r} is ambiguous; pass {option('decimal', '.')} if it is {point:g}, "
            f"or {option('decimal', ',')} if it is {comma:g}"
        )
    if only[1] > only[0] or (doubtful and semicolons and not only[0]):
        options.notes.append("read commas as decimal marks")
        return ","
    return "."


# Words that say what happened, and words that only affirm or deny what the column is called.
_OUTCOMES = {
    **dict.fromkeys(["f", "fail", "failed", "failure", "event", "dead", "died", "death", "uncensored"], True),
    **dict.fromkeys(["s", "c", "censored", "suspended", "suspension", "alive", "survived", "running"], False),
}
_ANSWERS = {
    **dict.fromkeys(["1", "true", "t", "yes", "y", "wahr", "vrai"], True),
    **dict.fromkeys(["0", "false", "no", "n", "falsch", "faux"], False),
}


def code_of(cell: Any) -> str:
    return re.sub(r"^(\d)[.,]0*$", r"\1", tidy(cell))


def are_outcomes(codes: Collection[str]) -> bool:
    return bool(codes) and "t" not in codes and all(code in _OUTCOMES for code in codes)


def are_event_codes(codes: Collection[str]) -> bool:
    return bool(codes) and all(code in _OUTCOMES or code in _ANSWERS for code in codes)


def event_meanings(codes: Collection[str], label: str, inverted: bool, options: Options) -> dict[str, bool]:
    """Which codes are failures and which are censored; a code that is absent cannot be read."""
    if options.failure_code is not None:
        failure = code_of(options.failure_code)
        others = sorted(set(codes) - {failure})
        if len(others) > 1 and (failure not in codes or not all(code.isdigit() for code in others)):
            raise ValueError(
                f"column {label} has the codes {', '.join(sorted(codes)[:8])}; expected {failure} and one more"
            )
        options.notes.append(
            f"read {failure} as a failure" + (f" and {', '.join(others)} as censored" if others else "")
        )
        return {code: code == failure for code in codes}
    if "2" in codes and set(codes) <= {"1", "2"}:
        raise ValueError(
            f"column {label} is coded 1/2; pass {option('failure_code', 2)} if 2 is a failure, as in R's survival "
            f"package, or {option('failure_code', 1)} if 1 is"
        )
    if set(codes) == {"f"}:
        raise ValueError(
            f"column {label} holds only F, which may mean failed or FALSE; pass {option('failure_code', 'F')} "
            f"for the first, or {option('failure_code', 'T')} for the second"
        )
    answers = {**_ANSWERS, "f": False} if "t" in codes else _ANSWERS
    return {**_OUTCOMES, **{code: answer != inverted for code, answer in answers.items()}}
