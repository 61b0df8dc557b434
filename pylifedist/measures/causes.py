"""Competing causes of failure: how many lives each ends, and what is left without one."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from lifecore.records import Columns
from pylifedist.arguments import Floats
from pylifedist.measures.broadcast import broadcasting
from pylifedist.measures.parts import beyond_start, keeping
from pylifedist.measures.quadrature import log_of_times, log_running_expectation
from pylifedist.models.chain_law import ChainLaw
from pylifedist.models.compilation import compiled
from pylifedist.models.law import Law


def _competing(law: Law, cause: object) -> ChainLaw:
    if not isinstance(law, ChainLaw) or not law.structure.causes:
        raise ValueError("only a competing family has causes, as in competing(weibull, weibull)")
    if not isinstance(cause, int | np.integer) or not 0 <= cause < law.structure.causes:
        raise ValueError(f"cause must be the number of a part, from 0 to {law.structure.causes - 1}, got {cause!r}")
    return law


def log_cause_shares(law: ChainLaw, times: Floats) -> Floats:
    """The log chance that a failure at each time has each cause, which run along a new first axis."""
    shape = np.broadcast_shapes(times.shape, law.shape)
    flat = np.clip(np.broadcast_to(times, shape), 1e-300, 1e300).ravel()
    links = np.broadcast_to(law.links, (*shape, law.links.shape[-1])).reshape(len(flat), -1).copy()
    rows = (Columns(flat, flat, cause=np.full(len(flat), float(k))) for k in range(law.structure.causes))
    logs = np.fmax([compiled(law.structure).row_scores(links, own)[0] for own in rows], -1e300)
    return special.log_softmax(logs, axis=0).reshape(-1, *shape)


@broadcasting(together="t")
def cumulative_incidence(dist: Law, t: Any, cause: int) -> Any:
    """The chance of having failed by t from one cause of a `competing` family, while the others act too.

    The causes are numbered from 0 as the parts are, which is the order of ``sample.causes``.

    Examples
    --------
    >>> dist = ld.family("competing(exponential, exponential)")(rate=1, rate_2=3)
    >>> print(ld.properties.cumulative_incidence(dist, [0.25, float("inf")], cause=0).round(4))
    [0.158 0.25 ]
    """
    shift, beyond = beyond_start(dist)
    rest = _competing(beyond, cause)
    ends = log_of_times("t", np.where(t < 0, t, np.maximum(t - shift, 0.0)))
    return np.exp(log_running_expectation(lambda z: log_cause_shares(rest, np.exp(z))[cause], rest, ends))


def law_without(dist: Law, cause: int) -> ChainLaw:
    law = _competing(dist, cause)
    return keeping(law, tuple(k for k in range(law.structure.causes) if k != cause))
