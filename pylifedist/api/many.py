"""Fitting one family to many samples."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pylifedist.batch.lazy import is_lazy, map_groups
from pylifedist.batch.runner import Job, run
from pylifedist.batch.samples import gather, given
from pylifedist.batch.table import Records
from pylifedist.distributions.family import Family
from pylifedist.fitting.plan import prepare
from pylifedist.named import expression


def fit_many(
    family: Family | str,
    samples: Any,
    event: Any = None,
    *,
    by: Any = None,
    time: Any = None,
    upper: Any = None,
    entry: Any = None,
    cutoff: Any = None,
    weights: Any = None,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    method: str = "mle",
    search: str = "global",
    threads: int | None = None,
    client: Any = None,
    cause: Any = None,
) -> pd.DataFrame:
    """Fit a family to each of many samples, with the result that `fit` gives for each.

    A sample that cannot be fitted, or that holds a bad value, gets the status "failed" and the
    reason; nothing is raised or warned for it.

    Parameters
    ----------
    samples : 2-D array, list, dict, or a pandas, polars, Arrow or Dask table
        A row or an item for each sample, or a long table. Items are arrays of times or Samples.
    event, upper, entry, cutoff, weights
        As for `Sample`, in the same form as `samples`, or names of the table's columns. With
        `upper`, the times are the lower ends of intervals.
    by, time
        The table's column, or list of columns, that tells samples apart, and its column of times.
    fixed, start, method, search
        As for `fit`.
    threads : int, optional
        By default, one for each core.
    client : distributed.Client, optional
        Spread the work over this Dask cluster.
    cause
        Labels of failure modes, given like `event`. They are sorted over all the samples, so that
        each part of a `competing` family means the same in every row. A Sample keeps its own.

    Returns
    -------
    DataFrame
        A row for each sample: each parameter, se_<parameter>, loglik, aic, bic, n, status and
        message. It is lazy, and its groups unsorted, if `samples` is a Dask DataFrame.

    Examples
    --------
    >>> ld.fit_many("exponential", [[4, 6], [1, 2, 3]])[["rate", "status"]]
       rate   status
    0   0.2  regular
    1   0.5  regular
    """
    job = Job(*prepare(expression.family(family), fixed, start, method, search))
    roles = given(time=time, event=event, upper=upper, entry=entry, cutoff=cutoff, weights=weights, cause=cause)
    if is_lazy(samples):
        return map_groups(_fit_all, samples, by, roles, job)
    return _fit_all(samples, by, roles, job, threads, client)


def _fit_all(
    samples: Any, by: Any, roles: Mapping[str, Any], job: Job, threads: int | None = 1, client: Any = None
) -> pd.DataFrame:
    gathered, index = gather(samples, by, roles)
    return Records(job.planned, run(job, gathered, threads, client)).to_frame(index)
