"""R's survival::Surv objects as samples."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pylifedist import Sample
from pylifedist.arguments import check_each
from r_compat import session


def from_surv(surv: Any, weights: ArrayLike | None = None) -> Sample:
    """A Sample from an rpy2 ``Surv`` object of type right, left, interval, interval2 or counting.

    The start times of a counting process become entry times.

    Examples
    --------
    >>> from rpy2.robjects import r
    >>> r_compat.from_surv(r("survival::Surv(c(5, 8, 12), c(1, 0, 1))"))
    <Sample of 3: 2 failures, 1 right-censored>
    """
    with session.running() as rinterface:
        if not isinstance(surv, rinterface.Sexp) or "Surv" not in tuple(surv.rclass):
            raise TypeError(f"expected an R Surv object, fetched with no NumPy converter, got {type(surv).__name__}")
        kind, width = surv.do_slot("type")[0], surv.do_slot("dim")[1]
        columns = np.array(surv.memoryview(), dtype=float).ravel("F").reshape(width, -1)
    if kind not in ("right", "left", "interval", "counting"):
        raise ValueError(f"a Surv of type {kind!r} has several kinds of event; recode it to one")
    time, status = columns[0], columns[-1]
    check_each("the Surv's status", status, ~np.isnan(status), "known")
    if kind == "right":
        return Sample(time, status, weights=weights)
    if kind == "counting":
        return Sample(columns[1], status, entry=time, weights=weights)
    if kind in ("left", "interval"):
        before = status == (0 if kind == "left" else 2)
        check_each("a left-censored time", time, ~before | (time > 0), "positive")
    if kind == "left":
        return Sample.from_intervals(np.where(status == 1, time, 0.0), time, weights=weights)
    # The codes are 0 right-censored, 1 exact, 2 left-censored and 3 interval-censored.
    upper = np.select([status == 0, status == 3], [np.inf, columns[1]], time)
    return Sample.from_intervals(np.where(status == 2, 0.0, time), upper, weights=weights)
