"""The limit laws of the least and the greatest of many lifetimes."""

from __future__ import annotations

import math
from dataclasses import dataclass

from lifecore import Function
from pylifedist.arguments import check_choice, check_count
from pylifedist.measures.broadcast import scalar_law
from pylifedist.measures.parts import beyond_start
from pylifedist.models.law import HasLaw


@dataclass(frozen=True)
class ExtremeValueLimit:
    """(extreme - location) / scale tends to the law named, which has this index unless it is Gumbel's.

    The law is "gumbel", "frechet" or "weibull"; None, with NaN for the rest, if there is no limit.
    """

    law: str | None
    location: float
    scale: float
    index: float


def extreme_value_limit(dist: HasLaw, n: int, extreme: str = "max") -> ExtremeValueLimit:
    """The limit law of the "max" or "min" of n lifetimes, with its norming constants.

    Examples
    --------
    >>> limit = ld.properties.extreme_value_limit(ld.families.exponential(rate=1), 100)
    >>> limit.law, round(limit.location, 4), round(limit.scale, 4)
    ('gumbel', 4.6052, 1.0)
    """
    dist = scalar_law(dist)
    check_count("n", n, 2)
    check_choice("extreme", extreme, ("max", "min"))
    if extreme == "max":
        shift, law, index, tail, rate = 0.0, "frechet", dist.tails.upper_index, Function.SF, Function.HAZARD
    else:
        shift, dist = beyond_start(dist)
        law, index, tail, rate = "weibull", dist.tails.lower_index, Function.CDF, Function.REVERSED_HAZARD
        if dist.start:
            raise ValueError("the least life's limit is known for a threshold around the whole family, not inside it")
    if index == 0:
        return ExtremeValueLimit(None, math.nan, math.nan, math.nan)
    quantile = float(dist.quantile(tail, 1 / n))
    if index == math.inf:
        return ExtremeValueLimit("gumbel", shift + quantile, float(1 / dist.at(rate, quantile)), math.nan)
    return ExtremeValueLimit(law, shift, quantile, index)
