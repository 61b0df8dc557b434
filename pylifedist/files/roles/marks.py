"""Columns that may say which units had not failed, in a table that has no status."""

from __future__ import annotations

from typing import Any

from pylifedist.files.column import Column
from pylifedist.files.roles.casting import Casting
from pylifedist.files.vocabulary import Outcome, marks_unfailed, may_be_unfailed, outcome_of, words_of

_LISTED = 12
_TICKS = frozenset(["x", "*", "+", "s", "c", "f", "1", "y", "yes"])


def _check_unfailed_words(cast: Casting, column: Column) -> None:
    # C is no code for censored beside an A or a B.
    terse = "outcome" in column.tags and "covariate" not in column.tags and not column.codes.keys() & {"a", "b"}
    unfailed = [
        code
        for code in column.codes
        if outcome_of(code, terse) == Outcome.RIGHT or (may_be_unfailed(code) and not outcome_of(code))
    ]
    # Words such as OK and Preventive say it too, but are also the levels of covariates.
    perhaps = [c for c in column.codes if marks_unfailed(c) or (len(c) > 2 and may_be_unfailed(c, as_cause=True))]
    found = list(dict.fromkeys(unfailed + perhaps))[:_LISTED]
    if not unfailed and (not found or "covariate" in column.tags):
        return
    spelt = [column.spelling(code) for code in found]
    is_status = Outcome.FAILED in map(outcome_of, column.codes) and not column.missing.any()
    choice = {"event" if is_status else "cause": column.key, "censored_code": spelt}
    answers = {"those had not failed, and all the others had": choice}
    cast.query(column, f"says {spelt[0]!r:.60} of some units", answers, sure=bool(unfailed))


def _check_failed_words(cast: Casting, column: Column) -> None:
    failed = [code for code in column.codes if outcome_of(code, terse="outcome" in column.tags) == Outcome.FAILED]
    others = [column.spelling(code) for code in column.codes if code not in failed][:_LISTED]
    others += [""] * bool(column.missing.any())
    if failed and others:
        spelt = [column.spelling(code) for code in failed]
        answers = {"the others had not failed": {"event": column.key, "failure_code": spelt, "censored_code": others}}
        cast.query(column, f"says {spelt[0]!r:.60} of some units only", answers, sure=True)


def _check_ticks(cast: Casting, column: Column) -> None:
    if len(column.codes) == 1 and column.codes.keys() <= _TICKS and column.missing.any():
        tick = column.spelling(next(iter(column.codes)))
        answers = {
            "those had not failed": {"event": column.key, "censored_code": tick, "failure_code": ""},
            "only those had": {"event": column.key, "failure_code": tick, "censored_code": ""},
        }
        cast.query(column, f"marks some rows with {tick!r}", answers, sure=True)


def _check_codes(cast: Casting, column: Column) -> None:
    """A few codes of unknown meaning."""
    if not 1 < len(column.codes) <= 6 or column.is_binary or column.tags & {"covariate", "time", "clock", "failures"}:
        return
    named = words_of(column.name).split()[-1:] in (["outcome"], ["result"], ["fate"], ["disposition"], ["status"])
    named = named or words_of(column.name).startswith(("event ", "status "))
    numbered = column.kind == "number" and column.codes.keys() <= {"-1", "0", "1", "2", "3"}
    if named or (numbered and {"0", "1"} <= column.codes.keys()):
        sure = named and "0" in column.codes and not cast.chose("time")
        cast.query(column, "may say which rows are censored", {"it does": {"event": column.key}}, sure)


def _check_flags(cast: Casting) -> None:
    """Any column of two values may be the status."""
    flags = [c for c in cast.spare if c.is_binary and len(c.codes) > 1 and not c.tags & {"covariate", "serial"}]
    flags = [c for c in flags if c.is_flag or not c.tags & {"time", "clock", "weights", "size", "failures"}]
    has_times = cast.has("time", "start_date") or any(
        c not in flags and c.kind not in ("text", "empty") for c in cast.spare
    )
    if not has_times:
        flags = [column for column in flags if column.kind == "text" or column is not flags[0]]
    if not flags:
        return
    column = max(flags, key=lambda c: (c.is_flag, bool(c.tags & {"outcome", "failure"})))
    answers: dict[str, dict[str, Any]]
    if column.is_flag:
        answers = {"1 or true means a failure": {"event": column.key}, "it means censored": {"censored": column.key}}
        if column.kind == "number":
            answers["0 means that the value lies below the one given"] = {"event": column.key, "left_code": 0}
    else:
        answers = {f"{code} means a failure": {"event": column.key, "failure_code": code} for code in (2, 1)}
        answers["it says how many units each row stands for"] = {"weights": column.key}
    answers["no row is censored"] = {"ignore": [flag.key for flag in flags]}
    problem = f"column {column.label} may say which rows are censored"
    if not cast.chose("time"):
        raise cast.options.ask(problem, answers)
    cast.options.doubt(f"every row was read as a failure, though {problem}", answers)


def check_marks(cast: Casting) -> None:
    cause = cast.roles.get("cause")
    if cause and (cast.options.censored_code or cast.options.failure_code or any(map(marks_unfailed, cause.codes))):
        return
    for column in cast.spare:
        if column.kind == "text":
            _check_unfailed_words(cast, column)
            _check_failed_words(cast, column)
        if column.kind == "text" or (column.kind == "number" and len(cast.spare) + cast.has("time") > 1):
            _check_ticks(cast, column)
            _check_codes(cast, column)
    _check_flags(cast)
