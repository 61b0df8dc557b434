"""Finding the columns that give each unit's time: a number, a duration, two ends or two dates."""

from __future__ import annotations

import re
from itertools import permutations
from typing import Any

from pylifedist.files import cells
from pylifedist.files.column import Column
from pylifedist.files.options import SECONDS
from pylifedist.files.roles.casting import SPANS, STATUSES, TALLIES, Casting, labels, never_exceeds
from pylifedist.files.roles.leftovers import looks_like_counts
from pylifedist.files.vocabulary import Outcome, are_two_ends, outcomes_of, words_of

_TIMES = ("number", "duration", "range")


def _is_time_of_day(cast: Casting, column: Column) -> bool:
    """Whether it goes with the dates on its left."""
    left = cast.table.columns[column.position - 1] if column.position else None
    is_clock = column.kind == "duration" and "time" in words_of(column.name).split() and "life" not in column.tags
    alike = left is not None and words_of(left.name).replace("date", "time") in (words_of(column.name), "time")
    return bool(is_clock and alike and left and left.kind == "date" and column.filled.max() < SECONDS["days"])


def _find_ends(cast: Casting) -> None:
    def may_be_end(column: Column) -> bool:
        return column.kind in ("number", "duration", "empty") or cells.OPEN in column.codes

    ends = {
        role: [cast.roles[role]] if cast.has(role) else list(filter(may_be_end, cast.tagged(role)))
        for role in ("lower", "upper")
    }
    times = [column for column in cast.tagged("time") if not column.holds_dates]
    if all(ends.values()) and not cast.has("lower", "upper") and times:
        if cast.chose(*STATUSES):
            return
        lower, upper = ends["lower"][0], ends["upper"][0]
        raise cast.options.ask(
            f"columns {labels([times[0], lower, upper])} cannot all be used",
            {
                "the first holds the lifetimes": {"time": times[0].key},
                "each lifetime lies between the other two": {"lower": lower.key, "upper": upper.key},
            },
        )
    if all(ends.values()):
        cast.give(**{role: cast.one_of(role, found) for role, found in ends.items()})
    elif not times and not cast.has("lower", "upper"):
        numeric = [c for c in cast.spare if c.kind in ("number", "duration") and not c.tags & {"covariate", "weights"}]
        for lower, upper in permutations(numeric[:40], 2):
            clocks = [c for c in numeric if c.tags & {"clock", "life"} and c not in (lower, upper)]
            # Rows that run "from" and "to" with a status may be spells of observation.
            spells = "start" in lower.tags and any(
                c.is_flag or c.kind == "text" for c in cast.tagged("event", "censored")
            )
            named = are_two_ends(lower.name, upper.name) and not clocks and not spells
            if named and never_exceeds(lower.amounts, upper.amounts, slack=0.1) and not lower.holds_dates:
                cast.give(lower=lower, upper=upper)
                return


def find_named_times(cast: Casting) -> None:
    """Times that their headings name."""
    if not cast.has(*(role for role in SPANS if role not in ("lower", "upper"))):
        _find_ends(cast)
    if not cast.has(*SPANS):
        found = [c for c in cast.tagged("time") if not c.holds_dates and not _is_time_of_day(cast, c)]
        if found:
            cast.give(time=cast.one_of("time", [column for column in found if column.kind in _TIMES] or found))


