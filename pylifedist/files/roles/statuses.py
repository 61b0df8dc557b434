"""Finding the columns that say how each unit's time ended."""

from __future__ import annotations

import numpy as np

from pylifedist.files import cells
from pylifedist.files.column import Column
from pylifedist.files.roles.casting import STATUSES, TALLIES, Casting
from pylifedist.files.vocabulary import (
    ANSWERS,
    Outcome,
    legend_of,
    marks_unfailed,
    may_be_unfailed,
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


def _is_binary(column: Column) -> bool:
    return column.is_flag or (column.is_whole and column.filled.max() == 2 and column.filled.min() == 1)


def _by_event_heading(cast: Casting) -> None:
    found = [column for column in cast.tagged("event") if _holds_codes(column)]
    readable = [column for column in found if _holds_outcomes(column) or _is_binary(column)]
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
    is_plain = words in ("suspended", "is censored", "right censored") or (
        words == "censored" and column.kind == "text"
    )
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
    return contrasts or Outcome.INTERVAL in outcomes or bool(column.tags & {"outcome", "failure"})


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
        found = [
            c
            for c in map(cast.table.locate, cast.options.by)
            if any(outcome_of(k, terse=False) == Outcome.RIGHT for k in c.codes)
        ]
    if found and not cast.has("cause"):
        cast.give(cause=found[0] if cast.has(*STATUSES) else cast.one_of("cause", found))


def _ask_about_words(cast: Casting, column: Column) -> None:
    """Ask if some cells of an unused column say that their units failed, or did not."""
    options, is_outcome = cast.options, "outcome" in column.tags and "covariate" not in column.tags
    said = {code: outcome_of(code, terse=is_outcome) for code in column.codes}
    unfailed = [code for code in said if said[code] == Outcome.RIGHT or (not said[code] and may_be_unfailed(code))]
    failed = [code for code in said if said[code] == Outcome.FAILED]
    neither = {"it has no bearing": {"ignore": column.key}}
    if unfailed:
        spelt = [column.spelling(code) for code in unfailed[:_MOST_CODES]]
        choice = {"event" if failed and not column.missing.any() else "cause": column.key, "censored_code": spelt}
        raise options.ask(
            f"column {column.label} says {spelt[0]!r:.60} of some units",
            {"those had not failed, and all the others had": choice, **neither},
        )
    if failed and (len(said) > len(failed) or column.missing.any()):
        others = [column.spelling(code) for code in said if code not in failed] + [""] * bool(column.missing.any())
        choice = {"event": column.key, "failure_code": [column.spelling(code) for code in failed]}
        raise options.ask(
            f"column {column.label} says {column.spelling(failed[0])!r:.60} of some units only",
            {"the others had not failed": {**choice, "censored_code": others[:_MOST_CODES]}, **neither},
        )
    if len(said) == 1 and column.missing.any() and set(said) <= {"x", "*", "+", "s", "c", "f", "1", "y", "yes"}:
        mark = column.spelling(next(iter(said)))
        raise options.ask(
            f"column {column.label} marks some rows with {mark!r}",
            {
                "those had not failed": {"event": column.key, "censored_code": mark, "failure_code": ""},
                "only those had": {"event": column.key, "failure_code": mark, "censored_code": ""},
                **neither,
            },
        )
    if 1 < len(said) <= _MOST_CODES and words_of(column.name) in ("outcome", "result", "fate", "disposition"):
        options.doubt(
            f"every row was read as a failure, though column {column.label} may say otherwise",
            {"it says which rows are censored": {"event": column.key}, **neither},
        )


def _ask_about_flags(cast: Casting) -> None:
    """With no status, any column of two values may be it."""
    flags = [c for c in cast.spare if _is_binary(c) and len(c.codes) > 1 and not c.tags & {"covariate", "serial"}]
    flags = [c for c in flags if c.is_flag or not c.tags & {"time", "clock", "weights", "size"}]
    if not cast.has("time", "start_date"):
        # One of the numeric columns must be the time.
        rest = [c for c in cast.spare if c not in flags and c.kind not in ("text", "empty")]
        flags = flags if rest else [c for c in flags if c.kind == "text" or c is not flags[0]]
    if not flags:
        return
    column = max(flags, key=lambda c: (c.is_flag, bool(c.tags & {"outcome", "failure"})))
    answers: dict[str, dict[str, object]] = {
        "1 or true means a failure": {"event": column.key},
        "it means censored": {"censored": column.key},
    }
    if not column.is_flag:
        answers = {f"{code} means a failure": {"event": column.key, "failure_code": code} for code in (2, 1)}
    elif column.kind == "number":
        answers["0 means that the value lies below the one given"] = {"event": column.key, "left_code": 0}
    answers["no row is censored"] = {"ignore": [flag.key for flag in flags]}
    problem = f"column {column.label} may say which rows are censored"
    if not cast.chose("time"):
        raise cast.options.ask(problem, answers)
    cast.options.doubt(f"every row was read as a failure, though {problem}", answers)


def _repeats_the_ends(cast: Casting, column: Column) -> bool:
    """Whether numeric codes only tell the open rows, or the exact ones, from the rest."""
    if column.kind == "text" and not column.is_flag:
        return False
    lower, upper = (cast.roles[role].amounts for role in ("lower", "upper"))
    codes = column.each(cells.code_of, object)
    if any(np.array_equal(codes == code, ~np.isfinite(upper)) for code in column.codes):
        return True
    is_set = column.each(lambda cell: ANSWERS.get(cells.code_of(cell), False), bool)
    return column.is_flag and np.array_equal(is_set, (lower == upper) == ("event" in column.tags))


def _find_interval_codes(cast: Casting) -> None:
    """The two ends of an interval can say everything, so only a column that is plainly a status is taken."""
    found = [
        column
        for column in cast.spare
        if _holds_outcomes(column) and (column.tags & {"event", "censoring", "outcome"} or _speaks_for_itself(column))
    ]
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
    if cast.has(*settled, "lower"):
        return
    for column in cast.spare:
        if column.kind == "text" or (column.is_flag and len(column.codes) == 1):
            _ask_about_words(cast, column)
    cause = cast.roles.get("cause")
    if not cast.chose("cause") and not (cause and any(map(marks_unfailed, cause.codes))):
        _ask_about_flags(cast)
