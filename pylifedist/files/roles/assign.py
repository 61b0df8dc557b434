"""The order in which roles are given, and which of them go together."""

from __future__ import annotations

from pylifedist.files.column import Column
from pylifedist.files.options import Options
from pylifedist.files.roles import leftovers, statuses, tallies, times, windows
from pylifedist.files.roles.casting import STATUSES, TALLIES, Casting
from pylifedist.files.table import Table

_SEPARATE = ("failure_times", "censored_times")
# Of each line, roles from one group only can be used.
_ALTERNATIVES: list[list[tuple[str, ...]]] = [
    [("time",), ("lower", "upper"), ("start_date", "end_date"), _SEPARATE],
    [("event",), ("censored",), TALLIES, _SEPARATE],
    [("inspected",), ("at_risk",)],
    [("inspected",), ("lower", "upper")],
    [("left_censored",), TALLIES, _SEPARATE],
    [("truncation",), ("entry", "cutoff")],
]
_NEEDS = {
    "lower": "upper", "upper": "lower", "censored_times": "failure_times", "censored_count": "failed_count",
    "inspected": "failed_count", "at_risk": "failed_count", "truncation_side": "truncation",
}  # fmt: skip


def _check_chosen(cast: Casting) -> None:
    def spelt(role: str) -> str:
        return cast.options.spell(**{role: cast.options.columns[role]})

    users: dict[Column, str] = {}
    for role, column in cast.roles.items():
        # A status with several codes for failure names their causes as well.
        if users.setdefault(column, role) != role and {role, users[column]} != {"event", "cause"}:
            raise ValueError(f"{spelt(users[column])} and {spelt(role)} must be different columns")
    for groups in _ALTERNATIVES:
        used = [next(role for role in group if cast.has(role)) for group in groups if cast.has(*group)]
        if len(used) > 1:
            raise ValueError(f"{spelt(used[0])} and {spelt(used[1])} cannot both be used")


def _check_needs(cast: Casting, *roles: str) -> None:
    for role in roles:
        if cast.has(role) and not cast.has(_NEEDS[role]):
            given, needed = cast.options.spell(**{role: cast.roles[role].key}), _NEEDS[role]
            raise ValueError(f"{given} needs a column for {needed.replace('_', ' ')} as well; name it in the same way")


def assign_roles(table: Table, options: Options) -> dict[str, Column]:
    """The column for each role that the table has."""
    cast = Casting(table, options)
    _check_chosen(cast)
    if options.as_of is not None and any(column.name == options.as_of for column in table.columns):
        cast.give(as_of=table.locate(options.as_of))
    windows.find_truncation(cast)
    tallies.find_separate_times(cast)
    times.find_named_times(cast)
    tallies.find_tallies(cast)
    _check_needs(cast, *_NEEDS)
    if not cast.has("weights", *TALLIES) and (counts := cast.tagged("weights")):
        cast.give(weights=cast.one_of("weights", counts))
    statuses.find_statuses(cast)
    times.find_times(cast)
    times.find_times_of_day(cast)
    windows.find_window(cast)
    leftovers.check_leftovers(cast)
    if (options.failure_code or options.censored_code or options.left_code) and not cast.has(*STATUSES, "cause"):
        raise ValueError("codes were given, but no column of them was found; name the event column as well")
    order = sorted(cast.roles, key=lambda role: cast.roles[role].position)
    options.notes.append(", ".join(f"{r.replace('_', ' ')} from column {cast.roles[r].label}" for r in order))
    if unused := [column.label for column in cast.spare]:
        options.notes.append(f"not used: column{'s' * (len(unused) > 1)} {', '.join(unused[:12])}")
    return cast.roles
