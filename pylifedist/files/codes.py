"""What the codes of a status column, or the labels of a failure-mode column, say of each row."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pylifedist.files import cells
from pylifedist.files.column import Column
from pylifedist.files.options import Options
from pylifedist.files.values import Values
from pylifedist.files.vocabulary import (
    ANSWERS,
    Outcome,
    legend_of,
    marks_unfailed,
    may_be_unfailed,
    outcome_of,
    outcomes_of,
)

Outcomes = NDArray[np.int8]
Meanings = dict[str, Outcome]
_LISTED = 12
_OPTIONS = {"failure_code": Outcome.FAILED, "censored_code": Outcome.RIGHT, "left_code": Outcome.LEFT}
_IN_WORDS = {
    Outcome.FAILED: "a failure", Outcome.RIGHT: "censored", Outcome.LEFT: "left-censored",
    Outcome.INTERVAL: "interval-censored",
}  # fmt: skip


def count_codes(column: Column) -> Counter[str]:
    """The rows that have each code. The missing ones count under ""."""
    counts: Counter[str] = Counter()
    for cell, count in zip(column.distinct[1], column.repeats, strict=True):
        counts[cells.code_of(cell)] += count
    return +counts


def named_codes(codes: Collection[str], options: Options) -> Meanings:
    """The codes that options name. One option may list several, as in "1,2"."""
    named: Meanings = {}
    for option, outcome in _OPTIONS.items():
        for given in getattr(options, option):
            whole = cells.code_of(given)
            for code in [whole] if whole in codes else map(cells.code_of, cells.tidy(given).split(",")):
                if named.setdefault(code, outcome) != outcome:
                    raise ValueError(
                        f"the code {code!r} cannot be both {_IN_WORDS[named[code]]} and {_IN_WORDS[outcome]}"
                    )
    return named


def _usual_meanings(column: Column, codes: Collection[str], inverted: bool) -> Meanings:
    answers = {**ANSWERS, "f": False} if "t" in codes else ANSWERS
    yes, no = (Outcome.RIGHT, Outcome.FAILED) if inverted else (Outcome.FAILED, Outcome.RIGHT)
    affirmed = {code: yes if answers[code] else no for code in codes if code in answers}
    return {**outcomes_of(codes), **affirmed, **legend_of(column.name)}


def _listing(column: Column, codes: Collection[str]) -> str:
    listed = ", ".join(f"{column.spelling(code)!s:.30}" for code in sorted(codes)[:_LISTED])
    return f"{listed}, ..." if len(codes) > _LISTED else listed


def _spelt(column: Column, codes: Collection[str]) -> list[str | int]:
    return [column.spelling(code) for code in sorted(codes)]


def _choices(column: Column, codes: Collection[str], usual: Meanings) -> dict[str, dict[str, Any]]:
    """The likely readings of codes that are not all known."""
    unknown = [code for code in codes if not usual[code]]
    answers: dict[str, dict[str, Any]] = {}

    def offer(failures: Collection[str]) -> None:
        rest = [code for code in codes if code not in failures]
        choice: dict[str, Any] = {"failure_code": _spelt(column, failures)}
        if len(rest) > 1 and not all(code.isdigit() for code in rest):
            choice["censored_code"] = _spelt(column, rest)
        if failures and len(codes) <= _LISTED:
            answers[f"the failures are coded {_listing(column, failures)}"] = choice

    if all(map(cells.is_number, codes)):
        numbers = sorted(set(codes) - {"0"}, reverse=True)
        if set(codes) == {"-1", "0", "1"}:
            return {"0 is a failure, 1 is censored and -1 is left-censored": {"failure_code": 0, "left_code": -1}}
        if len(codes) > 2:
            offer(numbers)
        for code in numbers[:4]:
            offer([code])
        if column.is_whole and "failures" in column.tags:
            answers["it counts the failures at each time"] = {"failed_count": column.key}
        return answers
    failed = [code for code in codes if usual[code] == Outcome.FAILED]
    unfailed = [code for code in codes if usual[code] == Outcome.RIGHT]
    if unfailed:
        answers[f"all but {_listing(column, unfailed)} are failures"] = {"censored_code": _spelt(column, unfailed)}
    else:
        answers["every row is a failure, and these are its modes"] = {"cause": column.key}
    for failures in [failed] if failed else [[code] for code in unknown[:4]]:
        offer(failures)
    return answers


def _with_options(
    column: Column, codes: Collection[str], usual: Meanings, named: Meanings, options: Options
) -> Meanings:
    """Codes that no option names are the opposite of those that one does."""
    rest = [code for code in codes if code not in named and usual[code] not in (Outcome.LEFT, Outcome.INTERVAL)]
    given = {outcome for code, outcome in named.items() if code}
    meanings = {**usual, **named}
    if len(codes) > 1 and given and not named.keys() & set(codes):
        raise ValueError(f"column {column.label} has the codes {_listing(column, codes)}, and none of those given")
    if Outcome.FAILED in given:
        unsure = [code for code in rest if usual[code] != Outcome.RIGHT and not code.isdigit()]
        if unsure and (len(rest) > 1 or Outcome.RIGHT in given):
            raise options.ask(
                f"column {column.label} also has the codes {_listing(column, unsure)}",
                {
                    "they are censored": {"censored_code": _spelt(column, unsure[:_LISTED])},
                    "they are failures too": {"failure_code": _spelt(column, unsure[:_LISTED])},
                },
            )
        meanings.update(dict.fromkeys(rest, Outcome.RIGHT))
    elif Outcome.RIGHT in given or (given and len(rest) == 1):
        meanings.update({code: outcome_of(code, terse=len(rest) > 1) or Outcome.FAILED for code in rest})
    for outcome, words in _IN_WORDS.items():
        if found := [code for code in codes if meanings[code] == outcome]:
            options.notes.append(f"read {_listing(column, found)} as {words}")
    return meanings


def _apply(column: Column, meanings: Mapping[str, Outcome]) -> Outcomes:
    return column.each(lambda cell: meanings.get(cells.code_of(cell), Outcome.UNKNOWN), np.int8)


def _blank_remedy(column: Column, meanings: Meanings, options: Options) -> str:
    """Where every filled cell says the same, the blank ones probably say the opposite."""
    said = set(meanings.values())
    if Outcome.FAILED not in said and said:
        return f"Pass {options.spell(failure_code='')} if units with no code failed at the time given"
    if said == {Outcome.FAILED}:
        return f"Pass {options.spell(censored_code='')} if units with no code had not failed"
    return ""


def read_status(values: Values, role: str, implied: Meanings | None = None) -> Outcomes:
    """Each row's outcome, by the column in `role`. `implied` is what other columns show its codes to mean."""
    column, options = values.roles[role], values.options
    counts = count_codes(column)
    codes = [code for code in counts if code]
    named = named_codes(counts, options)
    usual = {**_usual_meanings(column, codes, role == "censored"), **(implied or {})}
    meanings = _with_options(column, codes, usual, named, options) if named else usual
    if codes == ["f"] and role == "event" and not named and "" not in counts and not implied:
        raise options.ask(
            f"column {column.label} holds only F",
            {"that means failed": {"failure_code": "F"}, "it means FALSE, and no unit failed": {"censored_code": "F"}},
        )
    unknown = [code for code in codes if not meanings[code]]
    remedy = ""
    if unknown:
        problem = "is coded 1/2" if set(codes) == {"1", "2"} else f"has the codes {_listing(column, codes)}"
        answers = _choices(column, codes, meanings)
        if len(unknown) == len(codes) and role not in options.columns:
            answers["it has no bearing"] = {"ignore": column.key}
        remedy = options.advise(
            f"column {column.label} {problem}", answers or {"it has no bearing": {"ignore": column.key}}
        )
        # A rare word among known codes is a slip, and may be dropped. A number is a code.
        slips = sum(counts[code] for code in unknown) <= max(1, counts.total() // 100) and len(unknown) < len(codes)
        if not slips or any(map(cells.is_number, unknown)):
            raise ValueError(remedy)
    outcomes = _apply(column, meanings)
    if not outcomes.all():
        present = {code: meanings[code] for code in codes}
        values.fault((outcomes == 0) & ~column.missing, column, "is not an event code", remedy[:1].upper() + remedy[1:])
        values.fault((outcomes == 0) & column.missing, column, "", _blank_remedy(column, present, options))
    return outcomes


def read_modes(values: Values, implied: Meanings | None = None) -> Outcomes:
    """Each row's outcome where there is no status, but a failure-mode column that may mark the unfailed units."""
    column, options = values.roles["cause"], values.options
    counts = count_codes(column)
    named = named_codes(counts, options)
    if named and not named.keys() & counts.keys():
        raise ValueError(f"column {column.label} has the labels {_listing(column, counts)}, and none of those given")
    rest = Outcome.RIGHT if options.failure_code and not options.censored_code else Outcome.FAILED
    unfailed = filter(marks_unfailed, counts)
    meanings = {**dict.fromkeys(counts, rest), **dict.fromkeys(unfailed, Outcome.RIGHT), **(implied or {}), **named}
    unsure = [
        code
        for code in counts
        if code not in named and meanings[code] == Outcome.FAILED
        if may_be_unfailed(code, as_cause=True) or code == "s" or (not code and Outcome.RIGHT not in meanings.values())
    ]
    if unsure:
        what = ", ".join(repr(column.spelling(code)) if code else "no mode" for code in unsure[:_LISTED])
        problem = f"column {column.label} has {what} for some units"
        answers: dict[str, dict[str, Any]] = {"those had not failed": {"censored_code": _spelt(column, unsure)}}
        if "cause" not in options.columns and not named:
            raise options.ask(problem, {**answers, "they had": {"cause": column.key}})
        options.doubt(f"{problem}, which were read as failures", answers)
    if censored := [code for code in counts if meanings[code] == Outcome.RIGHT]:
        options.notes.append(f"read {_listing(column, censored) or 'no mode'} as censored")
    return _apply(column, meanings)
