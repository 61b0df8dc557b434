"""Columns that would change the answer if they were counts or truncation times.

A heading that says so, or values that can hardly be anything else, get a question. Weaker signs get a doubt, so
that a file with ordinary covariates is read.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.files.column import Column
from pylifedist.files.roles.casting import STATUSES, TALLIES, Casting, never_exceeds
from pylifedist.files.vocabulary import words_of

_LOOK = 2000  # Rows that are enough to see how two columns go together.


def _raise(cast: Casting, column: Column, problem: str, answers: Mapping[str, Mapping[str, Any]], sure: bool) -> None:
    answers = {**answers, "it has no bearing": {"ignore": column.key}}
    if sure:
        raise cast.options.ask(f"column {column.label} {problem}", answers)
    cast.options.doubt(f"column {column.label} was not used, but {problem}", answers)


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
    in_blocks = np.count_nonzero(np.diff(values)) == len(levels) - 1
    designed = repeats.min() > 1 and (in_blocks or repeats.min() == repeats.max())
    ranks = len(levels) == len(values) == levels[-1] and len(values) > 3
    return bool(levels[0] <= 20 and np.median(values) <= 200 and not designed and not ranks and _rows_differ(*keys))


def _check_counts(cast: Casting, column: Column) -> None:
    keys = [c for role, c in cast.roles.items() if role not in ("entry", "cutoff")]
    keys += [cast.table.locate(name) for name in cast.options.by]
    answers = {"it says how many units each row stands for": {"weights": column.key}}
    if words_of(column.name) in ("weight", "n", "number") and column.kind == "number" and not column.counts_rows:
        _raise(cast, column, "may be the weights", answers, sure=True)
    if not column.is_whole or column.is_serial or column.is_flag:
        return
    alone = sum(c.kind == "number" and not c.is_serial for c in cast.spare) == 1
    if "size" in column.tags and _rows_differ(*keys):
        _raise(cast, column, "may be the weights", answers, sure=alone)
    elif (
        alone
        and column.filled.min() > 0
        and looks_like_counts(column, *keys)
        and not column.tags & {"clock", "life", "failure"}
    ):
        time = cast.roles.get("time") or cast.roles.get("lower")
        grouped = time is not None and never_exceeds(time.amounts[:-1], time.amounts[1:])
        if grouped or not cast.has(*STATUSES):
            sure = grouped and not cast.has(*STATUSES) and not cast.chose("time", "lower")
            _raise(cast, column, "holds small whole numbers beside distinct times", answers, sure)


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
        _raise(cast, column, "may be the entry", answers, sure=not chosen or words == "start")
        return
    both = np.flatnonzero(column.amounts[:_LOOK] <= time.amounts[:_LOOK])
    values, times = column.amounts[both], time.amounts[both]
    # Not the time of an earlier event, which some units lack or share with the time, nor the time in another unit.
    rescaled = (
        len(both) > 3
        and bool((np.diff(values[np.argsort(times)]) * np.diff(np.sort(times)) >= 0).all())
        and values.min() > 0
    )
    if len(both) < len(time.amounts[:_LOOK]) or (values == times).mean() > 0.25 or rescaled:
        return
    chance = _chance_of_never_exceeding(values, times)
    # Any small covariate lies below every time. Entries reach well into the range of the times.
    reaches = 2 * values.max() >= np.median(times) and "covariate" not in column.tags
    if chance < (1 if reaches else 0.001):
        sure = reaches and chance < 0.02 and not chosen
        _raise(cast, column, "never exceeds the time", answers, sure)


def _check_unfailed(cast: Casting, column: Column) -> None:
    """Numbers under a heading that speaks of failures or suspensions, where every row would be a failure."""
    time = cast.roles.get("time")
    if time is None or column.kind not in ("number", "duration") or column.is_flag:
        return
    if "censored times" in column.tags:
        answers = {
            "it holds the times of units that did not fail": {"failure_times": time.key, "censored_times": column.key}
        }
        _raise(cast, column, "may hold censored units", answers, sure=True)
    if column.is_whole and "failure" in column.tags and "cumulative" in column.tags:
        _raise(cast, column, "holds running totals, which must be turned into each row's own count", {}, sure=True)
    if column.is_whole and "failures" in column.tags:
        answers = {
            "it counts the failures at each time": {"failed_count": column.key},
            "it holds status codes": {"event": column.key},
        }
        _raise(cast, column, "may count failures", answers, sure=True)


def _check_dates(cast: Casting, column: Column) -> None:
    if column.kind == "date" and cast.has("start_date") and "start" in column.tags and not cast.has("entry"):
        answers = {"units that failed before that date are not in the file": {"entry": column.key}}
        if words_of(column.name).split()[0] in ("entry", "entered", "enrolled"):
            _raise(cast, column, "may be when observation began", answers, sure=False)


def check_leftovers(cast: Casting) -> None:
    time = cast.roles.get("time") or cast.roles.get("lower")
    for column in cast.spare:
        if not cast.has(*STATUSES, *TALLIES):
            _check_unfailed(cast, column)
        if time is not None and not cast.has("entry", "truncation", *TALLIES):
            _check_entry(cast, column, time)
        if not cast.has("weights", *TALLIES):
            _check_counts(cast, column)
        _check_dates(cast, column)
