"""R's literals and names, and the package's own R functions, as text."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files

_FILES = ("logs.R", "laws.R", "formulas.R", "distribution.R", "likelihood.R", "fit.R")
_RESERVED = re.compile(r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA(_\w+_)?")


@cache
def definitions() -> Mapping[str, str]:
    """The text of each function in the folder R, by name."""
    texts = ((files("r_compat") / "R" / name).read_text(encoding="ascii") for name in _FILES)
    blocks = (block.strip() for text in texts for block in text.split("\n\n"))
    return {match[1]: block for block in blocks if (match := re.match(r"(\w+) <- ", block))}


def with_definitions(code: str) -> str:
    """The code, after those of the package's R functions that it needs."""
    needed: set[str] = set()
    pending = [code]
    while pending:
        for found in set(re.findall(r"\w+", re.sub("#.*", "", pending.pop()))) & definitions().keys() - needed:
            needed.add(found)
            pending.append(definitions()[found])
    return "\n\n".join([*(text for found, text in definitions().items() if found in needed), code])


def number(value: float) -> str:
    return repr(float(value)).replace("inf", "Inf").replace("nan", "NaN")


def vector(values: Iterable[float]) -> str:
    return "c(" + "\n    ".join(textwrap.wrap(", ".join(map(number, values)), 100, break_on_hyphens=False)) + ")"


def string(text: str) -> str:
    """An R literal in plain ASCII, whatever the text holds. R has no NUL and no lone surrogates."""
    codes = (0xFFFD if code == 0 or 0xD800 <= code < 0xE000 else code for code in map(ord, text))
    return '"' + "".join(chr(c) if 32 <= c < 127 and chr(c) not in '"\\' else f"\\U{{{c:08x}}}" for c in codes) + '"'


def _spelt(letter: str) -> str:
    """Greek letters by their names, and others by their numbers."""
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not greek:
        return f"u{ord(letter):x}"
    name = greek[2].replace("LAMDA", "LAMBDA")
    return name.lower() if greek[1] == "SMALL" else name.capitalize()


def symbol(identifier: str) -> str:
    """A Python identifier as an R name in plain ASCII.

    Every name that generated code makes up has a dot, and so never clashes with one that a user chose.
    """
    name = "".join(letter if letter.isascii() else f"{_spelt(letter)}." for letter in identifier)
    return f"`{name}`" if name.startswith("_") or _RESERVED.fullmatch(name) else name
