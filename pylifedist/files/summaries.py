"""Rows that sum or average the others, and so are no units."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pylifedist.arguments import Floats
from pylifedist.files import cells
from pylifedist.files.column import Column, Mask
from pylifedist.files.options import Options, counted
from pylifedist.files.table import Table
from pylifedist.files.vocabulary import outcome_of

Statistic = Callable[[Floats], Any]
_LAST = 12  # Rows at the foot in which every cell is looked at.
_UNLIKELY, _ODD = 0.003, 0.05  # Chances of a coincidence that call for a question, and for a doubt.
_STATISTICS: dict[str, Statistic] = {
    r"(?:.* )?(?:(?:sub|grand)?totals?|sum|summe|gesamt|somme)(?: .*)?": np.sum,
    r"(?:.* )?(?:mean|average|avg|mittelwert|moyenne)(?: .*)?": np.mean,
    r"median": np.median,
    r"min(?:imum)?": np.min,
    r"max(?:imum)?": np.max,
    r"count|n": len,
    r"sd|st(?:d|andard)?\.? ?dev[a-z.]*|std": lambda values: np.std(values, ddof=min(1, len(values) - 1)),
}
_ANY_STATISTIC = re.compile("|".join(_STATISTICS))


def _statistic(cell: Any) -> Statistic | None:
    text = cells.tidy(cell).rstrip(":= ") if isinstance(cell, str) and len(cell) < 60 else ""
    if not _ANY_STATISTIC.fullmatch(text):
        return None
    return next(statistic for pattern, statistic in _STATISTICS.items() if re.fullmatch(pattern, text))


def _step(values: Floats) -> float:
    """The largest power of ten of which they are all multiples."""
    size = np.abs(values).max()
    top = int(np.log10(size)) if 1e-290 < size < np.inf else 0
    for step in 10.0 ** np.arange(top, top - 9, -1):
        if np.allclose(values / step, np.round(values / step), rtol=0, atol=1e-5):
            return float(step)
    return 10.0 ** (top - 9)


def _agrees(value: float, statistic: float, parts: Floats) -> float:
    """The step to which a value is the statistic of `parts`, or 0 if it is not."""
    if not (np.isfinite([value, statistic]).all() and abs(value - statistic) <= 0.5 + 0.05 * abs(value)):
        return 0.0
    step = _step(np.append(parts[-200:], value))
    return step if abs(value - statistic) <= 0.5001 * step else 0.0


def _labelled(table: Table) -> dict[int, tuple[Column, Statistic]]:
    """The rows with a word such as Total, each with the word's column and its meaning."""
    found, count = {}, len(table.lines)
    for column in table.columns:
        if column.values.dtype.kind != "O":
            continue
        rows = list(range(max(count - _LAST, 1), count))
        if column.kind == "text" and any("total" in code for code in column.codes):
            rows = np.flatnonzero(column.each(lambda cell: "total" in cells.tidy(cell), bool)).tolist()[-1000:] + rows
        for row in rows:
            if statistic := _statistic(column.cell(row)):
                found[row] = column, statistic
    return found


def _is_borne_out(table: Table, row: int, statistic: Statistic, labelled: Mask) -> bool:
    """Whether each number in the row is that statistic of the rows above it, or of those since the last summary."""
    above = np.flatnonzero(~labelled[:row])
    if not len(above):
        return False
    recent = above[above > np.flatnonzero(labelled[: above[-1]]).max(initial=-1)]

    def agrees(column: Column, rows: NDArray[np.intp]) -> bool:
        parts = column.amounts[rows][np.isfinite(column.amounts[rows])]
        return bool(len(parts) and _agrees(column.amounts[row], statistic(parts), parts))

    numeric = [column for column in table.columns if not np.isnan(column.amounts[row])]
    return bool(numeric) and any(all(agrees(column, rows) for column in numeric) for rows in (above, recent))


def _is_level(column: Column, row: int) -> bool:
    """Whether a word such as "max" is one of a covariate's few values."""
    return column.codes[cells.code_of(column.cell(row))] > 1


