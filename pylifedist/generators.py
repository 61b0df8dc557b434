"""Generators: each takes a family, or its name, and returns a wider one.

In the formulas G is the given family's distribution function, and F and S are the new family's
distribution and survival functions. The new parameters come last. One whose name is taken gets
the first free suffix of ``_2``, ``_3``, ...

Examples
--------
>>> ld.generators.harris(ld.families.weibull).parameters
('shape', 'scale', 'phi', 'c')
>>> ld.generators.gamma_frailty("sushila").parameters
('theta', 'alpha', 'theta_2')
"""

from __future__ import annotations

from collections.abc import Callable as _Callable

from pylifedist.distributions.family import Family as _Family
from pylifedist.models import parts as _parts
from pylifedist.named import expression as _expression
from pylifedist.named.composition import combine as _combine
from pylifedist.named.composition import compose as _compose

__all__: list[str] = []


def _generator(part: _parts.Part, meaning: str) -> _Callable[[_Family | str], _Family]:
    def generate(family: _Family | str) -> _Family:
        return _compose(part, _expression.family(family))

    ranges = ", ".join(f"{parameter.name} {parameter.domain.rule}" for parameter in part.parameters)
    generate.__name__ = generate.__qualname__ = part.name
    generate.__doc__ = f"{meaning}\n\n``{part.formula}``{', with ' * bool(ranges)}{ranges}."
    __all__.append(part.name)
    return generate


exponentiated = _generator(_parts.EXPONENTIATED, "The greatest of k draws.")
proportional_hazards = _generator(_parts.PROPORTIONAL_HAZARDS, "The hazard times k: the least of k draws.")
marshall_olkin = _generator(_parts.MARSHALL_OLKIN, "The odds of survival times a tilt.")
geometric = _generator(_parts.GEOMETRIC, "The least of a geometric number of draws: Marshall-Olkin with tilt 1 - p.")
harris = _generator(_parts.HARRIS, "The least of a Harris number of draws.")
gamma_frailty = _generator(_parts.GAMMA_FRAILTY, "The hazard times a gamma frailty of mean 1 and variance theta.")
stable_frailty = _generator(_parts.STABLE_FRAILTY, "The hazard times a positive stable frailty of index alpha.")
poisson = _generator(_parts.POISSON, "The least of a zero-truncated Poisson number of draws.")
logarithmic = _generator(_parts.LOGARITHMIC, "The least of a log-series number of draws.")
binomial = _generator(_parts.BINOMIAL, "The least of a zero-truncated binomial number of draws; m need not be whole.")
negative_binomial = _generator(
    _parts.NEGATIVE_BINOMIAL, "The least of a zero-truncated negative binomial number of draws."
)
alpha_power = _generator(_parts.ALPHA_POWER, "The alpha power transform: Poisson with lam = -log(alpha).")
beta = _generator(_parts.BETA, "A beta variable, through the family's quantile function.")
kumaraswamy = _generator(_parts.KUMARASWAMY, "A Kumaraswamy variable, through the family's quantile function.")
transmuted = _generator(_parts.TRANSMUTED, "The quadratic rank transmutation.")
cure = _generator(_parts.CURE, "A share of the units never fails.")
promotion = _generator(_parts.PROMOTION, "The least of a Poisson number of draws, which is zero for the cured.")
threshold = _generator(_parts.THRESHOLD, "A failure-free period comes first: the law of threshold + X.")
power = _generator(_parts.POWER, "The law of X^(1 / power).")
reciprocal = _generator(_parts.RECIPROCAL, "The law of 1 / X.")
accelerated = _generator(_parts.ACCELERATED, "The law of factor X: a scale, for a family that has none.")


def mixture(*families: _Family | str) -> _Family:
    """Each unit belongs to one of several populations.

    ``F = weight F1 + (1 - weight) F2``. With more parts, `weight_2` is the second's share of what
    the first leaves, and so on. A fit puts like parts in the order of their medians.

    Examples
    --------
    >>> ld.generators.mixture("weibull", "weibull").parameters
    ('shape', 'scale', 'shape_2', 'scale_2', 'weight')
    """
    return _combine(_parts.MIXTURE, tuple(map(_expression.family, families)))


def competing(*families: _Family | str) -> _Family:
    """The first of several independent failures: ``H = H1 + H2 + ...``.

    If a `Sample` has causes, the parts are those causes, in the sorted order of their labels.
    Otherwise a fit puts like parts in the order of their medians.
    """
    return _combine(_parts.COMPETING, tuple(map(_expression.family, families)))


__all__ += ["competing", "mixture"]
