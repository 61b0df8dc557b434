"""The options of reading a file, and how messages name them."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field

from pylifedist.arguments import check_choice

ColumnName = str | int
ROLES = ("time", "event", "censored", "lower", "upper", "entry", "cutoff", "weights")


@dataclass
class Options:
    """The arguments of `read_sample`, and the notes of what was inferred beyond them."""

    columns: dict[str, ColumnName]
    by: Sequence[ColumnName] = ()
    ignore: Sequence[ColumnName] = ()
    failure_code: str | int | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    layout: str | None = None
    drop_missing: bool = False
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        check_choice("decimal mark", self.decimal or ".", (".", ","))
        check_choice("layout", self.layout or "list", ("list", "table"))
        self.delimiter = "\t" if self.delimiter in ("\\t", "tab") else self.delimiter
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(f"delimiter must be one character, got {self.delimiter!r}")


def option(name: str, value: object) -> str:
    """An option as it is written in Python and on the command line."""
    flag = f"--{name.replace('_', '-')}" + ("" if value is True else f" {shlex.quote(repr(value).strip(chr(39)))}")
    return f"{name}={value!r} ({flag})"
