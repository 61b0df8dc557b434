"""Finding families by name."""

from __future__ import annotations

import copyreg
import re
from functools import lru_cache
from typing import TYPE_CHECKING

from pylifedist.arguments import check_choice
from pylifedist.distributions.family import Family
from pylifedist.models.parts import GENERATORS, JOINS
from pylifedist.named.composition import MAX_PARTS, combine, compose
from pylifedist.named.declarations import FAMILIES
from pylifedist.named.typed import read_spelled, typed_family

if TYPE_CHECKING:
    import pandas as pd

_MAX_LENGTH = 4096
_MAX_SPELLED_LENGTH = 20 * _MAX_LENGTH
_SPELLED = r"\{[^{}]*\}"
TYPED_NAME = r"[A-Za-z][A-Za-z0-9_]{0,79}"
_DEFINED: dict[str, Family] = {}


def family(name: Family | str) -> Family:
    """The family that a text names: one from the catalogue or from `define`, inside any generators.

    The text is parsed, never evaluated. A Family is returned as it is.

    Examples
    --------
    >>> ld.family("harris(weibull)")
    <Family harris(weibull): shape, scale, phi, c>
    """
    if isinstance(name, Family):
        return name
    if not isinstance(name, str):
        raise TypeError(f"expected a Family or its name, got {type(name).__name__}")
    return _parse(name)


def remember(defined: Family) -> None:
    """Let text name it from now on."""
    _DEFINED[defined.name.lower()] = defined
    _parse.cache_clear()


@lru_cache(maxsize=1024)
def _parse(text: str) -> Family:
    bare = text if len(text) > _MAX_SPELLED_LENGTH else re.sub(_SPELLED, "", text)
    if len(bare) > _MAX_LENGTH or bare.count("(") >= MAX_PARTS:
        raise ValueError(f"a family can have at most {MAX_PARTS - 1} generators and {_MAX_LENGTH} characters")
    tokens = [*re.findall(rf"{_SPELLED}|[\w-]+|\S", text), ""][::-1]

    def take(pattern: str) -> str:
        if not re.fullmatch(pattern, tokens[-1]):
            raise ValueError(
                f"cannot read the family {text!r:.80}; write a name, or generators round one: harris(weibull)"
            )
        return tokens.pop()

    def read() -> Family:
        name = take(r"[^\W\d][\w-]*")
        spelled = take(_SPELLED) if tokens[-1].startswith("{") else None
        members: list[Family] = []
        while (members or tokens[-1] == "(") and take(r"[,)]" if members else r"\(") != ")":
            members.append(read())
        if spelled:
            return _typed(name, spelled, members)
        return _apply(name.lower(), members) if members else _named(name.lower())

    result = read()
    take("")
    return result


def _named(name: str) -> Family:
    if name in GENERATORS or name in JOINS:
        raise ValueError(
            f"{name} is a generator and needs a family, as in {name}(weibull{', weibull' * (name in JOINS)})"
        )
    known = FAMILIES | _DEFINED
    check_choice("family", name, known)
    return known[name]


def _typed(name: str, spelled: str, bases: list[Family]) -> Family:
    if name.lower() in (*FAMILIES, *GENERATORS, *JOINS):
        raise ValueError(f"{name} is a built-in name; give your family another")
    if len(bases) > 1 or not re.fullmatch(TYPED_NAME, name):
        raise ValueError(f"a formula needs a plain name and at most one base, got {name!r:.90} with {len(bases)}")
    return typed_family(name, read_spelled(spelled, "G" if bases else "x"), bases[0] if bases else None)


def _apply(name: str, members: list[Family]) -> Family:
    check_choice("generator", name, [*GENERATORS, *JOINS])
    if name in JOINS:
        return combine(JOINS[name], tuple(members))
    if len(members) > 1:
        raise ValueError(f"{name} takes one family, got {len(members)}; mixture and competing take several")
    return compose(GENERATORS[name], members[0])


copyreg.pickle(Family, lambda pickled: (family, (pickled.text,)))  # Its text is all of it.


def catalogue() -> pd.DataFrame:
    """The named families.

    Returns
    -------
    DataFrame
        A row for each, with its name, title, parameters and direct submodels.

    Examples
    --------
    >>> ld.catalogue().set_index("name").loc["egg", "submodels"]
    ('gamma_gompertz', 'mo_gompertz')
    """
    import pandas as pd

    members = [family(name) for name in FAMILIES]
    rows = [(f.name, f.title, f.parameters, tuple(sub.name for sub in f.submodels)) for f in members]
    return pd.DataFrame(rows, columns=["name", "title", "parameters", "submodels"])
