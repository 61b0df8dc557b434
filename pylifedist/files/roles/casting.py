"""The roles given so far, and the columns that are still spare."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.files.column import Column
from pylifedist.files.options import Options
from pylifedist.files.table import Table

SPANS = ("time", "lower", "upper", "start_date", "end_date", "failure_times", "censored_times")
"""The roles that give a row's time."""
TALLIES = ("failed_count", "censored_count", "inspected", "at_risk")
STATUSES = ("event", "censored")


class Casting:
    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.roles = {role: table.locate(name) for role, name in options.columns.items()}
        named = [table.locate(name) for name in (*options.by, *options.ignore, *options.covariates)]
        taken = {*self.roles.values(), *named}
        if len(table.columns) > 1 and table.has_header and table.columns[0].name in ("", "Unnamed: 0"):
            taken.add(table.columns[0])  # Row names, from R or pandas.
        self.spare = [column for column in table.columns if column not in taken]
        self._doubted: set[Column] = set()

    def has(self, *roles: str) -> bool:
        return any(role in self.roles for role in roles)

    def chose(self, *roles: str) -> bool:
        """Whether the user named a column for one of these roles."""
        return any(role in self.options.columns for role in roles)

    def give(self, **roles: Column) -> None:
        self.roles.update(roles)
        self.spare = [column for column in self.spare if column not in roles.values()]

    def tagged(self, *tags: str, kinds: Sequence[str] | None = None) -> list[Column]:
        """The spare columns whose headings suggest one of `tags`, and whose values are of one of `kinds`."""
        return [c for c in self.spare if c.tags.intersection(tags) and (kinds is None or c.kind in kinds)]

    def query(self, column: Column, problem: str, answers: Mapping[str, Mapping[str, Any]], sure: bool) -> None:
        """Ask about an unused column or, if the signs are weak, record a doubt: one at most for each column."""
        answers = {**answers, "it has no bearing": {"ignore": column.key}}
        if sure:
            raise self.options.ask(f"column {column.label} {problem}", answers)
        if column not in self._doubted:
            self._doubted.add(column)
            self.options.doubt(f"column {column.label} was not used, but {problem}", answers)

    def one_of(self, role: str, found: Sequence[Column]) -> Column:
        """The column for a role that several may claim. One that bears the role's own name wins."""
        found = [column for column in found if column.name.strip().lower() == role] or found
        if len(found) > 1:
            raise self.options.ask(
                f"columns {labels(found)} may each be the {role.replace('_', ' ')}",
                {f"it is column {column.label}{_twin(column)}": {role: column.key} for column in found[:12]},
            )
        return found[0]


def _twin(column: Column) -> str:
    return f", number {column.key}" if column.name and column.key != column.name else ""


def labels(columns: Sequence[Column]) -> str:
    names = [column.label for column in columns[:12]]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def never_exceeds(first: Floats, second: Floats, slack: float = 0.0) -> bool:
    """Whether first <= second wherever both are known, but for a share `slack` of mistakes."""
    wrong = np.count_nonzero(first > second)
    return bool(wrong <= slack * (wrong + np.count_nonzero(first <= second)))