def _find_dates(cast: Casting, dated: list[Column]) -> None:
    options = cast.options
    starts = [c for c in dated if c.tags & {"start", "start date"} and ("start" in c.tags or "end" not in c.tags)]
    ends = [column for column in dated if "end" in column.tags and column not in starts]
    starts, ends = (
        [cast.roles[role]] if cast.has(role) else found for role, found in (("start_date", starts), ("end_date", ends))
    )
    unnamed = [column for column in dated if column not in starts + ends]
    if len(unnamed) == 1 and bool(starts) != bool(ends):
        (ends if starts else starts).append(unnamed[0])
    if not starts or not ends:
        if len(dated) < 2:
            raise ValueError("a life needs a column of start dates and another of end dates")
        raise options.ask(
            f"columns {labels(dated)} hold dates",
            {
                f"lives run from {start.label} to {end.label}": {"start_date": start.key, "end_date": end.key}
                for start, end in list(permutations(dated[:4], 2))
                if any(never_exceeds(start.seconds(o), end.seconds(o), slack=0.5) for o in ("dmy", "mdy"))
            },
        )
    cast.give(start_date=cast.one_of("start_date", starts))
    failures = [column for column in ends if "failure" in column.tags and column.missing.any()]
    if len(ends) == 2 and len(failures) == 1 and options.as_of is None:
        cast.give(end_date=failures[0], as_of=next(column for column in ends if column not in failures))
    else:
        cast.give(end_date=cast.one_of("end_date", ends))


def _is_setting(column: Column) -> bool:
    return "covariate" in column.tags and "age" not in words_of(column.name).split()


def _ask_about_spans(cast: Casting, numeric: list[Column]) -> None:
    """Two numbers called start and end can be read in three ways."""
    starts = [c for c in numeric if c.tags & {"start", "start date"} and not _is_setting(c)]
    for start in starts:
        for end in numeric:
            if end is start or "end" not in end.tags or not never_exceeds(start.amounts, end.amounts, slack=0.1):
                continue
            status = cast.roles.get("event")
            coded = status is not None and Outcome.INTERVAL in outcomes_of(status.codes).values()
            if coded or cast.has(*TALLIES) or cells.OPEN in start.codes or cells.OPEN in end.codes:
                cast.give(lower=start, upper=end)
            elif "late entry" in start.tags:
                cast.give(entry=start, time=end)
            else:
                raise cast.options.ask(f"columns {labels([start, end])} can be read in three ways", _spans(start, end))
            return


def _spans(start: Column, end: Column) -> dict[str, dict[str, Any]]:
    return {
        "they are the ages at which observation began and ended": {"entry": start.key, "time": end.key},
        "each failure lies between them": {"lower": start.key, "upper": end.key},
        "each life is their difference": {"start_date": start.key, "end_date": end.key},
    }


def _ask_which(cast: Casting, found: list[Column]) -> ValueError:
    answers: dict[str, dict[str, Any]] = {}
    if len(found) == 2 and not cast.has("weights", *TALLIES):
        for time, other in permutations(found):
            if looks_like_counts(other, time) and not looks_like_counts(time, other):
                answers[f"{other.label} counts the units at each time"] = {"time": time.key, "weights": other.key}
    for column in found[:12]:
        answers[f"the lifetimes are column {column.label} alone"] = {"time": column.key}
    if len(found) == 2 and never_exceeds(found[0].amounts, found[1].amounts) and not cast.has("entry"):
        answers.update(_spans(*found))
    if len(found) == 2 and not cast.has(*STATUSES, *TALLIES) and any(column.missing.any() for column in found):
        for failures, others in permutations(found):
            separate = {"failure_times": failures.key, "censored_times": others.key}
            answers[f"{failures.label} lists failures, and {others.label} suspensions"] = separate
    if len(found) == len(cast.table.columns) and cast.table.lines.name == "line" and cast.options.layout is None:
        answers["all the numbers are times"] = {"layout": "list"}
    return cast.options.ask(f"several columns are numeric ({labels(found)})", answers)


def _take_serial(cast: Casting, column: Column) -> None:
    """The only numbers look like serial numbers."""
    problem = f"column {column.label} looks like serial numbers, and no other column can be read as times"
    answers = {"it does hold the lifetimes": {"time": column.key}}
    others = [other for other in cast.spare if other is not column]
    if others or cast.has(*STATUSES):
        if "serial" in column.tags or any(other.kind == "date" or _holds_quantities(other) for other in others):
            raise cast.options.ask(problem, answers)
        cast.options.doubt(problem, answers)
    cast.give(time=column)


