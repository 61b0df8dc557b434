"""Ranking families on one sample, or on each of many."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pylifedist.arguments import check_choice
from pylifedist.batch.lazy import is_lazy, map_groups
from pylifedist.batch.runner import Job, run
from pylifedist.batch.samples import Samples, gather, given
from pylifedist.batch.table import Records
from pylifedist.data.sample import Sample, as_sample
from pylifedist.distributions.family import Family
from pylifedist.fitting.criteria import CRITERIA
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.model import model_of
from pylifedist.fitting.plan import plan_search
from pylifedist.fitting.ranking import order_scores, rank
from pylifedist.fitting.single import fit_families
from pylifedist.inference.cautions import cautions as find_cautions
from pylifedist.inference.selection import Cautions
from pylifedist.named import expression
from pylifedist.named.declarations import FAMILIES
from pylifedist.output.ranking import ranking
from pylifedist.progress import progress

Families = Iterable[Family | str] | Family | str | None
_MOST_CAUTIONED = 500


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
    cause: Any = None,
    cautions: bool | None = None,
) -> pd.DataFrame:
    """Fit several families by maximum likelihood, and rank them.

    The top row is often not the one that predicts best. `select` recommends one.

    Parameters
    ----------
    data : array_like, Sample or scipy.stats.CensoredData; or, with `by`, a DataFrame
    families : list of Family or str, optional
        By default, the whole catalogue.
    criterion : {"aic", "aicc", "bic", "hqic"}
    event, search
        As for `fit`.
    by, time, upper, entry, cutoff, weights, cause, threads, client
        As for `fit_many`: rank the families within each group of a long table.
    cautions : bool, optional
        Whether to work them out. They can take a hundred times as long as a batch of fits, so by
        default they are left missing for groups that need over 500 fits in all (or in a Dask partition).

    Returns
    -------
    DataFrame
        Indexed by family, after the group if there are groups, and best first. Its columns are
        k (the number of parameters), loglik, the four criteria, delta (the criterion's excess
        over the best), status, message, and cautions (the codes of `Fit.cautions`, as text).
        Families with no estimate come last, with NaN. The sample's causes count only if every
        family is a `competing` one, since the likelihoods would otherwise be of different data.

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
    roles = given(time=time, upper=upper, entry=entry, cutoff=cutoff, weights=weights, cause=cause)
    if by is None:
        if roles:
            raise ValueError(f"{', '.join(roles)} name columns of a table and need by=; for one sample, pass a Sample")
        sample = _common_sample(as_sample(data, event), chosen)
        if cautions is False:
            return rank(fit_families(sample, chosen, search, threads), criterion)
        return ranking(*fit_and_caution(sample, chosen, search, threads), criterion)
    roles.update(given(event=event))
    if _disagree_on_causes(chosen):
        roles.pop("cause", None)
    if is_lazy(data):
        return map_groups(_rank_groups, data, by, roles, chosen, criterion, search, cautions)
    return _rank_groups(data, by, roles, chosen, criterion, search, cautions, threads, client)


def choose(families: Families) -> tuple[Family, ...]:
    if isinstance(families, Family | str):
        families = [families]
    chosen = tuple(dict.fromkeys(map(expression.family, FAMILIES if families is None else families)))
    if not chosen:
        raise ValueError("families is empty; leave it out to compare the whole catalogue")
    return chosen


def _disagree_on_causes(families: Sequence[Family]) -> bool:
    return len({bool(family.structure.causes) for family in families}) > 1


def _common_sample(sample: Sample, families: Sequence[Family]) -> Sample:
    if not sample.causes or not _disagree_on_causes(families):
        return sample
    return Sample.from_intervals(
        sample.lower, sample.upper, entry=sample.entry, cutoff=sample.cutoff, weights=sample.weights
    )


def fit_and_caution(
    sample: Sample, families: Sequence[Family], search: str, threads: int | None
) -> tuple[Sequence[Estimate], Sequence[Cautions]]:
    """Fits whose likelihoods can be compared, and the cautions of each."""
    found: dict[Estimate, Cautions] = {}

    def examine(fit: Estimate) -> None:
        found[fit] = find_cautions(fit)

    fits = fit_families(_common_sample(sample, families), families, search, threads, examine=examine)
    return fits, [found[fit] for fit in fits]


def _group_cautions(samples: Samples, families: Sequence[Family], search: str, threads: int | None) -> list[str]:
    """By family, and then by group. A batch keeps no covariances, so each group is fitted again."""
    (columns, offsets), codes = samples.columns(), np.full((len(families), len(samples)), "", object)
    with progress(len(samples), "cautions", "groups") as advance:
        for group, (start, stop) in enumerate(pairwise(offsets)):
            rows = {name: column[start:stop] for name, column in given(**columns._asdict()).items()}
            with suppress(ValueError):  # Its rows are not a sample, as its status says.
                sample = Sample.from_intervals(**rows)
                codes[:, group] = [", ".join(found) for found in fit_and_caution(sample, families, search, threads)[1]]
            advance(1)
    return codes.ravel().tolist()


def _rank_groups(
    frame: pd.DataFrame,
    by: Any,
    roles: Mapping[str, Any],
    families: Sequence[Family],
    criterion: str,
    search: str,
    cautions: bool | None,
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
    whole = pd.concat(tables).assign(delta=delta.T.ravel())
    if cautions is not False:
        wanted = cautions or len(whole) <= _MOST_CAUTIONED
        codes = _group_cautions(samples, families, search, threads) if wanted else [None] * len(whole)
        whole["cautions"] = pd.Series(["", *codes]).array[1:]  # Text, even where there is none.
    return whole.iloc[rows.ravel()]
