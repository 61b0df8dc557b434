"""Finding the columns that say how each unit's time ended."""

from __future__ import annotations

import numpy as np

from pylifedist.files import cells
from pylifedist.files.column import Column
from pylifedist.files.roles.casting import STATUSES, TALLIES, Casting
from pylifedist.files.roles.marks import check_marks
from pylifedist.files.vocabulary import (
    ANSWERS,
    Outcome,
    legend_of,
    outcome_of,
    outcomes_of,
    words_of,
)

_MOST_CODES = 12


def _holds_codes(column: Column) -> bool:
    if column.kind == "number":
        return len(column.codes) <= _MOST_CODES and all(len(code) < 3 for code in column.codes if cells.is_number(code))
    return column.kind in ("text", "empty")


def _holds_outcomes(column: Column) -> bool:
    """Whether every cell is a word such as Failed or S."""
    return column.kind == "text" and all(outcomes_of(column.codes).values())


def _by_event_heading(cast: Casting) -> None:
    found = [column for column in cast.tagged("event") if _holds_codes(column)]
    readable = [column for column in found if _holds_outcomes(column) or column.is_binary]
    if found and (readable or not _censoring_columns(cast)):
        cast.give(event=cast.one_of("event", readable or found))


def _censoring_columns(cast: Casting) -> list[Column]:
    found = cast.tagged("censored", "censoring")
    return [column for column in found if _holds_codes(column) and not column.tags & {"left flag", "clock"}]


def _by_censoring_heading(cast: Casting) -> None:
    found = _censoring_columns(cast)
    if not found:
        return
    column, options = cast.one_of("censored", found), cast.options
    # Many a column called cens or censored has 1 for a failure.
    words = words_of(column.name)
    in_words = words == "censored" and column.kind == "text"
    is_plain = in_words or words in ("suspended", "is censored", "right censored")
    has_codes = options.failure_code or options.censored_code or legend_of(column.name)
    if column.is_flag and not _holds_outcomes(column) and not is_plain and not has_codes:
        raise options.ask(
            f"column {column.label} is ambiguous",
            {"1 or true means censored": {"censored": column.key}, "it means a failure": {"event": column.key}},
        )
    cast.give(censored=column)


def _speaks_for_itself(column: Column) -> bool:
    """Whether its words are outcomes beyond doubt. An eye is left or right too, and a grade may be A or C."""
    if not _holds_outcomes(column):
        return False
    outcomes = set(outcomes_of(column.codes).values())
    contrasts = Outcome.FAILED in outcomes and len(outcomes) > 1
    named = bool(column.tags & {"outcome", "failure"}) and column.codes.keys() != {"c"}
    return contrasts or named or Outcome.INTERVAL in outcomes or bool(column.codes.keys() & {"<", ">"})


def _by_words(cast: Casting) -> None:
    named = {cells.code_of(code) for code in (*cast.options.failure_code, *cast.options.censored_code)} - {""}
    table = cast.table
    for column in cast.spare:
        if column.kind not in ("text", "number") or "cause" in column.tags:
            continue
        second_of_two = not table.has_header and len(table.columns) == 2 and column.position == 1
        if (
            _speaks_for_itself(column)
            or (second_of_two and (column.is_flag or _holds_outcomes(column)))
            or ("event flag" in column.tags and column.is_flag)
            or legend_of(column.name)
            or (column.kind == "text" and named & column.codes.keys())
        ):
            cast.give(event=column)
            return


def _find_cause(cast: Casting) -> None:
    found = [c for c in cast.tagged("cause") if c.kind == "text" or (c.is_whole and _holds_codes(c))]
    found = [column for column in found if "failure" in column.tags] or found
    if not found and not cast.has(*STATUSES):  # Grouping by the modes must not make failures of the unfailed.
        keys = map(cast.table.locate, cast.options.by)
        found = [key for key in keys if any(outcome_of(code, terse=False) == Outcome.RIGHT for code in key.codes)]
    if found and not cast.has("cause"):
        cast.give(cause=found[0] if cast.has(*STATUSES) else cast.one_of("cause", found))


def _repeats_the_ends(cast: Casting, column: Column) -> bool:
    """Whether numeric codes only tell the open rows, or the exact ones, from the rest."""
    if column.kind == "text" and not column.is_flag:
        return False
    lower, upper = (cast.roles[role].amounts for role in ("lower", "upper"))
    places, open_ended = column.distinct[0], ~np.isfinite(upper)
    if open_ended.any() and np.array_equal(places == places[open_ended.argmax()], open_ended):
        return True
    is_set = column.each(lambda cell: ANSWERS.get(cells.code_of(cell), False), bool)
    return column.is_flag and np.array_equal(is_set, (lower == upper) == ("event" in column.tags))


def _find_interval_codes(cast: Casting) -> None:
    """The two ends of an interval can say everything, so only a column that is plainly a status is taken."""
    worded = [c for c in cast.spare if c.kind == "text" and any(outcomes_of(c.codes).values())]
    found = [c for c in worded if c.tags & {"event", "censoring"} or _speaks_for_itself(c)]
    named = [c for c in cast.tagged("event", "censored") if c.is_flag or (c.kind == "number" and _holds_codes(c))]
    found = [column for column in found or named if not _repeats_the_ends(cast, column)]
    if found and "censored" in found[0].tags:
        _by_censoring_heading(cast)
    elif found:
        cast.give(event=cast.one_of("event", found))


def find_statuses(cast: Casting) -> None:
    if not cast.has("left_censored") and (flags := [c for c in cast.tagged("left flag") if c.is_flag]):
        cast.give(left_censored=cast.one_of("left_censored", flags))
    settled = (*STATUSES, *TALLIES, "failure_times", "censored_times")
    steps = [_find_interval_codes] if cast.has("lower") else [_by_event_heading, _by_censoring_heading, _by_words]
    for step in steps:
        if not cast.has(*settled):
            step(cast)
    _find_cause(cast)
    if not cast.has(*settled, "lower"):
        check_marks(cast)
