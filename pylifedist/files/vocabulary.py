"""What people call their columns."""

from __future__ import annotations

import re

from pylifedist.files.cells import tidy

_NAMES = {
    "time": "time, times, lifetime, lifetimes, life, duration, ttf, time to failure, failure time, failure times, "
    "survival time, futime, hours, days, weeks, months, years, cycles, exit, stop",
    "event": "event, events, status, state, failed, failure, observed, dead, died, death, delta, fustat",
    "censored": "censored, is censored, right censored, censor, cens, censoring, suspended",
    "lower": "lower, left, lower bound",
    "upper": "upper, right, upper bound",
    "entry": "entry, entry time",
    "cutoff": "cutoff",
    "weights": "count, counts, freq, frequency, quantity, qty, weights",
    # These mean the role as often as not: a weight may be a patient's.
    "weights?": "weight, n, number",
    "entry?": "start",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split(", ")}


def plain_name(name: object) -> str:
    return " ".join(tidy(name).split())


def role_of(name: str) -> str | None:
    """The role that a heading suggests, whatever its case, punctuation or unit in brackets."""
    return _ROLES.get(" ".join(re.split(r"[\W_]+", re.split(r"[(\[]", tidy(name[:200]))[0])).strip())
