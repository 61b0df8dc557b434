"""Stochastic orders between two distributions."""

from __future__ import annotations

import numpy as np
import pandas as pd

from lifecore import Function
from pylifedist.measures.ageing import residual_life_moment
from pylifedist.measures.broadcast import scalar_law
from pylifedist.measures.shape import grid, noise
from pylifedist.models.law import HasLaw


@np.errstate(all="ignore")
def stochastic_orders(smaller: HasLaw, larger: HasLaw) -> pd.Series:
    """Whether the first lifetime is at most the second, in each of four orders.

    It is a check on a fine grid across both tails, not a proof.

    Returns
    -------
    Series of bool
        likelihood_ratio: f_larger / f_smaller never falls. hazard_rate: the smaller's hazard is
        nowhere lower. mean_residual_life: the smaller's is nowhere higher. usual: the smaller's
        survival is nowhere higher. The first implies the second, which implies the last two.

    Examples
    --------
    >>> exponential = ld.families.exponential
    >>> bool(ld.properties.stochastic_orders(exponential(rate=2), exponential(rate=1)).all())
    True
    """
    smaller, larger = scalar_law(smaller), scalar_law(larger)
    z = grid(smaller, larger, density=8)

    def gap(function: Function) -> tuple[np.ndarray, np.ndarray]:
        low, high = smaller.at_log(function, z), larger.at_log(function, z)
        known = np.isfinite(low) & np.isfinite(high)
        # A log density far out is the exp of a rounded number, whose size is that density's log.
        sizes = np.maximum(np.abs(low), np.abs(high))
        return (high - low)[known], noise(z, sizes * np.log(3 + sizes))[known]

    ratio, error = gap(Function.LOGPDF)
    lives = [np.log(residual_life_moment(dist, np.exp(z))) for dist in (smaller, larger)]
    holds = {
        "likelihood_ratio": (ratio + error >= np.maximum.accumulate(ratio - error)).all(),
        "hazard_rate": np.less_equal(*gap(Function.LOG_HAZARD)).all(),
        "mean_residual_life": not (lives[0] > lives[1] + 1e-8).any(),
        "usual": np.less_equal(*gap(Function.LOG_CUMHAZARD)).all(),
    }
    if smaller.start > larger.start:  # The grid cannot compare what is zero.
        holds |= dict.fromkeys(["likelihood_ratio", "hazard_rate", "usual"], False)
    if smaller.tails.has_cure:  # The lives that never end come last in the ratio.
        last = larger.at(Function.LOGSF, np.inf) - smaller.at(Function.LOGSF, np.inf)
        holds["likelihood_ratio"] &= last + 1e-9 >= np.max(ratio - error)
    return pd.Series(holds, dtype=bool)
