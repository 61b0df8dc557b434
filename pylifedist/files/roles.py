"""Deciding which column is which."""

from __future__ import annotations

import re

from pylifedist.arguments import check_choice
from pylifedist.files import cells
from pylifedist.files.options import ColumnName, Options, option
from pylifedist.files.table import Table, counts_rows
from pylifedist.files.vocabulary import plain_name, role_of

_LOOK = 2000  # Rows that are enough to see what a column holds.
# Roles that a chosen one makes needless.
_EXCLUDES = {
    "time": ("lower", "upper"),
    "event": ("censored", "lower", "upper"),
    "censored": ("event", "lower", "upper"),
    "lower": ("time", "event", "censored"),
    "upper": ("time", "event", "censored"),
}


def locate(table: Table, name: ColumnName) -> int:
    """A column by its heading, in any case, or by its number from 1."""
    for same in (str, plain_name):
        found = [
            k for k, heading in enumerate(table.names or ()) if isinstance(name, str) and same(heading) == same(name)
        ]
        if len(found) == 1:
            return found[0]
        if found:
            raise ValueError(
                f"{len(found)} columns are called {name!r}; choose one by its number, such as {found[0] + 1}"
            )
    if re.fullmatch(r"[0-9]{1,9}", str(name)) and 1 <= int(name) <= len(table.columns):
        return int(name) - 1
    if table.names and not str(name).isdigit():
        check_choice("column", name, table.names)
    raise ValueError(f"there is no column {name!r}; choose by number, from 1 to {len(table.columns)}")


def _codes(table: Table, column: int) -> set[str]:
    return {cells.code_of(cell) for cell in set(table.columns[column][:_LOOK].tolist()) if not cells.is_missing(cell)}


def _is_numeric(table: Table, column: int) -> bool:
    filled = [cell for cell in table.columns[column][:_LOOK].tolist() if not cells.is_missing(cell)]
    return 2 * sum(map(cells.is_number, filled)) > len(filled)


def _choice(table: Table, role: str, column: int) -> str:
    return option(role, table.names[column] if table.names and table.names[column] else column + 1)


def _by_heading(table: Table, roles: dict[str, int], spare: list[int]) -> None:
    needless = {other for role in roles for other in _EXCLUDES.get(role, ())}
    suggested: dict[str, list[int]] = {}
    for column in spare:
        role = role_of(table.names[column]) if table.names else None
        if role and role.rstrip("?") not in {*roles, *needless}:
            suggested.setdefault(role, []).append(column)
    for role, found in suggested.items():
        found = [k for k in found if table.names and plain_name(table.names[k]) == role] or found
        label = table.label(found[0])
        if role.endswith("?"):
            if role[:-1] in suggested or counts_rows(table.columns[found[0]]) or len(spare) + len(roles) == 1:
                continue
            raise ValueError(
                f"column {label} may be the {role[:-1]}; pass {_choice(table, role[:-1], found[0])} if it is, "
                f"or {_choice(table, 'ignore', found[0])}"
            )
        if len(found) > 1:
            labels = " and ".join(map(table.label, found))
            raise ValueError(
                f"columns {labels} may each be the {role}; choose one, as in {_choice(table, role, found[0])}"
            )
        if role == "censored" and "event" in suggested:
            continue
        if role == "censored" and not cells.are_outcomes(_codes(table, found[0])):
            raise ValueError(
                f"column {label} is ambiguous: pass {_choice(table, 'censored', found[0])} if 1 or true means "
                f"censored, or {_choice(table, 'event', found[0])} if it means a failure"
            )
        roles[role] = found[0]


def _by_content(table: Table, roles: dict[str, int], spare: list[int], time_was_chosen: bool) -> None:
    if not {"event", "censored"} & roles.keys() and len(spare) + len(roles) > 1:
        candidates = spare if "time" in roles or table.names else spare[1:]
        for column in candidates:
            codes = _codes(table, column)
            if (cells.are_outcomes(codes) and len(codes) > 1) or (
                not table.names and len(table.columns) == 2 and cells.are_event_codes(codes)
            ):
                roles["event"] = column
                spare.remove(column)
                break
            if not time_was_chosen and (cells.are_event_codes(codes) or codes == {"1", "2"}) and len(codes) > 1:
                raise ValueError(
                    f"column {table.label(column)} may say which rows are censored; pass "
                    f"{_choice(table, 'event', column)} if 1 or true means a failure, "
                    f"{_choice(table, 'censored', column)} if it means censored, or {_choice(table, 'ignore', column)}"
                )
    if "time" not in roles:
        numeric = spare if len(spare) == 1 else [column for column in spare if _is_numeric(table, column)]
        if not numeric:
            raise ValueError(f"no column holds numbers; name the column of times, as in {_choice(table, 'time', 0)}")
        if len(numeric) > 1:
            raise ValueError(
                f"several columns are numeric ({', '.join(map(table.label, numeric[:12]))}); choose the times, as in "
                f"{_choice(table, 'time', numeric[-1])}, or pass {option('layout', 'list')} if all the numbers "
                "are times"
            )
        roles["time"] = numeric[0]


def assign_roles(table: Table, options: Options) -> dict[str, int]:
    """The column for each role that the table has."""
    roles = {role: locate(table, name) for role, name in options.columns.items()}
    if len(set(roles.values())) < len(roles):
        raise ValueError(f"{' and '.join(roles)} must be different columns")
    taken = {*roles.values(), *(locate(table, name) for name in (*options.by, *options.ignore))}
    if table.names and len(table.names) > 1 and table.names[0] in ("", "Unnamed: 0"):
        taken.add(0)  # Row names, from R or pandas.
    spare = [column for column in range(len(table.columns)) if column not in taken]
    _by_heading(table, roles, spare)
    for role in roles:
        if clash := [other for other in _EXCLUDES.get(role, ()) if other in roles]:
            raise ValueError(
                f"columns {table.label(roles[role])} ({role}) and {table.label(roles[clash[0]])} ({clash[0]}) "
                f"cannot both be used; leave one out, as in {_choice(table, 'ignore', roles[clash[0]])}"
            )
    if ("lower" in roles) != ("upper" in roles):
        raise ValueError(
            f"intervals need both ends; name them, as in {option('lower', 'from')} and {option('upper', 'to')}"
        )
    if "lower" not in roles:
        _by_content(
            table, roles, [column for column in spare if column not in roles.values()], "time" in options.columns
        )
    options.notes.append(", ".join(f"{role} from column {table.label(column)}" for role, column in roles.items()))
    if unused := [table.label(column) for column in spare if column not in roles.values()]:
        options.notes.append(f"not used: column{'s' * (len(unused) > 1)} {', '.join(unused[:12])}")
    return roles
