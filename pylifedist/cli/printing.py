"""What commands print and write: wrapped text, tables, JSON, CSV and Parquet."""

from __future__ import annotations

import json
import math
import re
import sys
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, TextIO

import numpy as np
import pandas as pd

from pylifedist.arguments import require
from pylifedist.output.summary import WIDTH, Block, show, text_lines
from pylifedist.output.writing import check_writable, replacing


def printable(text: str) -> str:
    """Control characters in a user's file must not reach the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(text: str, stream: TextIO | None = None, indent: str = "") -> None:
    print(textwrap.fill(printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False), file=stream)


def print_blocks(blocks: Sequence[Block]) -> None:
    print("\n\n".join("\n".join(map(printable, text_lines(block))) for block in blocks if len(block)))


def print_table(table: pd.DataFrame, spec: str = ".6g") -> None:
    """The index becomes the first columns. What does not fit the width follows in another block."""
    flat, keys = table.reset_index(), table.index.nlevels
    columns = []
    for name in flat:
        cells = [show(v, spec) if isinstance(v, float) else printable(str(v)) for v in flat[name].tolist()]
        cells = [cell if len(cell) <= 44 else f"{cell[:41]}..." for cell in (printable(str(name)), *cells)]
        align = str.rjust if pd.api.types.is_numeric_dtype(flat[name]) else str.ljust
        width = max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    blocks = [columns[:keys]]
    for column in columns[keys:]:
        if len(blocks[-1]) > keys and sum(len(c[0]) + 2 for c in (*blocks[-1], column)) > WIDTH + 2:
            blocks.append(columns[:keys])
        blocks[-1].append(column)
    print("\n\n".join("\n".join("  ".join(row).rstrip() for row in zip(*block, strict=True)) for block in blocks))


def print_study(study: pd.DataFrame) -> None:
    print_table(study.loc[:, :"se_width"], ".4g")
    print("\nShare of each status; the measures above are over the regular fits:")
    print_table(study.loc[:, "regular":].groupby(level="n", sort=False).first(), ".4f")


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, Mapping | pd.Series):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: Any) -> None:
    print(json.dumps(_plain(value), indent=2, allow_nan=False, default=str))


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe precedes it."""
    if isinstance(cell, str) and re.match(r"\s*[-=+@]|[\t\r]", cell) and not re.fullmatch(r"[-+]?\d+(\.\d+)?", cell):
        return f"'{cell}"
    return cell


def write_csv(table: pd.DataFrame, stream: Any = None) -> None:
    text = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    safe = table.assign(**{name: table[name].astype("category").map(_as_text, na_action="ignore") for name in text})
    safe.rename(columns=_as_text).to_csv(stream or sys.stdout, index=False, lineterminator="\r\n")


def check_output(path: str | None) -> None:
    if path is None:
        return
    if not path.lower().endswith((".csv", ".parquet")):
        raise ValueError(f"the output's name must end in .csv or .parquet, got {path!r}")
    if path.lower().endswith(".parquet"):
        require("pyarrow", "parquet", "writing Parquet")
    check_writable(path)


def write_table(table: pd.DataFrame, path: str) -> None:
    with replacing(path) as stream:
        if path.lower().endswith(".parquet"):
            table.to_parquet(stream, index=False)
        else:
            write_csv(table, stream)
