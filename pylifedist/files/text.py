"""From the bytes of a text file to rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace

from pylifedist.files import cells, dates
from pylifedist.files.bulk import read_bulk
from pylifedist.files.encodings import as_utf8
from pylifedist.files.options import Options
from pylifedist.files.table import Row, Table, counts_rows, find_table
from pylifedist.files.vocabulary import tags_of

_ONE_COLUMN = "\0"  # A delimiter that no text holds.
_HEAD_LINES = 300
HEAD_BYTES = 50_000
"""A longer file has its delimiter and header found from its head, and its rows parsed in bulk."""


def _is_data(line: str) -> bool:
    tokens = [token for token in re.split(r'[\s,;|"]+', line) if token]
    return 2 * sum(cells.is_number(token) or dates.is_date(token) for token in tokens) > len(tokens)


def _comma_splits(lines: Sequence[str], heading: str | None, options: Options) -> bool:
    """Whether commas stand between values, and not inside numbers."""
    tokens = [token for line in lines for token in line.split()]
    if options.decimal == ",":
        return '"' in "".join(lines) and "," in (heading or "")
    if not all(map(cells.is_number, tokens)) or any(token.endswith(",") or token.startswith(",") for token in tokens):
        return True
    if len(tokens) == 1 and tokens[0].count(",") > 1:
        return True
    pairs = [token.split(",") for token in tokens]
    rectangular = len(tokens) == len(lines) and all(len(pair) == 2 for pair in pairs)
    if heading is not None:
        return "," in heading and 2 * sum(len(pair) > 1 for pair in pairs) > len(pairs)
    if (
        len(tokens) == len(lines)
        and all(pair[1:] in ([], ["0"], ["1"]) for pair in pairs)
        and sum(map(len, pairs)) > 1.5 * len(pairs)
    ):
        return True
    if not rectangular or any(re.match(r"0\d", second) for _, second in pairs):
        return False
    if options.columns or options.layout or counts_rows([first for first, _ in pairs]):
        return True
    answers = {"it is two": {"delimiter": ","}, "the comma is a decimal mark": {"decimal": ","}}
    if all(len(second) == 3 for _, second in pairs):
        answers["it groups thousands"] = {"delimiter": ";", "decimal": "."}
    raise options.ask(f"{tokens[0]!r} may be one number or two", answers)


def _space_splits(lines: Sequence[str], heading: str | None, options: Options) -> bool:
    spaced = [line for line in lines if " " in line]
    # "2 days 03:00:00" is one cell, but in "120 S" the letter may be a status.
    if spaced and all(dates.is_duration(line) and not re.search(r" [sd]$", line.lower()) for line in spaced):
        return False
    if not spaced or not all(map(cells.is_number, spaced)):
        several_numbers = any(sum(map(cells.is_number, line.split(" "))) > 1 for line in spaced)
        return several_numbers or 2 * len(spaced) > len(lines)
    if all(line.endswith(" +") or line[0] in "<>" for line in spaced):
        return False
    if heading is not None:
        return len(spaced) == len(lines) and len(heading.split()) == len(spaced[0].split())
    if options.layout or options.columns or len(lines) == 1 or max(line.count(" ") for line in spaced) > 2:
        return True
    raise options.ask(
        f"{spaced[0]!r} may be one number or several",
        {"it is several": {"delimiter": " "}, "spaces group thousands": {"delimiter": ";"}},
    )


def _header_delimiter(heading: str, body: Sequence[str]) -> str | None:
    """The delimiter between the headings of failures and of suspensions, whose columns differ in length."""
    for delimiter in "\t;|,":
        tags = [tags_of(name) for name in heading.split(delimiter)]
        named = all(any(role in found for found in tags) for role in ("failure times", "censored times"))
        if named and any(delimiter in line for line in body):
            return delimiter
    return None


def _sniff(text: str, options: Options) -> str:
    lines = [
        line.strip(" ")
        for line in text[:200_000].split("\n")[:1000]
        if line.strip(" \t,;") and not line.startswith("# ")
    ]
    first = next((k for k, line in enumerate(lines) if _is_data(line)), min(1, len(lines) - 1))
    if 2 * sum(map(_is_data, lines[:_HEAD_LINES])) < len(lines[:_HEAD_LINES]):  # Most cells are text.
        first = min(first, 1)
    heading, body = lines[first - 1] if first > 0 else None, lines[max(first, 0) :]
    bare = [re.sub(r'"[^"]*"', "0", line) if '"' in line else line for line in body]
    if ragged := _header_delimiter(heading or "", bare):
        return ragged
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line.strip(" ") for line in bare) >= len(bare) > 0:
            return delimiter
    if any("," in line for line in bare) and _comma_splits(bare, heading, options):
        return ","
    return " " if _space_splits(bare, heading, options) else _ONE_COLUMN


def _split(text: str, delimiter: str) -> list[Row]:
    if delimiter == _ONE_COLUMN:
        found = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
        return [
            (number, [re.sub(r'^"(.*)"$', r"\1", line)]) for number, line in found if line and not line.startswith("# ")
        ]
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1

    def _is_swallowed(part: str) -> bool:
        return (delimiter in part and any(map(cells.is_number, part.split(delimiter)))) or _is_data(part)

    try:
        for raw in reader:
            row = [cell.strip() for cell in raw]
            if reader.line_num > line and any(map(_is_swallowed, "".join(raw).split("\n")[1:])):
                raise ValueError(f"line {line} opens a quotation that swallows the rows below it")
            while row and not row[-1]:
                row.pop()
            if row and not row[0].startswith("# "):
                rows.append((line, row))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line} cannot be read: {error}") from None
    return rows


def _table(text: str, delimiter: str, options: Options) -> Table:
    rows = _split(text, delimiter)
    return find_table(rows, options, semicolons=delimiter == ";" and any(len(row) > 1 for _, row in rows))


def _read_long(data: bytes, delimiter: str, options: Options) -> Table | None:
    """None unless it is a plain table, whose rows pandas can parse."""
    trial = replace(options)
    try:
        head = _table(b"\n".join(data[:HEAD_BYTES].split(b"\n", _HEAD_LINES)[:-1]).decode(), delimiter, trial)
    except ValueError:  # The cut may be to blame. If not, reading the whole raises it again.
        return None
    if len(head.lines) < 10 or not head.lines.is_unique or options.layout == "list":
        return None
    start = 0
    for _ in range(head.lines[0] - 1):
        start = data.index(b"\n", start) + 1
    separator = "\x1f" if delimiter == _ONE_COLUMN else delimiter
    table = read_bulk(data[start:], separator, head, lambda line: _split(line, delimiter), options)
    if table is not None:
        options.notes.extend(trial.notes)
    return table


def read_text(data: bytes, options: Options) -> Table:
    data = as_utf8(data, options)
    delimiter = options.delimiter
    if declared := re.match(rb'"?sep=([ -~\t])"?\n', data, re.IGNORECASE):  # Excel's own way to say it.
        data, delimiter = data[declared.end() - 1 :], delimiter or declared[1].decode()
    delimiter = delimiter or _sniff(data[:200_000].decode(errors="ignore"), options)
    # A list copied from a paper runs on with a comma at the end of each line, and ends in a full stop.
    if options.layout is None and re.fullmatch(rb"(?:(?:[\d.+]++, )++[\d.+]++, *+\n++)++[\d.+, ]++(?<![, ])\s*", data):
        options.layout = "list"
    if len(data) > HEAD_BYTES and (table := _read_long(data, delimiter, options)):
        return table
    text = data.decode()
    return _table(text[:-40] + re.sub(r"(?<=\d)\.\s*\Z", "", text[-40:]), delimiter, options)
