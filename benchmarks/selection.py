"""Whether what `select` recommends predicts data that it has not seen, and what it costs."""

from __future__ import annotations

import subprocess
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pylifedist as ld
from benchmarks.measure import best_times, duration, target

FOLDS = 5
MAIN_FAMILIES = [
    ld.families.egg(a=2, b=0.5, theta=2, p=8),
    ld.families.egwg(a=0.2, b=0.3, c=0.4, d=1.5, theta=0.8),
    ld.families.sg(theta=0.5, alpha=0.2, p=0.8),
    ld.families.hege(lam=1, theta=1.5, phi=8, c=3),
    ld.families.egedd(alpha=3, lam=0.8, beta=0.6, theta=3, c=1.5, d=1.2),
]


def real_samples() -> dict[str, pd.DataFrame]:
    script = Path(__file__).parent / "peers" / "lifetimes.R"
    text = subprocess.run(["Rscript", script], check=True, capture_output=True, text=True).stdout
    return {str(name): rows.drop(columns="name") for name, rows in pd.read_csv(StringIO(text)).groupby("name")}


def held_out(rows: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Each row's log-likelihood, under what each method made of the other folds."""
    folds, scores = np.random.default_rng(seed).permutation(len(rows)) % FOLDS, []
    for fold in range(FOLDS):
        choice = ld.select(ld.Sample.from_intervals(**rows[folds != fold]))
        methods: dict[str, Any] = {
            "weibull": choice.fits["weibull"].dist,
            "lowest AIC": choice.fits[choice.table.index[0]].dist,
            "best": choice.best.dist,
            "average": choice.average,
        }
        for row in rows[folds == fold].itertuples():
            sample = ld.Sample.from_intervals([row.lower], [row.upper], entry=row.entry)
            scores.append({name: dist.loglik(sample) for name, dist in methods.items()})
    return pd.DataFrame(scores)


def cross_validate() -> None:
    scores = {name: held_out(rows, seed=0) for name, rows in real_samples().items()}
    totals = pd.DataFrame({name: table.sum() for name, table in scores.items()}).T
    gains, least = totals.sub(totals.pop("weibull"), axis=0), pd.concat(scores.values()).min()
    print(f"Held-out log-likelihood over the Weibull's, by {FOLDS}-fold cross-validation")
    summary = pd.concat([gains.agg(["mean", "median", "min"]), least[gains.columns].to_frame("worst point").T])
    print(pd.concat([gains, summary]).to_string(float_format="{:.3g}".format))
    for name, wanted in (("best", 0.5), ("average", 2.5)):
        target(f"{name}: mean gain over the Weibull", gains[name].mean(), at_least=wanted)
        target(f"{name}: worst held-out point", least[name], at_least=-50)


def find_what_is_there() -> None:
    for seed, truth in enumerate(MAIN_FAMILIES):
        best, fresh = ld.select(truth.rvs(2000, seed)).best, truth.ppf((np.arange(20_000) + 0.5) / 20_000)
        loss = (truth.loglik(fresh) - best.dist.loglik(fresh)) / len(fresh)
        target(f"loss a point on 2,000 from {truth.family.name}", loss, at_most=0.005, detail=best.family.name)


def cost() -> None:
    for name in ("aarset", "bladder"):
        data = ld.datasets.load(name)
        ours, theirs = best_times(partial(ld.select, data), partial(ld.compare, data), rounds=3)
        target(
            f"select over compare, {name}", ours / theirs, at_most=2, detail=f"{duration(ours)} and {duration(theirs)}"
        )


def main() -> None:
    cross_validate()
    find_what_is_there()
    cost()
