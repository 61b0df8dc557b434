"""From columns with roles to the rows of a sample."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pylifedist.arguments import Floats
from pylifedist.files import cells
from pylifedist.files.codes import Meanings, Outcomes, read_modes, read_status
from pylifedist.files.column import Column
from pylifedist.files.options import counted
from pylifedist.files.spans import read_spans
from pylifedist.files.values import Values
from pylifedist.files.vocabulary import ANSWERS, Outcome, marks_unfailed, words_of

FAILED, RIGHT, LEFT, INTERVAL = (np.int8(Outcome[name]) for name in ("FAILED", "RIGHT", "LEFT", "INTERVAL"))
# The codes of R's Surv(type = "interval"), and those of Meeker and Escobar's data sets.
_SCHEMES = [
    {"0": Outcome.RIGHT, "1": Outcome.FAILED, "2": Outcome.LEFT, "3": Outcome.INTERVAL},
    {"1": Outcome.FAILED, "2": Outcome.RIGHT, "3": Outcome.LEFT, "4": Outcome.INTERVAL},
]


@dataclass(frozen=True)
class Lives:
    """Each lifetime lies in (lower, upper], or equals both."""

    lower: Floats
    upper: Floats
    rows: NDArray[np.intp] | None = None
    """The table's row that each came from, unless they are its rows one for one."""
    counts: Floats | None = None
    entry: Floats | None = None


def _status_role(values: Values) -> str | None:
    return next((role for role in ("event", "censored") if role in values.roles), None)


def _outcomes(values: Values, implied: Meanings | None = None) -> tuple[Outcomes, Column] | None:
    """What the table says of how each row ended, and the column that says it."""
    roles, said = values.roles, None
    if role := _status_role(values):
        said = read_status(values, role, implied), roles[role]
    elif "cause" in roles and "failed_count" not in roles:
        said = read_modes(values, implied), roles["cause"]
    if "left_censored" not in roles:
        return said
    column, answers = roles["left_censored"], {**ANSWERS, "f": False, "": False, "<": True, "x": True}
    flags = column.each(lambda cell: answers.get(cells.code_of(cell), -1), np.int8)
    values.fault(flags < 0, column, "is not a flag such as 1 or 0")
    return np.where(flags == 1, LEFT, said[0] if said else FAILED), said[1] if said else column


def _at_times(time: Floats, outcomes: Outcomes) -> Lives:
    left = (outcomes == LEFT) & (time < np.inf)
    return Lives(np.where(left, 0.0, time) if left.any() else time, np.where(outcomes == RIGHT, np.inf, time))


def _doubt_modes(values: Values, outcomes: Outcomes) -> None:
    column = values.roles["cause"]
    clash = column.each(lambda cell: marks_unfailed(cells.code_of(cell)), bool) & (outcomes == FAILED)
    if clash.any():
        row = int(clash.argmax())
        values.options.doubts.append(
            f"{values.table.where(row)} was read as a failure, though column {column.label} says {column.cell(row)!r}"
        )


def _from_times(values: Values) -> Lives:
    column = values.roles["time"]
    if column.kind == "range":
        return _with_outcomes(values, *_class_ends(values, column), column)
    time, marks = values.marked(column)
    outcomes = (
        np.where(marks > 0, RIGHT, np.where(marks < 0, LEFT, FAILED)) if marks.any() else np.full(len(time), FAILED)
    )
    if found := _outcomes(values):
        said, source = found
        if _status_role(values) and marks.any():
            clash = (said == FAILED) & (marks > 0) | (said == RIGHT) & (marks < 0) | (said == LEFT) & (marks > 0)
            values.fault(clash, column, f"is not what column {source.label} says of it")
        values.fault(said == INTERVAL, source, "needs two columns, for the ends of the interval")
        outcomes = np.where(marks != 0, outcomes, said)
        if "cause" in values.roles and _status_role(values):
            _doubt_modes(values, outcomes)
    unread = np.isnan(time)
    if unread.any():
        survivors_only = unread.sum() > 1 and np.array_equal(unread, outcomes == RIGHT)
        remedy = "No censored unit has a time; give each the age that it has reached" if survivors_only else ""
        values.fault(unread, column, "is not a duration" if column.kind == "duration" else "is not a number", remedy)
    return _at_times(time, outcomes)


