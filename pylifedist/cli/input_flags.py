"""The flags that say how to read a file."""

from __future__ import annotations

import argparse

_COLUMNS = {
    "time": "times; 120+ is right-censored",
    "event": "1, true or F at a failure",
    "censored": "the opposite of --event",
    "lower": "lower ends of intervals",
    "upper": "upper ends of intervals",
    "entry": "left-truncation times",
    "cutoff": "right-truncation times",
    "weights": "how many observations each row stands for",
    "cause": "failure modes",
    "left-censored": "1 or true where the lifetime lies below the time",
    "start-date": "when each life began",
    "end-date": "when it ended; empty if the unit still runs",
    "failure-times": "times of failures, beside --censored-times",
    "censored-times": "times of units that did not fail",
    "failed-count": "how many failed, in a life or inspection table",
    "censored-count": "how many left unfailed",
    "at-risk": "how many were still under observation",
    "inspected": "how many were looked at, once each",
    "truncation": "truncation times of either side",
    "truncation-side": "Left or Right for each of them",
}
_CODES = {"failure": "a failure", "censored": "a right-censored row", "left": "a left-censored row"}


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="CSV, TSV, a list of numbers, a workbook, Parquet, - or a data set's name"
    )
    group = parser.add_argument_group(
        "reading FILE", "Needed only where it is ambiguous. COL is a heading or a number from 1."
    )
    for role, meaning in _COLUMNS.items():
        group.add_argument(f"--{role}", metavar="COL", help=meaning)
    group.add_argument("--ignore", metavar="COL", action="append", default=[], help="give this column no role")
    for name, meaning in _CODES.items():
        group.add_argument(
            f"--{name}-code", metavar="CODE", action="append", default=[], help=f"a code of {meaning}; may be repeated"
        )
    group.add_argument("--unit", help="of lives from dates or durations: seconds, minutes, hours, days ... years")
    group.add_argument("--date-order", choices=["dmy", "mdy", "ymd"], help="of day, month and year")
    group.add_argument("--as-of", metavar="DATE", help="when units with no end date still ran; or a COL of such dates")
    group.add_argument("--zero-below", metavar="TIME", type=float, help="read a failure at 0 as one before TIME")
    group.add_argument("--summary-rows", choices=["drop", "keep"], help="rows that look like totals or averages")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument("--delimiter", metavar="CHAR", help="what separates cells")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    group.add_argument("--sheet", metavar="NAME", help="which sheet of a workbook")
    group.add_argument("--layout", choices=["list", "table"], help="list: every number is a time")
    group.add_argument("--drop-missing", action="store_true", help="leave out rows with a missing or unreadable cell")
