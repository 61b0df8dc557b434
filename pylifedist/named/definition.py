"""A new family from its formula."""

from __future__ import annotations

import re
from collections.abc import Mapping

from pylifedist.distributions.family import Family
from pylifedist.models.formulas.syntax import KINDS, read_formula, spell
from pylifedist.named import expression
from pylifedist.named.typed import read_ranges


def define(
    name: str,
    parameters: str | Mapping[str, tuple[float, float]],
    *,
    cdf: str | None = None,
    sf: str | None = None,
    cumhazard: str | None = None,
    base: Family | str | None = None,
) -> Family:
    """A family from its distribution function, survival function or cumulative hazard.

    The formula is parsed, never evaluated, and its derivatives are exact. The family can then be named in text
    wherever a built-in one can. Defining a name again replaces it; fits of the earlier formula keep that formula.

    Parameters
    ----------
    name : str
        Letters, digits and underscores; not a name from the catalogue.
    parameters : str or dict
        Names of positive parameters, such as "a b", or each name's open range (low, high).
    cdf, sf, cumhazard : str
        Exactly one of them, as a formula in x.
    base : Family or str, optional
        Then the formula is in G, the base's distribution function, and the base's parameters come first.

    Raises
    ------
    ValueError
        If the formula cannot be read, or is not a function of its kind at some x and parameters, which are named.

    Examples
    --------
    >>> ld.define("modified_weibull", "a b lam", cumhazard="a * x**b * exp(lam * x)")
    <Family modified_weibull: a, b, lam>
    >>> ld.define("topp_leone_weibull", "a", cdf="(1 - (1 - G)**2)**a", base="weibull")
    <Family topp_leone_weibull: shape, scale, a>
    """
    if not (isinstance(name, str) and re.fullmatch(expression.TYPED_NAME, name)):
        raise ValueError(
            f"a family's name is a letter and then up to 79 letters, digits or underscores; got {name!r:.90}"
        )
    given = [(kind, text) for kind, text in zip(KINDS, (cdf, sf, cumhazard), strict=True) if text is not None]
    if len(given) != 1:
        raise ValueError(f"give exactly one of cdf, sf and cumhazard, got {len(given)}")
    ((kind, text),) = given
    if not isinstance(text, str):
        raise TypeError(f"{kind} must be a formula as text, such as '1 - exp(-a * x)'; got {type(text).__name__}")
    formula = read_formula(kind, text, "x" if base is None else "G", read_ranges(parameters))
    # Through its text, so that whatever can be defined can also be saved and read back.
    family = expression.family(name + spell(formula) + ("" if base is None else f"({expression.family(base).text})"))
    expression.remember(family)
    return family