def _holds_quantities(column: Column) -> bool:
    """Whether it holds text that is meant as times, such as "120 km", or "Jan 2019" under "Installed"."""
    pattern = r".*\d.*" if column.tags & {"clock", "life", "date", "start date", "end"} else r"[\d.,]+ [a-z]+"
    fitting = sum(count for code, count in column.codes.items() if re.fullmatch(pattern, code[:60]))
    return column.kind == "text" and 2 * fitting > column.codes.total()


def _check_lone_numbers(cast: Casting, column: Column) -> None:
    """Distinct whole numbers at the left, under a heading that says nothing, may name the units."""
    if column.tags & {"clock", "life"} or not column.is_whole or max(column.seen.values(), default=0) > 1:
        return
    answers = {f"they are in column {column.label}": {"time": column.key}}
    for other in (other for other in cast.spare if other.position > column.position):
        if _holds_quantities(other):
            problem = f"column {other.label} seems to hold the times, but not as numbers, durations or dates"
            raise cast.options.ask(f"{problem}; rewrite it", answers)
        if other.kind == "date" and other.tags & {"start date", "end"}:
            cast.options.doubt(f"column {column.label} was taken for the lifetimes, but may name the units", answers)
            return


def _choose(cast: Casting, found: list[Column]) -> None:
    lives = [column for column in found if "life" in column.tags]
    clocks = [c for c in found if ("clock" in c.tags or c.kind == "duration") and not c.tags & {"covariate", "start"}]
    unknown = [column for column in found if not column.tags & {"covariate", "size", "late entry", "start"}]
    best = found if len(found) == 1 else lives or clocks or unknown or found
    if len(best) > 1 or (len(found) > 1 and not (lives or clocks) and any("covariate" in c.tags for c in found)):
        raise _ask_which(cast, best if lives or clocks else found)
    cast.give(time=best[0])
    _check_lone_numbers(cast, best[0])
    rivals = [column for column in unknown if column is not best[0] and not looks_like_counts(column, best[0])]
    if rivals and not lives:
        cast.options.doubt(
            f"column {best[0].label} was taken for the lifetimes, though there are other numbers",
            {f"they are in column {column.label}": {"time": column.key} for column in [best[0], *rivals[:3]]},
        )


def find_times_of_day(cast: Casting) -> None:
    for role, clock in (("start_date", "start_time"), ("end_date", "end_time")):
        for column in cast.spare if cast.has(role) else ():
            if column.position == cast.roles[role].position + 1 and _is_time_of_day(cast, column):
                cast.give(**{clock: column})


def find_times(cast: Casting) -> None:
    """Times by their values, where no heading named them outright."""
    dated = [column for column in cast.spare if column.holds_dates]
    if cast.has("start_date") != cast.has("end_date"):
        _find_dates(cast, dated)
    if cast.has(*SPANS):
        return
    numeric = [column for column in cast.spare if column.kind in _TIMES and column not in dated]
    numeric = [column for column in numeric if not _is_time_of_day(cast, column)]
    found = [column for column in numeric if not column.is_serial]
    found = [column for column in found if not column.is_binary] or (found if len(dated) < 2 else [])
    if len(dated) > 1 and not any(c.tags & {"life", "clock"} and "covariate" not in c.tags for c in found):
        _find_dates(cast, dated)
        unknown = [column for column in found if not column.tags & {"covariate", "size"}]
        if len(found) == len(unknown) == 1:
            start, end = cast.roles["start_date"], cast.roles["end_date"]
            raise cast.options.ask(
                f"the lifetimes may be in column {found[0].label}, or run from {start.label} to {end.label}",
                {
                    "they run between the dates": {"start_date": start.key, "end_date": end.key},
                    f"they are in column {found[0].label}": {"time": found[0].key},
                },
            )
        return
    _ask_about_spans(cast, found)
    if cast.has(*SPANS):
        return
    if found:
        _choose(cast, found)
    elif len(numeric) == 1:
        _take_serial(cast, numeric[0])
    elif numeric:
        raise _ask_which(cast, numeric)
    elif len(cast.spare) == 1 and not dated:
        cast.give(time=cast.spare[0])  # Its cells will be reported.
    else:
        raise ValueError("no column holds times: numbers, durations, or dates of both a start and an end")
