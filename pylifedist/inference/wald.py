"""Wald intervals, for one fit or for arrays of them."""

from __future__ import annotations

from statistics import NormalDist
from typing import Any

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.models.parameters import Domain

WALD_METHODS = ("wald", "symmetric")


def normal_quantile(level: float) -> float:
    return NormalDist().inv_cdf(0.5 + level / 2)


def wald_interval(domain: Domain, link: Any, error: Any, level: float, method: str) -> tuple[Floats, Floats]:
    """From a link value and its standard error."""
    reach = normal_quantile(level) * error
    with np.errstate(over="ignore", invalid="ignore"):
        if method == "symmetric":
            ends = [domain.to_value(link) + side * reach * domain.derivative(link) for side in (-1, 1)]
        else:
            ends = [domain.to_value(link + side * reach) for side in (-1, 1)]
    return np.minimum(*ends), np.maximum(*ends)
