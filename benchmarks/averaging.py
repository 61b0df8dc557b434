"""How often the band of a selection holds the true B10, when the family is not known."""

from __future__ import annotations

import numpy as np

import pylifedist as ld
from benchmarks.measure import target

SIZE, SAMPLES = 50, 200
TRUTHS = [
    ld.families.exponential(rate=1),
    ld.families.weibull(shape=2, scale=10),
    ld.families.gamma(shape=3, rate=1),
    ld.families.lognormal(meanlog=1, sdlog=1),
    ld.families.loglogistic(shape=2.5, scale=10),
    ld.families.lomax(shape=2, scale=10),
    ld.families.gompertz(a=0.02, b=0.5),
]


def main() -> None:
    for seed, truth in enumerate(TRUTHS):
        bands = [ld.select(lives).predict("quantile", 0.1).iloc[0] for lives in truth.rvs((SAMPLES, SIZE), seed)]
        covered = np.mean([band["lower"] <= truth.ppf(0.1) <= band["upper"] for band in bands])
        target(f"B10 covered, {truth!r}", float(covered), at_least=0.93, detail=f"{SAMPLES} samples of {SIZE}")