def _class_ends(values: Values, column: Column) -> tuple[Floats, Floats]:
    """The ends of classes such as <100, 100-200 and 200+."""

    def end(cell: object, side: int) -> float:
        value, mark = cells.read_number((cells.range_ends(cell) or (cell, cell))[side], values.decimal) or (np.nan, "")
        return (0.0, np.inf)[side] if mark == "<>"[side] else value

    lower, upper = (column.each(lambda cell, side=side: end(cell, side), float) for side in (0, 1))  # type: ignore[misc]
    values.fault(np.isnan(lower) | np.isnan(upper), column, "is not a class such as 100-200")
    return lower, upper


def _implied_meanings(column: Column, lower: Floats, upper: Floats) -> Meanings:
    """What numeric codes must mean, going by the ends beside them."""
    if column.kind != "number" or column.is_flag:
        return {}
    rows = {code: column.amounts == float(code) for code in column.codes if code.removeprefix("-").isdecimal()}
    intervals = {code for code in rows if ((lower < upper) & (upper < np.inf))[rows[code]].all()}
    for scheme in _SCHEMES:
        if rows.keys() <= scheme.keys() and max(scheme) in intervals:
            return scheme
    open_ended = [code for code in rows if (upper == np.inf)[rows[code]].all()]
    return {**dict.fromkeys(intervals, Outcome.INTERVAL), **dict.fromkeys(open_ended, Outcome.RIGHT)}


def _with_outcomes(values: Values, lower: Floats, upper: Floats, column: Column) -> Lives:
    """Intervals with a status, which says what a row with one end, or equal ends, stands for."""
    role, cause = _status_role(values), values.roles.get("cause")
    speaks = role or "left_censored" in values.roles or (cause and any(map(marks_unfailed, cause.codes)))
    found = _outcomes(values, _implied_meanings(values.roles[role], lower, upper) if role else None) if speaks else None
    if found is None:
        return Lives(lower, upper)
    said, source = found
    closed = upper < np.inf
    spread = (lower > 0) & (lower < upper) & closed
    complaint = f"is not what column {source.label} says of it"
    values.fault((said == INTERVAL) & ~(closed & (lower < upper)) | (said == LEFT) & spread, column, complaint)
    # A unit that still worked at the end of its interval was censored there.
    point = np.where(closed, upper, lower)
    if (spread & (said == RIGHT)).any():
        values.options.doubts.append(
            f"{counted(int((spread & (said == RIGHT)).sum()), 'censored row')} had two ends, and the upper was taken"
        )
    alone = (said == FAILED) & ~closed & (role is not None)
    return Lives(
        np.where(said == LEFT, 0.0, np.where(said == RIGHT, point, lower)),
        np.where(said == RIGHT, np.inf, np.where((said == LEFT) | alone, point, upper)),
    )


def _from_ends(values: Values) -> Lives:
    columns = values.roles["lower"], values.roles["upper"]
    lower, upper = values.numbers(columns[0], 0.0), values.numbers(columns[1], np.inf)
    empty = [values.open_cells(column) for column in columns]
    for rows, name, value in zip(empty, ("lower", "upper"), (0, np.inf), strict=True):
        if rows.any():
            values.options.notes.append(f"read {counted(int(rows.sum()), f'empty {name} end')} as {value:g}")
    values.fault(empty[0] & (upper == np.inf), columns[0], "leaves both ends open")
    lower = np.where(lower == -np.inf, 0.0, lower)
    return _with_outcomes(values, lower, upper, columns[1])


def _from_dates(values: Values) -> Lives:
    spans, end = read_spans(values), values.roles["end_date"]
    outcomes = np.where(spans.running, RIGHT, FAILED)
    # A unit that still runs needs no status and no mode.
    column = values.roles.get(_status_role(values) or "cause")
    only_running = column is not None and not (column.missing & ~spans.running).any()
    if found := _outcomes(values, {"": Outcome.RIGHT} if only_running and spans.running.any() else None):
        said, source = found
        if _status_role(values):
            remedy = f"Column {source.label} says that the unit failed, so it needs a date"
            values.fault(spans.running & (said == FAILED), end, "is no date of failure", remedy)
        outcomes = np.where(spans.running, RIGHT, said)
    else:
        assumed = f"every unit with an end in column {end.label} was read as a failure"
        values.options.notes.append(assumed)
        last = int((spans.ends == np.fmax.reduce(spans.ends)).sum())
        if last > 2 and not spans.running.any() and "failure" not in end.tags:
            values.options.doubts.append(
                f"{assumed}, though {last} end on the last date; if they still ran, add a status"
            )
    return replace(_at_times(spans.lives, outcomes), entry=spans.entry)


