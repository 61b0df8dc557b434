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
}


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="CSV, TSV, a list of numbers, Excel, Parquet, - or a data set's name"
    )
    group = parser.add_argument_group(
        "reading FILE", "Needed only where it is ambiguous. COL is a heading or a number from 1."
    )
    for role, meaning in _COLUMNS.items():
        group.add_argument(f"--{role}", metavar="COL", help=meaning)
    group.add_argument("--ignore", metavar="COL", action="append", default=[], help="give this column no role")
    group.add_argument("--failure-code", metavar="CODE", help="the code of a failure, as for a status of 1 or 2")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument("--delimiter", metavar="CHAR", help="what separates cells")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    group.add_argument("--sheet", metavar="NAME", help="which sheet of a workbook")
    group.add_argument("--layout", choices=["list", "table"], help="list: every number is a time")
    group.add_argument("--drop-missing", action="store_true", help="leave out rows with a missing or unreadable cell")
