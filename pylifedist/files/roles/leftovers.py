"""Columns that would change the answer if they were counts or truncation times.

A heading that says so, or values that can hardly be anything else, get a question. Weaker signs get a doubt, so
that a file with ordinary covariates is read.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.files.column import Column
from pylifedist.files.roles.casting import STATUSES, TALLIES, Casting, never_exceeds
from pylifedist.files.vocabulary import words_of

_LOOK = 2000  # Rows that are enough to see how two columns go together.


def _rows_differ(*columns: Column) -> bool:
    rows = list(zip(*(column.values.iloc[:_LOOK].tolist() for column in columns), strict=True))
    return len(set(rows)) == len(rows)


def looks_like_counts(column: Column, *keys: Column) -> bool:
    """Whether it holds small whole numbers, beside rows that `keys` tell apart."""
    if not column.is_whole or column.is_flag or column.is_serial or "covariate" in column.tags or column.missing.any():
        return False
    values = column.filled[:_LOOK]
    levels, repeats = np.unique(values, return_counts=True)
    # A test's settings come in blocks, or equally often, and ranks once each.
    in_blocks = np.count_nonzero(values[1:] != values[:-1]) == len(levels) - 1
    designed = repeats.min() > 1 and (in_blocks or repeats.min() == repeats.max())
    ranks = len(levels) == len(values) == levels[-1] and len(values) > 3
    return bool(levels[0] <= 20 and np.median(values) <= 200 and not designed and not ranks and _rows_differ(*keys))


def _are_classes(column: Column) -> bool:
    """Whether it runs over 1, 2, 3 and so on evenly, where counts of ties would mostly be 1."""
    levels, repeats = np.unique(column.filled[:_LOOK], return_counts=True)
    return bool(len(levels) == levels[-1] <= repeats.sum() / 2 and 2 * repeats[0] < repeats.sum())


def _check_counts(cast: Casting, column: Column, numeric: Sequence[Column]) -> None:
    keys = [key for role, key in cast.roles.items() if role not in ("entry", "cutoff")]
    keys += map(cast.table.locate, cast.options.by)
    answers: dict[str, dict[str, Any]] = {"it says how many units each row stands for": {"weights": column.key}}
    if words_of(column.name) in ("weight", "n", "number") and column.kind == "number" and not column.counts_rows:
        cast.query(column, "may be the weights", answers, sure=True)
    if not column.is_whole or column.is_serial or column.is_flag or column.tags & {"clock", "life", "failure"}:
        return
    others = [other for other in numeric[:3] if other is not column]
    if "size" in column.tags and words_of(column.name) != "total" and _rows_differ(*keys):
        cast.query(column, "may be the weights", answers, sure=not others)
    if len(others) > 1 or not looks_like_counts(column, *keys):
        return
    time, has_status = cast.roles.get("time") or cast.roles.get("lower"), cast.has(*STATUSES)
    # Whoever counts units by their times also puts the times in order.
    ordered = time is not None and never_exceeds(time.amounts[:-1], time.amounts[1:])
    problem = "holds small whole numbers beside distinct times"
    least = column.filled.min()
    if not others and ((ordered and 0 < least <= 5) if has_status else (ordered or least > 0)):
        sure = ordered and not has_status and least > 0 and not _are_classes(column) and not cast.chose("time", "lower")
        cast.query(column, problem, answers, sure)
    elif others and ordered and not has_status and others[0].is_whole and "covariate" not in others[0].tags:
        counts = {"failed_count": column.key, "censored_count": others[0].key}
        answers[f"it counts failures, and column {others[0].label} censored units"] = counts
        cast.query(column, problem, answers, sure=False)


def _chance_of_never_exceeding(values: Floats, times: Floats) -> float:
    """The share of the ways to pair them in which no value exceeds its time."""
    left = np.arange(len(values), 0, -1)
    # The largest value chooses first, among the times that are large enough.
    choices = len(times) - np.searchsorted(np.sort(times), np.sort(values)[::-1]) - np.arange(len(values))
    return float(np.prod(choices / left))


def _check_entry(cast: Casting, column: Column, time: Column) -> None:
    if column.kind != time.kind or not len(column.filled):
        return
    if (column.is_flag or column.is_serial) and "start" not in column.tags:
        return
    if column.filled.min() < 0 or not column.filled.any() or not never_exceeds(column.amounts, time.amounts):
        return
    answers = {"each unit came under observation at that age": {"entry": column.key}}
    if "time" in cast.roles and not cast.has(*TALLIES):
        answers["each failure lies between the two"] = {"lower": column.key, "upper": time.key}
        if "start" in column.tags:
            answers["each life is their difference"] = {"start_date": column.key, "end_date": time.key}
    words, chosen = words_of(column.name), cast.chose("time", "lower")
    # An age at entry is a covariate, unless the time is an age as well.
    other_scale = "covariate" in column.tags and "age" not in words_of(time.name)
    if (column.tags & {"start", "lower"} and not other_scale) or "inspect" in words:
        cast.query(column, "may be the entry", answers, sure=not chosen or words == "start")
        return
    both = np.flatnonzero(column.amounts[:_LOOK] <= time.amounts[:_LOOK])
    values, times = column.amounts[both], time.amounts[both]
    # Some units lack the time of an earlier event, or share it with their exit.
    if len(both) < len(time.amounts[:_LOOK]) or (values == times).mean() > 0.25:
        return
    # Any small covariate lies below every time. Entries reach well into the range of the times.
    reaches = 2 * values.max() >= np.median(times) and "covariate" not in column.tags
    # Nor is the time itself an entry, in another unit or on another scale.
    follows = bool((np.diff(values[np.lexsort((values, times))]) >= 0).all())
    if follows and (not reaches or "clock" in column.tags or words.startswith(("log", "ln"))):
        return
    chance = _chance_of_never_exceeding(values, times)
    if chance < (1 if reaches else 0.001):
        cast.query(column, "never exceeds the time", answers, sure=reaches and chance < 0.02 and not chosen)


def _check_unfailed(cast: Casting, column: Column) -> None:
    """Numbers under a heading that speaks of failures or suspensions, where every row would be a failure."""
    time = cast.roles.get("time")
    if time is None or column.kind not in ("number", "duration") or column.is_flag or len(column.name) < 2:
        return
    if "censored times" in column.tags:
        answers = {
            "it holds the times of units that did not fail": {"failure_times": time.key, "censored_times": column.key}
        }
        cast.query(column, "may hold censored units", answers, sure=True)
    if column.is_whole and "failure" in column.tags and "cumulative" in column.tags:
        cast.query(column, "holds running totals, which must be turned into each row's own count", {}, sure=True)
    if column.is_whole and "failures" in column.tags:
        answers = {
            "it counts the failures at each time": {"failed_count": column.key},
            "it holds status codes": {"event": column.key},
        }
        cast.query(column, "may count failures", answers, sure=True)


def _check_window(cast: Casting, column: Column) -> None:
    """A second truncation time, or the date on which observation began."""
    sides = {"entry": "units that failed before it are not in the file", "cutoff": "units that failed after it are not"}
    answers = {truth: {role: column.key} for role, truth in sides.items() if not cast.has(role, "truncation")}
    if answers and "truncation" in column.tags and column.kind == "number" and not column.is_flag:
        cast.query(column, "may hold truncation times", answers, sure=True)
    began = words_of(column.name).startswith(("entry", "enter", "enrol"))
    if began and column.kind == "date" and cast.has("start_date") and not cast.has("entry"):
        cast.query(column, "may be when observation began", {sides["entry"]: {"entry": column.key}}, sure=False)


def check_leftovers(cast: Casting) -> None:
    time = cast.roles.get("time") or cast.roles.get("lower")
    numeric = [column for column in cast.spare if column.kind == "number" and not column.is_serial]
    for column in cast.spare:
        if not cast.has(*STATUSES, *TALLIES):
            _check_unfailed(cast, column)
        if time is not None and not cast.has("entry", "truncation", *TALLIES):
            _check_entry(cast, column, time)
        if not cast.has("weights", *TALLIES):
            _check_counts(cast, column, numeric)
        _check_window(cast, column)
