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

if TYPE_CHECKING:
    import pandas as pd

_MAX_LENGTH = 4096


def family(name: Family | str) -> Family:
    """The family that a text names: one from the catalogue, inside any generators.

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


@lru_cache(maxsize=1024)
def _parse(text: str) -> Family:
    if len(text) > _MAX_LENGTH or text.count("(") >= MAX_PARTS:
        raise ValueError(f"a family can have at most {MAX_PARTS - 1} generators and {_MAX_LENGTH} characters")
    tokens = [*re.findall(r"[\w-]+|\S", text.lower()), ""][::-1]

    def take(pattern: str) -> str:
        if not re.fullmatch(pattern, tokens[-1]):
            raise ValueError(
                f"cannot read the family {text!r:.80}; write a name, or generators round one: harris(weibull)"
            )
        return tokens.pop()

    def read() -> Family:
        name = take(r"[^\W\d][\w-]*")
        if tokens[-1] != "(":
            return _named(name)
        members: list[Family] = []
        while take(r"[,)]" if members else r"\(") != ")":
            members.append(read())
        return _apply(name, members)

    result = read()
    take("")
    return result


def _named(name: str) -> Family:
    if name in GENERATORS or name in JOINS:
        raise ValueError(
            f"{name} is a generator and needs a family, as in {name}(weibull{', weibull' * (name in JOINS)})"
        )
    check_choice("family", name, FAMILIES)
    return FAMILIES[name]


def _apply(name: str, members: list[Family]) -> Family:
    check_choice("generator", name, [*GENERATORS, *JOINS])
    if name in JOINS:
        return combine(JOINS[name], tuple(members))
    if len(members) > 1:
        raise ValueError(f"{name} takes one family, got {len(members)}; mixture and competing take several")
    return compose(GENERATORS[name], members[0])


copyreg.pickle(Family, lambda pickled: (family, (pickled.name,)))  # Its name is all of it.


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
