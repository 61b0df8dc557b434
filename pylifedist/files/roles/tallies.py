"""Tables with several units to a row: life tables, inspections, and failures beside suspensions."""

from __future__ import annotations

import numpy as np

from pylifedist.files.column import Column
from pylifedist.files.roles.casting import SPANS, STATUSES, TALLIES, Casting, never_exceeds


def _has_other_times(cast: Casting, *columns: Column) -> bool:
    others = [c for c in cast.spare if c not in columns and c.kind in ("number", "duration", "range", "date")]
    return cast.has(*SPANS) or any(not c.is_serial and not c.tags & {"covariate", "weights"} for c in others)


def find_separate_times(cast: Casting) -> None:
    """A column of the times of failures, and another of the times of suspensions."""
    if cast.has("time", "lower", "upper", "start_date", "end_date", *STATUSES, *TALLIES):
        return
    found = {
        role: [cast.roles[role]] if cast.has(role) else cast.tagged(tag, kinds=("number", "duration", "empty"))
        for role, tag in (("failure_times", "failure times"), ("censored_times", "censored times"))
    }
    if cast.has(*found):
        cast.give(**{role: cast.one_of(role, columns) for role, columns in found.items() if columns})
        return
    if not all(found.values()):
        return
    failures, suspensions = found["failure_times"][0], found["censored_times"][0]
    if failures.is_flag or suspensions.is_flag:
        return
    timed = all(column.tags & {"clock", "life"} for column in (failures, suspensions))
    # With a status beside them, full columns are each unit's time and its limit.
    has_status = any(c.is_flag for c in cast.tagged("event") if c is not failures) and not failures.missing.any()
    if not has_status and (timed or not _has_other_times(cast, failures, suspensions)):
        cast.give(**{role: cast.one_of(role, columns) for role, columns in found.items()})


def _counts(cast: Casting, role: str, *tags: str) -> Column | None:
    if cast.has(role):
        return cast.roles[role]
    found = [column for column in cast.tagged(*tags) if column.kind in ("number", "empty")]
    return cast.one_of(role, found) if found else None


def _are_one_status(cast: Casting, failed: Column, censored: Column) -> bool:
    """Whether two columns are flags of single units, and no counts."""
    if not failed.is_flag or "tally" in failed.tags | censored.tags:
        return False
    # A column called c counts the censored only beside one called d.
    if censored.kind == "empty" or (len(censored.name) == 1 and len(failed.name) > 1):
        return True
    if not censored.is_flag or "censoring" not in censored.tags:
        return censored.is_flag or not (_is_plural(failed) or "censoring" in censored.tags)
    totals = np.nan_to_num(failed.amounts) + np.nan_to_num(censored.amounts)
    if (totals == 1).all() or np.array_equal(failed.amounts, censored.amounts, equal_nan=True):
        return True
    problem = f"columns {failed.label} and {censored.label} are not opposites"
    answers = {
        "they count the units that failed and that left": {"failed_count": failed.key, "censored_count": censored.key},
        "each row is one unit": {"event": failed.key},
    }
    if totals.max() > 1:
        raise cast.options.ask(problem, answers)
    cast.options.doubt(f"each row was read as one unit, though {problem}", answers)
    return True


def _ask_size(cast: Casting, failed: Column, size: Column) -> ValueError:
    return cast.options.ask(
        f"column {size.label} may say how many units the failures in column {failed.label} came from",
        {
            "each row is other units, looked at once": {"failed_count": failed.key, "inspected": size.key},
            "the same units are followed from row to row": {"failed_count": failed.key, "at_risk": size.key},
            "it is neither": {"ignore": size.key},
        },
    )


def _find_size(cast: Casting, failed: Column) -> None:
    """How many units were inspected, or were at risk."""
    for role, tag in (("at_risk", "at risk"), ("inspected", "inspected")):
        size = _counts(cast, role, tag)
        if size is None or cast.has("at_risk", "inspected") or size.is_flag or size.kind == "empty":
            continue
        if cast.has("lower"):  # Units that are counted over intervals are followed, whatever the heading.
            role = "at_risk"
        followed = len(size.amounts) > 2 and np.array_equal(size.amounts[1:], (size.amounts - failed.amounts)[:-1])
        if role == "inspected" and followed and not cast.has("censored_count"):
            raise _ask_size(cast, failed, size)
        # Beside a flag, "risk" is a covariate unless it falls as a number at risk does.
        falls = never_exceeds(size.amounts[1:], size.amounts[:-1] - failed.amounts[:-1])
        if role == "inspected" or (falls and size.name.lower() != "risk") or not failed.is_flag:
            cast.give(failed_count=failed, **{role: size})


def _find_lone_count(cast: Casting, failed: Column) -> None:
    """A column of failures with no other count beside it may as well be a status."""
    if not failed.is_flag and (failed.filled.max() > 2 or "tally" in failed.tags):
        for size in cast.tagged("size", "weights"):
            if size.is_whole and not size.is_serial and never_exceeds(failed.amounts, size.amounts):
                raise _ask_size(cast, failed, size)
    if "tally" in failed.tags or (failed.filled.min() > 0 and failed.filled.max() > 2 and _is_plural(failed)):
        cast.give(failed_count=failed)


def _is_plural(column: Column) -> bool:
    """Whether a heading can stand over a count, as "failed" and "deaths" can, and "event" hardly does."""
    return "event" not in column.tags or column.name.strip().lower() in ("failed", "events")


def find_tallies(cast: Casting) -> None:
    if cast.has(*STATUSES, "failure_times", "censored_times") or cast.options.failure_code:
        return
    has_status = any(
        column.kind == "text" or column.is_flag for column in cast.tagged("event") if "failures" not in column.tags
    )
    if has_status and not cast.has(*TALLIES):
        return
    found = [
        column for column in cast.tagged("failures", kinds=["number"]) if column.is_whole or "tally" in column.tags
    ]
    if not cast.has("failed_count") and (not found or (len(found) > 1 and any(column.is_flag for column in found))):
        return
    failed = cast.roles.get("failed_count") or cast.one_of("failed_count", found)
    if not cast.has(*TALLIES) and not _has_other_times(cast, failed):
        return
    censored = _counts(cast, "censored_count", "survivors")
    if censored and (cast.has(*TALLIES) or not _are_one_status(cast, failed, censored)):
        cast.give(failed_count=failed, censored_count=censored)
    if cast.has(*TALLIES) or not failed.is_flag or _is_plural(failed):
        _find_size(cast, failed)
    if cast.has(*TALLIES):
        cast.give(failed_count=failed)
    else:
        _find_lone_count(cast, failed)
