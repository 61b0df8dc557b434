"""Finding the columns of truncation times."""

from __future__ import annotations

from pylifedist.files.roles.casting import Casting, never_exceeds
from pylifedist.files.vocabulary import words_of

_TIMES = ("number", "duration")


def find_truncation(cast: Casting) -> None:
    """Truncation that a heading names, and a column that gives its side."""
    for role in ("entry", "cutoff"):
        if not cast.has(role) and (found := [c for c in cast.tagged(role) if c.kind != "date"]):
            cast.give(**{role: cast.one_of(role, found)})
    sides = [
        c
        for c in cast.spare
        if c.kind == "text" and len(c.codes) < 9 and set(map(words_of, c.codes)) <= {"left", "right", "l", "r"}
    ]
    named = [c for c in cast.tagged("truncation", kinds=_TIMES) if not c.is_flag or sides]
    named = [column for column in named if not column.tags & {"late entry", "early cutoff"}]
    if not cast.has("truncation", "entry", "cutoff") and named:
        cast.give(truncation=cast.one_of("truncation", named))
    # A column of Left and Right is a status unless its heading, or the lack of any other, says not.
    sides = [
        c for c in sides if "truncation" in c.tags or (cast.has("truncation") and not c.tags & {"event", "censoring"})
    ]
    if cast.has("truncation") and not cast.has("truncation_side"):
        column = cast.roles["truncation"]
        if not sides:
            raise cast.options.ask(
                f"column {column.label} holds truncation times, but no column gives their side",
                {
                    "units that failed before them are not in the file": {"entry": column.key},
                    "units that failed after them are not": {"cutoff": column.key},
                },
            )
        cast.give(truncation_side=cast.one_of("truncation_side", sides))
    elif cast.has("entry", "cutoff"):
        cast.spare = [column for column in cast.spare if column not in sides]


def find_window(cast: Casting) -> None:
    """Columns such as t0, which are truncation times if they lie on the right side of every time."""
    time = cast.roles.get("time") or cast.roles.get("lower")
    for role, tag in (("entry", "late entry"), ("cutoff", "early cutoff")):
        for column in cast.tagged(tag, kinds=_TIMES) if time else ():
            assert time is not None
            pair = (column.amounts, time.amounts) if role == "entry" else (time.amounts, column.amounts)
            if not cast.has(role) and not column.is_flag and never_exceeds(*pair, slack=0.05):
                cast.give(**{role: column})
