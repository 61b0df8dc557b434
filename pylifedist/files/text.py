"""From the bytes of a text file to rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Sequence

from pylifedist.files import cells
from pylifedist.files.options import Options, option
from pylifedist.files.table import Row, Table, counts_rows, find_table

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
]  # fmt: skip
_ONE_COLUMN = "\0"  # A delimiter that no text holds.


def _refuse_damaged_utf8(data: bytes, error: UnicodeDecodeError) -> None:
    """Text in a code page seldom forms valid UTF-8, so a file that mostly does is not in one."""
    head = data[: error.start + 100_000].decode(errors="replace")
    if len(head) - len(head.encode("ascii", "ignore")) > 4 * head.count("\ufffd"):
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"line {line} has a byte that is not UTF-8, as the rest is; mend it, or pass one such as "
            f"{option('encoding', 'cp1252')}"
        )


def _decode(data: bytes, options: Options) -> str:
    encoding = options.encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"the file is not valid {encoding} ({error}); name its encoding") from None
        _refuse_damaged_utf8(data, error)
        # Digits are the same in every Windows code page; only names can come out wrong.
        text = data.decode("cp1252", errors="backslashreplace")
        options.notes.append(
            f"read as Windows-1252; if names look wrong, pass one such as {option('encoding', 'cp1250')}"
        )
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"the file is not text, an Excel workbook or Parquet: line {line} holds a NUL character")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"(?<!\r)\r++\n", "\n", text).replace("\r", "\n") if "\r" in text else text


def _is_data(line: str) -> bool:
    tokens = [token for token in re.split(r'[\s,;|"]+', line) if token]
    return 2 * sum(map(cells.is_number, tokens)) > len(tokens)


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
    raise ValueError(
        f"{tokens[0]!r} may be one number or two; pass {option('delimiter', ',')} for two, "
        f"{option('decimal', ',')} for a decimal comma, or {option('delimiter', ';')} with "
        f"{option('decimal', '.')} for thousands"
    )


def _space_splits(lines: Sequence[str], heading: str | None, options: Options) -> bool:
    spaced = [line for line in lines if " " in line]
    if not spaced or not all(map(cells.is_number, spaced)):
        several_numbers = any(sum(map(cells.is_number, line.split(" "))) > 1 for line in spaced)
        return several_numbers or 2 * len(spaced) > len(lines)
    if all(line.endswith(" +") or line[0] in "<>" for line in spaced):
        return False
    if heading is not None:
        return len(spaced) == len(lines) and len(heading.split()) == len(spaced[0].split())
    if options.layout or options.columns or len(lines) == 1 or max(line.count(" ") for line in spaced) > 2:
        return True
    raise ValueError(
        f"{spaced[0]!r} may be one number or several; pass {option('delimiter', ' ')} for several, "
        f"or {option('delimiter', ';')} if spaces group thousands"
    )


def _sniff(text: str, options: Options) -> str:
    lines = [
        line.strip(" ")
        for line in text[:200_000].split("\n")[:1000]
        if line.strip(" \t,;") and not line.startswith("# ")
    ]
    first = next((k for k, line in enumerate(lines) if _is_data(line)), min(1, len(lines) - 1))
    if sum(map(_is_data, lines)) < len(lines) / 2:  # Most cells are text.
        first = min(first, 1)
    heading, body = lines[first - 1] if first > 0 else None, lines[max(first, 0) :]
    bare = [re.sub(r'"[^"]*"', "0", line) for line in body]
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


def read_text(data: bytes, options: Options) -> Table:
    text = _decode(data, options)
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's own way to say it.
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    delimiter = delimiter or _sniff(text, options)
    # A list copied from a paper runs on with a comma at the end of each line, and ends in a full stop.
    if options.layout is None and re.fullmatch(r"(?:(?:[\d.+]++, )++[\d.+]++, *+\n++)++[\d.+, ]++(?<![, ])\s*", text):
        options.layout = "list"
    rows = _split(text[:-40] + re.sub(r"(?<=\d)\.\s*\Z", "", text[-40:]), delimiter)
    return find_table(rows, options, semicolons=delimiter == ";" and any(len(row) > 1 for _, row in rows))
