"""Ranking families on one sample, or on each of many."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pylifedist.arguments import check_choice
from pylifedist.batch.lazy import is_lazy, map_groups
from pylifedist.batch.runner import Job, run
from pylifedist.batch.samples import gather, given
from pylifedist.batch.table import Records
from pylifedist.data.sample import as_sample
from pylifedist.distributions.family import Family
from pylifedist.fitting.criteria import CRITERIA
from pylifedist.fitting.model import model_of
from pylifedist.fitting.plan import plan_search
from pylifedist.fitting.ranking import order_scores, rank
from pylifedist.fitting.single import fit_families
from pylifedist.named import expression
from pylifedist.named.declarations import FAMILIES

Families = Iterable[Family | str] | Family | str | None


def compare(
    data: Any,
    families: Families = None,
    *,
    event: Any = None,
    criterion: str = "aic",
    search: str = "global",
    by: Any = None,
    time: Any = None,
    upper: Any = None,
    entry: Any = None,
    cutoff: Any = None,
    weights: Any = None,
    threads: int | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """Fit several families by maximum likelihood, and rank them.

    Parameters
    ----------
    data : array_like, Sample or scipy.stats.CensoredData; or, with `by`, a DataFrame
    families : list of Family or str, optional
        By default, the whole catalogue.
    criterion : {"aic", "aicc", "bic", "hqic"}
    event, search
        As for `fit`.
    by, time, upper, entry, cutoff, weights, threads, client
        As for `fit_many`: rank the families within each group of a long table.

    Returns
    -------
    DataFrame
        Indexed by family, after the group if there are groups, and best first. Its columns are
        k (the number of parameters), loglik, the four criteria, delta (the criterion's excess
        over the best), status and message. Families with no estimate come last, with NaN.

    Examples
    --------
    >>> table = ld.compare(ld.datasets.load("aarset"), ["weibull", "egg", "lomax"])
    >>> table[["loglik", "delta", "status"]].round(2)
             loglik  delta    status
    family
    egg     -230.54   0.00   regular
    weibull -241.00  16.92   regular
    lomax   -241.09  17.10  boundary
    """
    check_choice("criterion", criterion, CRITERIA)
    chosen = choose(families)
    roles = given(time=time, upper=upper, entry=entry, cutoff=cutoff, weights=weights)
    if by is None:
        if roles:
            raise ValueError(f"{', '.join(roles)} name columns of a table and need by=; for one sample, pass a Sample")
        return rank(fit_families(as_sample(data, event), chosen, search), criterion)
    roles.update(given(event=event))
    if is_lazy(data):
        return map_groups(_rank_groups, data, by, roles, chosen, criterion, search)
    return _rank_groups(data, by, roles, chosen, criterion, search, threads, client)


def choose(families: Families) -> tuple[Family, ...]:
    if isinstance(families, Family | str):
        families = [families]
    chosen = tuple(dict.fromkeys(map(expression.family, FAMILIES if families is None else families)))
    if not chosen:
        raise ValueError("families is empty; leave it out to compare the whole catalogue")
    return chosen


def _rank_groups(
    frame: pd.DataFrame,
    by: Any,
    roles: Mapping[str, Any],
    families: Sequence[Family],
    criterion: str,
    search: str,
    threads: int | None = 1,
    client: Any = None,
) -> pd.DataFrame:
    samples, groups = gather(frame, by, roles)
    tables = []
    for family in families:
        planned = plan_search((model_of(family, ()),), "mle", search)
        records = Records(planned, run(Job(planned, None), samples, threads, client))
        scores = {name: records.criterion(name) for name in CRITERIA}
        words = {name: records.words(name) for name in ("status", "message")}
        columns = {"k": len(family.parameters), "loglik": records.loglik, **scores, "delta": np.nan, **words}
        tables.append(pd.DataFrame(columns, index=groups).assign(family=family.name).set_index("family", append=True))
    order, delta = order_scores(np.stack([table[criterion].to_numpy() for table in tables], axis=-1))
    rows = order * len(groups) + np.arange(len(groups))[:, None]
    return pd.concat(tables).assign(delta=delta.T.ravel()).iloc[rows.ravel()]
