"""R's literals and names, and the package's own R functions, as text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files

_FILES = ("logs.R", "laws.R", "distribution.R", "likelihood.R", "fit.R")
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


def symbol(identifier: str) -> str:
    """A Python identifier as an R name. Those that generated code makes up have a dot, and so never clash with it."""
    plain = re.fullmatch("[A-Za-z][A-Za-z0-9_]*", identifier) and not _RESERVED.fullmatch(identifier)
    return identifier if plain else f"`{identifier}`"
