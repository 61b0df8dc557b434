"""The papers' printed values, kept as text so that their precision is known."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from importlib.resources import files

from pylifedist.arguments import check_choice

PAPERS = ("egg", "egwg", "sg", "hege", "egedd")
"""Each is named after its family."""


def rows(table: str, paper: str | None) -> Iterator[dict[str, str]]:
    if paper is not None:
        check_choice("paper", paper, PAPERS)
    with (files(__package__) / f"{table}.csv").open() as stream:
        yield from (row for row in csv.DictReader(stream) if paper in (None, row["paper"]))


def parameters(text: str) -> dict[str, str]:
    return dict(pair.split("=") for pair in text.split())


def values(text: str) -> dict[str, float]:
    return {name: float(value) for name, value in parameters(text).items()}


def last_place(text: str) -> float:
    """One unit in the last digit printed."""
    return 10.0 ** -len(text.partition(".")[2])
