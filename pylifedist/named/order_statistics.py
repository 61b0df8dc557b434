"""Order statistics, as members of a composed family."""

from __future__ import annotations

import math

from pylifedist.arguments import check_count
from pylifedist.distributions.family import Distribution
from pylifedist.models import parts
from pylifedist.named.composition import compose


def order_statistic(dist: Distribution, k: int, n: int) -> Distribution:
    """The k-th smallest of n lifetimes: the beta generator with a = k and b = n - k + 1.

    Examples
    --------
    >>> print(round(ld.properties.order_statistic(ld.families.exponential(rate=1), k=2, n=2).mean(), 9))
    1.5
    """
    if not isinstance(dist, Distribution):
        raise TypeError(f"expected a member of a family, got {type(dist).__name__}")
    if check_count("k", k) > check_count("n", n):
        raise ValueError(f"k must be at most n, got k = {k} and n = {n}")
    family = compose(parts.BETA, dist.family)
    links = [*(dist.law.links[..., i] for i in range(len(dist.params))), math.log(k), math.log(n - k + 1)]
    values = [*dist.params.values(), k, n - k + 1]
    return Distribution(family, *(dict(zip(family.parameters, column, strict=True)) for column in (links, values)))
