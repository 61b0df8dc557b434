"""Reading single cells as dates and as durations, both in seconds."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np

from pylifedist.files.cells import tidy
from pylifedist.files.options import SECONDS

_EPOCH = datetime.datetime(1970, 1, 1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PART = rf"(\d{{1,4}}|(?:{'|'.join(_MONTHS)})[a-z]{{0,6}})(?:st|nd|rd|th)?"
_BETWEEN = r"(?:[-/]|[.,] ?| |(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
_DATE = re.compile(
    rf"(?:[a-z]{{3,6}}day,? )?{_PART}{_BETWEEN}{_PART}{_BETWEEN}{_PART}"
    r"(?:[t ,] ?(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|([-+])(\d\d):?(\d\d)?)?)?"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T][\d:.Z+-]+)?|(?:19|20)\d{6}")

_UNITS = {
    "seconds": "s|secs?|seconds?", "minutes": "m(?= ?(?:\\d|$))|mins?|minutes?", "hours": "h|hrs?|hours?",
    "days": "d|days?", "weeks": "wks?|weeks?", "months": "months?", "years": "yrs?|years?",
}  # fmt: skip
_AMOUNT = r"\d{1,12}(?:\.\d+|,\d\d?)?"
_WORDS = "".join(rf"(?:(?P<{unit}>{_AMOUNT}) ?(?:{_UNITS[unit]})(?![a-z]),? ?)?" for unit in reversed(_UNITS))
_DURATION = re.compile(rf"{_WORDS}(?:(?P<h>\d{{1,9}}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?)?")


def _since_epoch(moment: datetime.datetime) -> float:
    return moment.timestamp() if moment.tzinfo else (moment - _EPOCH).total_seconds()


def _day(parts: tuple[str, ...], order: str) -> datetime.datetime:
    """A named month or a leading year of four digits overrules `order`."""
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not parts[0].isdigit() or not parts[1].isdigit():
        order = "dmy" if parts[0].isdigit() else "mdy"
    year, month, day = (parts[order.index(field)] for field in "ymd")
    if len(year) not in (2, 4):
        raise ValueError(year)
    # Two digits are 1969 to 2068, as POSIX has it.
    full_year = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
    return datetime.datetime(full_year, int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1, int(day))


def read_date(cell: Any, order: str) -> float:
    """Seconds since 1970 in UTC, or NaN. `order` is "dmy", "mdy" or "ymd"."""
    if isinstance(cell, datetime.datetime):
        return _since_epoch(cell)
    if isinstance(cell, datetime.date):
        return (cell - _EPOCH.date()).total_seconds()
    text = cell if isinstance(cell, str) else tidy(cell)
    with suppress(ValueError):
        if _ISO.fullmatch(text):
            return _since_epoch(datetime.datetime.fromisoformat(text))
    match = _DATE.fullmatch(tidy(text)) if len(text) < 60 else None
    if match is None:
        return np.nan
    hour, minute, second, half, sign, zone_hours, zone_minutes = match.groups("")[3:]
    hours = int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0)
    zone = (-1 if sign == "-" else 1) * (3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0))
    try:
        moment = _day(match.groups()[:3], order).replace(hour=hours, minute=int(minute or 0))
    except ValueError:
        return np.nan
    return _since_epoch(moment) + float(second.replace(",", ".") or 0) - zone


def is_date(cell: Any) -> bool:
    """Whether it is written as a date, be it a possible one or not. Bare numbers are not."""
    if not isinstance(cell, str):
        return isinstance(cell, datetime.date)
    match = _DATE.fullmatch(tidy(cell)) if len(cell) < 60 else None
    if match is None:
        return False
    # 12 30 45 and 1.234.567 are numbers.
    named = not "".join(match.groups()[:3]).isdigit()
    return named or re.match(r"\d+([-/]|\. ?)\d\d?\1\d", match[0]) is not None


def _duration_parts(cell: str) -> dict[str, str]:
    text = re.sub(r"^p(\d+d)?t", r"\1", tidy(cell[:60]))  # ISO 8601, as in .ods files: PT120H30M00S.
    match = _DURATION.fullmatch(text) if len(cell) < 60 else None
    parts = {name: amount for name, amount in match.groupdict().items() if amount} if match else {}
    # On its own, 5 m is as likely metres or months.
    return {} if list(parts) == ["minutes"] and text.endswith("m") else parts


def read_duration(cell: Any) -> float:
    """Seconds in a cell such as 120:30:00, 2 days 03:00:00 or 36 h, or NaN. With one colon it is h:mm."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    if isinstance(cell, datetime.time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    parts = _duration_parts(cell) if isinstance(cell, str) else {}
    sizes = {**SECONDS, "h": 3600.0, "m": 60.0, "s": 1.0}
    return sum(float(amount.replace(",", ".")) * sizes[name] for name, amount in parts.items()) if parts else np.nan


def is_duration(cell: Any) -> bool:
    return not np.isnan(read_duration(cell))


def written_unit(cell: Any) -> str | None:
    """The largest unit that a duration is written in; None for one that is stored as a value."""
    if not isinstance(cell, str):
        return None
    first = next(iter(_duration_parts(cell)), None)
    return "hours" if first == "h" else first


def show_date(seconds: float) -> str:
    return (_EPOCH + datetime.timedelta(seconds=seconds)).isoformat().removesuffix("T00:00:00")
