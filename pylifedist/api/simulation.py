"""Monte Carlo studies of the estimators."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pylifedist.arguments import Floats, check_choice, check_count, check_level
from pylifedist.batch.draws import Draws, censor_right, draw_seed
from pylifedist.batch.runner import Job, run
from pylifedist.batch.table import Records
from pylifedist.distributions.family import Distribution
from pylifedist.distributions.lifetime import Lifetime
from pylifedist.fitting.plan import prepare
from pylifedist.fitting.verdict import STATUSES
from pylifedist.inference.wald import WALD_METHODS, wald_interval


@dataclass(frozen=True)
class _Design:
    dist: Distribution
    size: int
    censoring: Lifetime | float

    def observe(self, first: Floats, second: Floats) -> tuple[Floats, Floats, None, None]:
        limits = self.censoring.isf(second) if isinstance(self.censoring, Lifetime) else self.censoring
        return *censor_right(self.dist.isf(first), limits), None, None


def simulate(
    dist: Distribution,
    n: int | Iterable[int],
    reps: int,
    *,
    rng: np.random.Generator | int | None = None,
    censoring: Lifetime | float | None = None,
    level: float = 0.95,
    interval: str = "wald",
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    method: str = "mle",
    search: str = "global",
    threads: int | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """Draw samples from a distribution, refit its family to each, and measure the estimators.

    The measures are over the regular fits alone, because at a boundary an estimate is infinite.
    Where their share is well below 1, they describe a selected part of the samples.

    Parameters
    ----------
    n : int or list of int
        Sample sizes.
    reps : int
        Samples of each size.
    rng : int or Generator, optional
        It alone fixes the result, whatever the threads or workers.
    censoring : float or Distribution, optional
        The share of units expected to outlive a fixed end of test, or the law of independent
        right-censoring times.
    level, interval : float, {"wald", "symmetric"}
        The confidence intervals to assess; see `Fit.confint`.
    fixed, start, method, search, threads, client
        As for `fit_many`.

    Returns
    -------
    DataFrame
        Indexed by n and parameter. Its columns are true; bias, mse, rmse, coverage and width,
        each with its Monte Carlo standard error as se_<name>; and the share of each status.

    Examples
    --------
    >>> study = ld.simulate(ld.families.exponential(rate=1), n=20, reps=10_000, rng=1)
    >>> bias, error = study.loc[(20, "rate"), ["bias", "se_bias"]]
    >>> bool(abs(bias - 1 / 19) < 3 * error)
    True
    """
    if not isinstance(dist, Distribution) or dist.law.shape:
        raise ValueError(f"dist must be a Distribution with scalar parameters, got {dist!r:.80}")
    sizes = list(dict.fromkeys(check_count("n", size) for size in (n if isinstance(n, Iterable) else [n])))
    check_count("the number of sample sizes", len(sizes))
    check_count("reps", reps)
    check_level(level)
    check_choice("interval", interval, WALD_METHODS)
    if not isinstance(censoring, Lifetime):
        if not 0 <= (censoring or 0) < 1:
            raise ValueError(f"censoring must be a share from 0 to below 1, or a Distribution, got {censoring!r}")
        if 0 < (cured := float(dist.sf(np.inf))) >= (censoring or 0):
            raise ValueError(
                f"a share {cured:.3g} of these units never fails, so a test must end; give censoring a larger share, "
                "or a Distribution"
            )
        censoring = float(dist.isf(censoring or 0))
    job, seed, rows = Job(*prepare(dist.family, fixed, start, method, search)), draw_seed(rng), []
    for size in sizes:
        draws = Draws((*seed, size), reps, _Design(dist, size, censoring))
        records = Records(job.planned, run(job, draws, threads, client))
        statuses = np.asarray(records.words("status"))
        shares = {status: np.mean(statuses == status) for status in STATUSES}
        for name in job.planned.model.estimated:
            measures = _measure(dist, name, records, statuses == "regular", level, interval)
            rows.append({"n": size, "parameter": name, **measures, **shares})
    if not rows:
        raise ValueError("every parameter is fixed, so there is no estimator to study")
    return pd.DataFrame(rows).set_index(["n", "parameter"])


def _measure(
    dist: Distribution, name: str, records: Records, used: np.ndarray, level: float, interval: str
) -> dict[str, float]:
    true, i = dist.params[name], dist.family.parameters.index(name)
    domain, links = dist.family.structure.slots[name].domain, records.links[used, i]
    lower, upper = wald_interval(domain, links, records.link_errors[used, i], level, interval)
    with np.errstate(all="ignore"):  # An estimate may overflow, and there may be no regular fit.
        errors = domain.to_value(links) - true
        terms = {
            "bias": errors,
            "mse": errors**2,
            "coverage": (lower <= true) & (true <= upper),
            "width": upper - lower,
        }
        measures, count = {"true": true}, np.float64(len(errors))
        for measure, values in terms.items():
            mean = measures[measure] = values.sum() / count
            measures[f"se_{measure}"] = np.sqrt(((values - mean) ** 2).sum() / (count * (count - 1)))
            if measure == "mse":
                measures["rmse"], measures["se_rmse"] = np.sqrt(mean), measures["se_mse"] / (2 * np.sqrt(mean))
    return measures
