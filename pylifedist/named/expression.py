"""Finding families by name."""

from __future__ import annotations

import copyreg
import re
from functools import lru_cache
from typing import TYPE_CHECKING

from pylifedist.arguments import check_choice
from pylifedist.distributions.family import Family
from pylifedist.models.parts import GENERATORS
from pylifedist.named.composition import MAX_PARTS, compose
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
    *outer, rest = (piece.strip() for piece in text.lower().split("("))
    match = re.fullmatch(r"([\w-]+)([\s)]*)", rest)
    if match is None or match[2].count(")") != len(outer) or not all(outer):
        raise ValueError(f"cannot read the family {text!r:.80}; write a name, or generators round one: harris(weibull)")
    if match[1] in GENERATORS:
        raise ValueError(f"{match[1]} is a generator and needs a family, as in {match[1]}(weibull)")
    check_choice("family", match[1], FAMILIES)
    result = FAMILIES[match[1]]
    for name in reversed(outer):
        check_choice("generator", name, GENERATORS)
        result = compose(GENERATORS[name], result)
    return result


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
