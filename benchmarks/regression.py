"""Regressions, from a frame and a formula, against R's survreg on the same rows."""

from __future__ import annotations

import subprocess
import sys
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pylifedist as ld
from benchmarks.batch import no_lower
from benchmarks.measure import best_times, duration, in_r, one_core, speedup, target

_COVARIATES = 10


def weibull_frame(rows: int, covariates: int) -> pd.DataFrame:
    """Normal covariates that accelerate a Weibull; about a quarter are censored at random."""
    rng = np.random.default_rng(0)
    columns = {f"x{k}": rng.standard_normal(rows) for k in range(covariates)}
    lives = 10 * rng.weibull(1.5, rows) * np.exp(sum(0.2 * (-1) ** k * x for k, x in enumerate(columns.values())))
    limits = 10 * 3 ** (1 / 1.5) * rng.weibull(1.5, rows)
    return pd.DataFrame({"time": np.minimum(lives, limits), "event": lives <= limits, **columns}, copy=False)


def model_for(frame: pd.DataFrame) -> dict[str, Any]:
    return {"time": "time", "event": "event", "aft": " + ".join(frame.columns[2:])}


def one_large() -> None:
    frame = weibull_frame(100_000, _COVARIATES)
    call = partial(ld.regress, "weibull", frame, **model_for(frame))
    (ours,) = best_times(call)
    theirs, reached = in_r("survreg_formula", frame["time"].to_numpy(), frame.iloc[:, 1:], rounds=5)
    speedup("Weibull with 10 covariates on 100,000 rows, against survreg", ours, theirs, 10)
    no_lower("survreg", np.array([call().loglik]), reached)


def many_small() -> None:
    groups, size, compared = 20_000, 100, 1000
    frame = weibull_frame(groups * size, 3)
    grouped = frame.assign(group=np.arange(len(frame)) // size)
    call = partial(ld.regress_many, "weibull", grouped, by="group", **model_for(frame), threads=1)
    (ours,) = best_times(call, rounds=5)
    first = frame.iloc[: compared * size]
    theirs, reached = in_r("survreg_groups", first["time"].to_numpy().reshape(-1, size), first.iloc[:, 1:], rounds=5)
    speedup("Groups of 100 with 3 covariates, against survreg.fit", ours / groups, theirs, 25)
    no_lower("survreg.fit", call()["loglik"].to_numpy(), reached)


def _resident(field: str) -> int:
    with open("/proc/self/status") as status:
        return 1024 * next(int(line.split()[1]) for line in status if line.startswith(field))


def report_one_size(rows: int) -> None:
    """Print a fit's seconds, and the bytes that it adds to the process at its peak."""
    frame = weibull_frame(rows, _COVARIATES)
    ld.regress("weibull", frame.head(1000), **model_for(frame))
    with open("/proc/self/clear_refs", "w") as counters:
        counters.write("5")  # Restarts the record of the peak.
    before = _resident("VmRSS")
    (seconds,) = best_times(partial(ld.regress, "weibull", frame, **model_for(frame)), rounds=2)
    print(seconds, _resident("VmHWM") - before)


def scaling() -> None:
    """Each size has a process of its own, so that it finds no memory that another has freed."""
    per_row = {}
    for rows in (10**6, 10**7):
        code = f"from benchmarks.regression import report_one_size; report_one_size({rows})"
        printed = subprocess.run([sys.executable, "-c", code], check=True, stdout=subprocess.PIPE).stdout
        per_row[rows] = np.array(printed.split(), float) / rows
    (small, _), (large, memory) = per_row.values()
    detail = f"{duration(large)} against {duration(small)} a row"
    target("time a row, ten million rows over one million", large / small, at_most=1.5, detail=detail)
    target("peak memory over one design matrix, at ten million rows", memory / (8 * _COVARIATES), at_most=2)


def main() -> None:
    with one_core():
        one_large()
        many_small()
        scaling()
