"""How often 95% intervals hold the true value.

A likelihood interval holds the truth when the signed root there lies between its cut-offs, and the batch engine
gives those roots for many samples at once. Calibrated cut-offs change smoothly with the estimates, if at all, so they
are worked out for a few of the samples and interpolated.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

import pylifedist as ld
from benchmarks.measure import target
from pylifedist.arguments import Floats
from pylifedist.batch.draws import censor_right
from pylifedist.batch.samples import Matrix
from pylifedist.inference.calibration import Calibration, SignedRoots
from pylifedist.inference.wald import normal_quantile

SAMPLES, NODES = 20_000, np.array([0.02, 0.2, 0.5, 0.8, 0.98])
TRUTHS = [ld.families.weibull(1.5, 10), ld.families.lognormal(2, 0.8), ld.families.gamma(2, 0.2)]


class Design(NamedTuple):
    label: str
    size: int
    limits: Callable[[ld.Distribution, Floats], Floats | float]
    is_pivotal: bool = False
    """Whether the law of the roots is free of the parameters, where a shape is a power of time."""


DESIGNS = [
    Design("5, complete", 5, lambda dist, lives: np.inf, True),
    Design("20, complete", 20, lambda dist, lives: np.inf, True),
    Design("30, stopped at the 5th failure", 30, lambda dist, lives: np.sort(lives)[:, [4]], True),
    Design("50, stopped when 8 are expected", 50, lambda dist, lives: dist.ppf(8 / 50)),
    Design("16, half censored at random", 16, lambda dist, lives: dist.rvs(lives.shape, 2)),
]


def study(dist: ld.Distribution, design: Design) -> dict[str, Floats]:
    """The coverage of each parameter and of B10, among the samples that have two failures or more, and five or more."""
    lives = dist.rvs((SAMPLES, design.size), 1)
    lower, upper = censor_right(lives, design.limits(dist, lives))
    failures = np.sum(upper < np.inf, axis=1)
    lower, upper, failures = (values[failures >= 2] for values in (lower, upper, failures))

    def fit_to(row: int, **options: object) -> ld.Fit:
        return ld.fit(dist.family, ld.Sample.from_intervals(lower[row], upper[row]), **options)  # type: ignore[arg-type]

    def log_b10(links: Floats) -> Floats:
        return np.log(dist.family.at_links(links).ppf(0.1))

    def each(source: SignedRoots | Calibration, *level: float) -> Floats:
        parameters = [source.of_parameter(name, *level) for name in dist.family.parameters]
        return np.array([*parameters, source.of_function(log_b10, *level)])

    first = fit_to(0)
    truth = ld.Fit(first.model, first.sample, "mle", "global", (first.optima[0]._replace(links=dist.law.links),))
    statistics = SignedRoots(truth, Matrix({"time": lower, "upper": upper}))
    roots, links = each(statistics), statistics.refits.links
    # What the cut-offs depend on most: the number of failures, or else the gamma's shape.
    key = links[:, 0] if design.is_pivotal else failures
    nodes = np.argsort(key)[(len(key) * NODES).astype(int)]
    nodes = nodes[:1] if design.is_pivotal and dist.family.name != "gamma" else nodes
    cuts = np.array([each(Calibration(fit_to(row), 999, None), 0.95) for row in nodes])
    low, high = (np.array([np.interp(key, key[nodes], own) for own in cuts[..., side].T]) for side in (0, 1))
    held = (low <= roots) & (roots <= high)
    return {
        "profile": np.mean(np.abs(roots) <= normal_quantile(0.95), axis=1),
        "calibrated": held.mean(axis=1),
        "calibrated, 5 or more": held[:, failures >= 5].mean(axis=1),
    }


def likelihood_intervals() -> None:
    rows = {(design.label, dist.family.name): study(dist, design) for design in DESIGNS for dist in TRUTHS}
    table = pd.DataFrame(
        {key: {name: " ".join(f"{v:.3f}" for v in row[name]) for name in row} for key, row in rows.items()}
    )
    print(table.T.to_string())
    calibrated = np.array([row["calibrated"] for row in rows.values()])
    target("least coverage of a calibrated interval", calibrated.min(), at_least=0.94)
    target("greatest coverage of a calibrated interval", calibrated.max(), at_most=0.96)


def calibration_time() -> None:
    slowest = 0.0
    for dist in TRUTHS:
        for design in DESIGNS:
            lives = dist.rvs((1, design.size), 3)
            lower, upper = censor_right(lives, design.limits(dist, lives))
            fit, began = ld.fit(dist.family, ld.Sample.from_intervals(lower[0], upper[0])), time.perf_counter()
            fit.confint(method="calibrated")
            between = time.perf_counter()
            fit.predict("quantile", 0.1, method="calibrated")
            slowest = max(slowest, between - began, time.perf_counter() - between)
    target("seconds for the slowest calibrated confint or B10", slowest, at_most=1)


def wald_intervals() -> None:
    rows = {}
    for dist, sizes in [(TRUTHS[0], (10, 100)), (ld.families.sg(theta=0.5, alpha=1, p=0.5), (100, 1000))]:
        for n in sizes:
            for interval in ("wald", "symmetric"):
                found = ld.simulate(dist, n, 10_000 if n < 1000 else 4000, rng=0, interval=interval).loc[n]
                rows[dist.family.name, n, interval] = {**found["coverage"], "regular": found["regular"].iloc[0]}
    dist, true = TRUTHS[0], pd.Series(dict(TRUTHS[0].params))
    for n in (10, 100):
        fits = (ld.fit(dist.family, x) for x in dist.rvs((400, n), 1))
        intervals = (fit.confint(method="bootstrap", reps=199, rng=k) for k, fit in enumerate(fits))
        hits = [(ends["lower"] <= true) & (true <= ends["upper"]) for ends in intervals]
        rows[dist.family.name, n, "bootstrap"] = dict(zip(true.index, np.mean(hits, axis=0), strict=True))
    print(pd.DataFrame(rows).T.round(3).to_string(na_rep=""))


def main() -> None:
    likelihood_intervals()
    calibration_time()
    wald_intervals()