def _from_separate_times(values: Values) -> Lives:
    parts = []
    for role, outcome in (("failure_times", FAILED), ("censored_times", RIGHT)):
        if role in values.roles:
            rows = np.flatnonzero(~values.open_cells(values.roles[role]))
            time = values.numbers(values.roles[role], if_missing=0.0)[rows]
            parts.append((time, np.full(len(rows), outcome), rows))
    time, outcomes, rows = map(np.concatenate, zip(*parts, strict=True))
    values.fault(np.bincount(rows, minlength=len(values.table.lines)) == 0, values.clock, "is not a number")
    return replace(_at_times(time, outcomes), rows=rows)


def _leaving(values: Values, failed: Floats) -> Floats:
    """The units that left unfailed after each row, from the numbers at risk."""
    column = values.roles["at_risk"]
    at_risk = pd.Series(values.numbers(column))
    keys = [values.table.locate(name).distinct[0] for name in values.options.by]
    following = (at_risk.groupby(keys) if keys else at_risk).shift(-1, fill_value=0.0)
    leaving = (at_risk - failed - following).to_numpy()
    remedy = "The numbers at risk must fall by at least the failures, from each row to the next"
    values.fault(leaving < 0, column, "is too few", remedy)
    return leaving


def _tally(values: Values, lives: Lives) -> Lives:
    """Each row becomes its failures and its survivors."""
    roles = values.roles
    failed = values.numbers(roles["failed_count"], if_missing=0.0 if "censored_count" in roles else None)
    survived = values.numbers(roles["censored_count"], 0.0) if "censored_count" in roles else np.zeros(len(failed))
    if "inspected" in roles:
        survived = values.numbers(roles["inspected"]) - failed
        values.fault(
            survived < 0, roles["inspected"], f"is fewer than column {roles['failed_count'].label} says failed"
        )
        lives = replace(lives, lower=np.where(lives.lower < np.inf, 0.0, np.inf))
    elif "at_risk" in roles:
        leaving = _leaving(values, failed)
        remedy = f"Pass {values.options.spell(ignore=roles['at_risk'].key)} if the other counts are right and complete"
        values.fault((leaving < survived) & (leaving >= 0), roles["at_risk"], "is too few for the other counts", remedy)
        survived = leaving
    last_seen = np.where(lives.upper < np.inf, lives.upper, lives.lower)
    if (survived[lives.lower < last_seen] > 0).any() and "inspected" not in roles:
        values.options.notes.append("read the censored units as leaving at the ends of their intervals")
    counts = np.column_stack([failed, survived]).ravel()
    kept = np.flatnonzero(counts != 0)
    lower = np.column_stack([lives.lower, last_seen]).ravel()
    upper = np.column_stack([lives.upper, np.full(len(failed), np.inf)]).ravel()
    return Lives(
        lower[kept], upper[kept], kept // 2, counts[kept], None if lives.entry is None else lives.entry[kept // 2]
    )


def read_lives(values: Values) -> Lives:
    roles = values.roles
    if "failure_times" in roles:
        return _from_separate_times(values)
    lives = (_from_times if "time" in roles else _from_ends if "lower" in roles else _from_dates)(values)
    return _tally(values, lives) if "failed_count" in roles else lives


def read_window(values: Values, has_entry: bool) -> dict[str, Floats]:
    """The entry and cutoff of each of the table's rows, if it has them."""
    roles = values.roles
    if "truncation" not in roles:
        wanted = ("cutoff",) if has_entry else ("entry", "cutoff")
        return {role: values.numbers(roles[role]) for role in wanted if role in roles}
    column, sides = roles["truncation_side"], {"left": 1, "l": 1, "right": 2, "r": 2, "": 0}
    side = column.each(lambda cell: sides.get(words_of(cells.code_of(cell)), -1), np.int8)
    time = values.numbers(roles["truncation"], if_missing=np.nan)
    values.fault((side < 0) | (side == 0) & (time > 0) & (time < np.inf), column, "is not Left or Right")
    values.fault((side > 0) & np.isnan(time), roles["truncation"], "is not a number")
    ends = {"entry": (1, 0.0), "cutoff": (2, np.inf)}
    return {role: np.where(side == k, time, default) for role, (k, default) in ends.items() if (side == k).any()}
