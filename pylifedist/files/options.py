"""The options of reading a file, and how messages name them."""

from __future__ import annotations

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pylifedist.arguments import check_choice

ColumnName = str | int
Code = str | int
ROLES = (
    "time", "event", "censored", "lower", "upper", "entry", "cutoff", "weights", "cause", "left_censored",
    "start_date", "end_date", "failure_times", "censored_times", "failed_count", "censored_count", "inspected",
    "at_risk", "truncation", "truncation_side",
)  # fmt: skip
SECONDS = {
    "seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0, "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400, "years": 365.25 * 86400,
}  # fmt: skip


def as_list(value: Any) -> list[Any]:
    """An option that takes one value or several."""
    return [] if value is None else [value] if isinstance(value, str) or not hasattr(value, "__iter__") else list(value)


@dataclass
class Options:
    """The arguments of `read_sample`, and what was inferred beyond them."""

    columns: dict[str, ColumnName]
    by: Sequence[ColumnName] = ()
    covariates: Sequence[str] = ()
    ignore: Sequence[ColumnName] = ()
    failure_code: Sequence[Code] = ()
    censored_code: Sequence[Code] = ()
    left_code: Sequence[Code] = ()
    unit: str | None = None
    date_order: str | None = None
    as_of: Any = None
    zero_below: float | None = None
    summary_rows: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    layout: str | None = None
    drop_missing: bool = False
    flags: bool = False
    """Whether messages speak in the command line's flags, and not in Python's keywords."""
    notes: list[str] = field(default_factory=list, init=False)
    """How the file was read."""
    doubts: list[str] = field(default_factory=list, init=False)
    """What may have been misread, or was left out."""

    def __post_init__(self) -> None:
        check_choice("decimal mark", self.decimal or ".", (".", ","))
        check_choice("layout", self.layout or "list", ("list", "table"))
        check_choice("unit", self.unit or "days", SECONDS)
        check_choice("date order", self.date_order or "dmy", ("dmy", "mdy", "ymd"))
        check_choice("treatment of summary rows", self.summary_rows or "drop", ("drop", "keep"))
        if self.zero_below is not None and not 0 < self.zero_below < math.inf:
            raise ValueError(f"{self.spell(zero_below=self.zero_below)} must be a positive time")
        self.delimiter = "\t" if self.delimiter in ("\\t", "tab") else self.delimiter
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(f"delimiter must be one character, got {self.delimiter!r}")
        for name in ("ignore", "failure_code", "censored_code", "left_code"):
            setattr(self, name, as_list(getattr(self, name)))

    def spell(self, **choices: Any) -> str:
        """Options as the user would add them. A list is several values for one option."""
        if self.flags:
            return " ".join(_flag(name, value) for name, values in choices.items() for value in as_list(values))
        keywords = []
        for name, value in choices.items():
            # A flag adds to those before it, but a keyword replaces itself.
            earlier = getattr(self, name) if isinstance(getattr(self, name, None), list) else []
            values = [*earlier, *as_list(value)]
            keywords.append(f"{name}={values[0] if len(values) == 1 else values!r}")
        return ", ".join(keywords)

    def advise(self, problem: str, answers: Mapping[str, Mapping[str, Any]]) -> str:
        """A problem and its remedies. `answers` maps each thing that may be true to the options that say so."""
        clauses = [f"{self.spell(**choices)} if {truth}" for truth, choices in answers.items()]
        return f"{problem}. Pass {'; or '.join(clauses)}"

    def ask(self, problem: str, answers: Mapping[str, Mapping[str, Any]]) -> ValueError:
        return ValueError(self.advise(problem, answers))

    def doubt(self, problem: str, answers: Mapping[str, Mapping[str, Any]]) -> None:
        self.doubts.append(self.advise(problem, answers))


def _flag(name: str, value: object) -> str:
    flag, text = f"--{name.replace('_', '-')}", str(value)
    return flag if value is True else f"{flag}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