def _coincidences(column: Column) -> dict[str, float]:
    """Which of the sum and the mean of the others its last number is, each with the chance that a unit's would be."""
    value, parts, found = column.amounts[-1], column.filled[:-1], {}
    if len(parts) > 1 and parts.max() < np.inf:
        if step := _agrees(value, parts.sum(), parts):
            found["sum"] = step / value / (len(parts) - 1) ** 2 if value > parts.max() > 0 else 1.0
        if step := _agrees(value, parts.mean(), parts):
            found["mean"] = 2 * step / max(parts.std(), step)
    return found


def _unlabelled_chance(table: Table) -> tuple[float, str]:
    """How likely a real unit would be to look as much like a total or a mean as the last row does, and which."""
    last, best = len(table.lines) - 1, (1.0, "")
    blanks = names = 0
    totals = 1.0
    for column in table.columns:
        if cells.is_missing(column.cell(last)):
            blanks += not column.missing[:last].any()
        elif column.kind in ("number", "duration"):
            found = _coincidences(column)
            if not found and not np.isnan(column.amounts[last]):
                return 1.0, ""
            if "sum" in found:  # Each column that adds up is further evidence.
                found["sum"] = totals = totals * found["sum"]
            best = min([best, *((chance, f"the {name} of column {column.label}") for name, chance in found.items())])
        elif column.kind == "date" or _is_level(column, last) or outcome_of(cells.code_of(column.cell(last))):
            return 1.0, ""
        else:
            names += 1
    # A summary has blanks where every unit has a cell.
    return (best[0] / 20 if names else 0.0, best[1]) if blanks and best[1] else best


def _judge_labels(table: Table) -> tuple[list[int], dict[int, str]]:
    """The rows that are labelled as summaries and are so, and those at the foot that are only labelled so."""
    labelled = _labelled(table)
    marked = np.zeros(len(table.lines), bool)
    marked[list(labelled)] = True
    by_label: dict[tuple[Column, str], list[int]] = {}
    for row, (column, _) in sorted(labelled.items()):
        by_label.setdefault((column, cells.code_of(column.cell(row))), []).append(row)
    proven: list[int] = []
    suspects = {}
    for (column, code), rows in by_label.items():
        statistic, last = labelled[rows[0]][1], rows[-1]
        # "max" on its own, or "total" in some rows that do not add up, is the level of a covariate.
        if column.codes[code] > len(rows) or (statistic not in (np.sum, np.mean) and len(by_label) == 1):
            continue
        if all(_is_borne_out(table, row, statistic, marked) for row in rows):
            proven += rows
        elif marked[rows[0] :].all():
            suspects.update(dict.fromkeys(rows, f"has {column.cell(last)!r:.40} in column {column.label}"))
    # Only sums and means are looked for amid the data.
    return [row for row in proven if labelled[row][1] in (np.sum, np.mean) or marked[row:].all()], suspects


def without_summaries(table: Table, options: Options) -> Table:
    count = len(table.lines)
    if options.summary_rows == "keep" or count < 3 or not table.lines.is_unique:
        return table
    proven, suspects = _judge_labels(table)
    answers = {"it is a summary": {"summary_rows": "drop"}, "it is a unit like the others": {"summary_rows": "keep"}}
    if not proven and not suspects:
        with np.errstate(over="ignore", invalid="ignore"):
            chance, what = _unlabelled_chance(table)
        if chance < _UNLIKELY or (chance < _ODD and options.summary_rows):
            suspects[count - 1] = f"holds {what}"
        elif chance < _ODD:
            options.doubt(f"{table.where(count - 1)} was read as a unit, though it holds {what}", answers)
    if suspects and not options.summary_rows:
        row = min(suspects)
        raise options.ask(f"{table.where(row)} {suspects[row]}", answers)
    dropped = np.zeros(count, bool)
    dropped[[*proven, *suspects]] = True
    if not dropped.any():
        return table
    first = table.where(int(dropped.argmax()))
    left_out = f"left out {counted(dropped.sum(), 'row')} of totals or averages, from {first}"
    (options.notes if options.summary_rows else options.doubts).append(left_out)
    return table.without(dropped)
