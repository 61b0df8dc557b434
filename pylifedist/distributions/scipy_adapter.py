"""A family in the form that `scipy.stats.make_distribution` takes."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats

from pylifedist.distributions.lifetime import Lifetime
from pylifedist.measures.moments import central_moment, standardised_moment
from pylifedist.models.structure import Structure

# SciPy's names, and ours.
_METHODS = {
    "pdf": "pdf", "logpdf": "logpdf", "cdf": "cdf", "logcdf": "logcdf", "ccdf": "sf", "logccdf": "logsf",
    "icdf": "ppf", "iccdf": "isf", "median": "median", "mode": "mode", "entropy": "entropy",
}  # fmt: skip


@lru_cache(maxsize=256)
def make_class(label: str, structure: Structure, family: Callable[..., Lifetime]) -> Any:
    ranges, inside = {}, {}
    for name in structure.order:
        domain = structure.slots[name].domain
        ends = np.sort(domain.to_value(np.array([-np.inf, np.inf])))
        closed = np.isfinite(ends) & domain.contains(ends)
        ranges[name] = {"endpoints": tuple(ends), "inclusive": tuple(closed.tolist())}
        inside[name] = domain.to_value(0.0)

    def forward(function: Callable[..., Any]) -> Any:
        def method(_: object, *args: Any, **values: Any) -> Any:
            # SciPy passes NaN for a parameter out of range, and expects NaN back.
            result = function(family(**{n: np.where(np.isnan(values[n]), inside[n], values[n]) for n in inside}), *args)
            return np.where(np.isnan(sum(values[n] for n in inside)), np.nan, result)

        return method

    def moment(_: object, order: int, kind: str, **values: Any) -> Any:
        by_kind = {"central": central_moment, "standardized": standardised_moment}
        return forward(by_kind.get(kind, lambda dist, r: dist.moment(r)))(None, order, **values)

    members = {
        "__make_distribution_version__": "1.16.0",
        "parameters": ranges,
        "support": {"endpoints": (0, np.inf), "inclusive": (True, False)},
        "moment": moment,
        **{theirs: forward(lambda dist, *args, n=ours: getattr(dist, n)(*args)) for theirs, ours in _METHODS.items()},
    }
    return stats.make_distribution(type(label, (), members)())
