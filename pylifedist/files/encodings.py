"""From the bytes of a text file, in whatever encoding, to UTF-8."""

from __future__ import annotations

import codecs
import re

import numpy as np

from pylifedist.files.options import Options

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
]  # fmt: skip


def _refuse_damaged_utf8(data: bytes, error: UnicodeDecodeError, options: Options) -> None:
    """Text in a code page seldom forms valid UTF-8, so a file that mostly does is not in one."""
    head = data[: error.start + 100_000].decode(errors="replace")
    if len(head) - len(head.encode("ascii", "ignore")) > 4 * head.count("\ufffd"):
        line = data.count(b"\n", 0, error.start) + 1
        raise options.ask(
            f"line {line} has a byte that is not UTF-8, as the rest is, and should be mended",
            {"the whole file is in Windows-1252 after all": {"encoding": "cp1252"}},
        )


def _decode(data: bytes, encoding: str | None, options: Options) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"the file is not valid {encoding} ({error}); name its encoding") from None
        _refuse_damaged_utf8(data, error, options)
    # Digits are the same in every Windows code page; only names can come out wrong.
    options.notes.append(
        f"read as Windows-1252; if names look wrong, pass one such as {options.spell(encoding='cp1250')}"
    )
    return data.decode("cp1252", errors="backslashreplace")


def _with_line_feeds(data: bytes) -> bytes:
    codes = np.frombuffer(data, np.uint8)
    if not data.endswith(b"\r") and (codes[np.flatnonzero(codes == ord("\r")) + 1] == ord("\n")).all():
        return data.replace(b"\r", b"")  # Several times quicker than replacing each pair.
    return re.sub(rb"(?<!\r)\r++\n", b"\n", data).replace(b"\r", b"\n")


def as_utf8(data: bytes, options: Options) -> bytes:
    """The text with no byte-order mark, and with a line feed alone at the end of each line."""
    encoding = options.encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding == "utf-8":
        data = data.removeprefix(codecs.BOM_UTF8)
    if encoding not in (None, "utf-8") or not data.isascii():
        data = _decode(data, encoding, options).lstrip("\ufeff").encode(errors="backslashreplace")
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise ValueError(f"the file is not text, a workbook or Parquet: line {line} holds a NUL character")
    data = data.rstrip(b"\x1a")
    return _with_line_feeds(data) if b"\r" in data else data
