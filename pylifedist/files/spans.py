"""Lives from the dates, or the readings of a clock, at their start and their end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.files import cells, dates
from pylifedist.files.column import Column, Mask
from pylifedist.files.options import SECONDS
from pylifedist.files.values import Values
from pylifedist.files.vocabulary import is_open_end

_ORDERS = {"dmy": "the day comes first", "mdy": "the month comes first", "ymd": "the year comes first"}


@dataclass(frozen=True)
class Spans:
    lives: Floats
    ends: Floats
    running: Mask
    """The rows with no end."""
    entry: Floats | None
    """The age at which observation began, if that was given as a date."""


def _date_order(values: Values, columns: Sequence[Column]) -> str:
    """The order of day, month and year under which the most cells are dates."""
    if values.options.date_order:
        return values.options.date_order
    texts = [
        (c, cell) for c in columns if c.values.dtype.kind == "O" for cell in c.distinct[1] if isinstance(cell, str)
    ]
    texts = [(column, text) for column, text in texts if not text[:4].isdigit()]
    # A year of two digits is written first only with hyphens.
    orders = list(_ORDERS)[: 2 + any(text[2:3] == "-" and text[3:4].isdigit() for _, text in texts)]
    read = {order: np.array([dates.read_date(text, order) for _, text in texts]) for order in orders}
    most = max(np.isfinite(seconds).sum() for seconds in read.values())
    best = [order for order in orders if np.isfinite(read[order]).sum() == most]
    differs = np.nan_to_num(read[best[0]]) != np.nan_to_num(read[best[-1]])
    if differs.any():
        column, text = texts[int(differs.argmax())]
        raise values.options.ask(
            f"the dates in column {column.label}, such as {text!r}, are ambiguous",
            {_ORDERS[order]: {"date_order": order} for order in best},
        )
    if len(best) == 1:
        values.options.notes.append(f"read dates in which {_ORDERS[best[0]]}")
    return best[0]


def read_spans(values: Values) -> Spans:
    roles, options = values.roles, values.options
    start, end = roles["start_date"], roles["end_date"]
    dated = start.holds_dates
    used = [roles[role] for role in ("start_date", "end_date", "as_of", "entry") if role in roles]
    order = _date_order(values, used) if dated else ""
    size = SECONDS[values.unit or "days"] if dated else 1.0
    complaint = "is not a date" if dated else "is not a number"

    def moments(column: Column) -> Floats:
        return column.seconds(order) if dated else values.marked(column)[0]

    began, ended = moments(start).copy(), moments(end).copy()
    running = np.isnan(ended) & ~np.isnan(began)
    for role, days in (("start_time", began), ("end_time", ended)):
        if role in roles:
            clock = roles[role].seconds()
            values.fault(np.isnan(clock) & ~np.isnan(days), roles[role], "is not a time of day")
            days += np.nan_to_num(clock)
    if running.any():
        running &= end.each(lambda cell: is_open_end(cells.code_of(cell)), bool)
    values.fault(np.isnan(began), start, complaint)
    values.fault(np.isnan(ended) & ~running, end, complaint)
    if "as_of" in roles:
        ended = np.where(running, moments(roles["as_of"]), ended)
        values.fault(running & np.isnan(ended), roles["as_of"], complaint)
    elif options.as_of is not None:
        last = _read_as_of(values, order)
        values.fault(ended > last, end, f"is later than {options.spell(as_of=options.as_of)}")
        ended = np.where(running, last, ended)
    elif running.any():
        latest = np.nanmax(np.fmax(began, ended))
        raise options.ask(
            f"{values.table.where(int(running.argmax()))}, column {end.label}: a unit with no end is still running, "
            "and its age needs the date up to which the records run. Only you can know that date",
            {"it is the latest in the file": {"as_of": dates.show_date(latest) if dated else float(latest)}},
        )
    values.fault(ended < began, start, "is after the end of its row")
    entry = None
    if dated and "entry" in roles and roles["entry"].kind == "date":
        entry = np.maximum(moments(roles["entry"]) - began, 0.0) / size
        values.fault(np.isnan(entry) & ~np.isnan(began), roles["entry"], complaint)
    if dated:
        options.notes.append(f"lives are in {values.unit}")
    return Spans((ended - began) / size, ended, running, entry)


def _read_as_of(values: Values, order: str) -> float:
    given = values.options.as_of
    if order:
        last = dates.read_date(given, order)
        if not values.options.date_order and last != dates.read_date(given, "mdy" if order == "dmy" else "dmy"):
            last = np.nan
    else:
        last = (cells.read_number(given, ".") or (np.nan,))[0]
    if np.isnan(last):
        form = "a date written as year-month-day" if order else "a number"
        raise ValueError(f"{values.options.spell(as_of=given)} must be {form}, or the heading of a column")
    return last
