"""One whole fit, against bbmle and SciPy."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import stats

import pylifedist as ld
from benchmarks.measure import best_times, duration, in_r, one_core, speedup, target

LATER = {"frechet", "signed_gompertz", "burr12", "exponentiated_weibull", "additive_weibull", "makeham"}
LATER |= {"prentice_gamma", "inverse_gaussian", "birnbaum_saunders"}
FIRST_42 = [name for name in ld.families.__all__ if name not in LATER]


def sizes() -> None:
    samples = (ld.families.weibull(1.5, 10).rvs(n, 0) for n in (1000, 10_000))
    with one_core():
        middle, large = best_times(*(partial(ld.compare, x, FIRST_42) for x in samples), rounds=3)
    detail = f"{duration(middle)} against {duration(large)}"
    target("compare on 1,000 rows over 10,000", middle / large, at_most=1, detail=detail)


def threads() -> None:
    yarn, large = ld.datasets.load("yarn"), ld.families.egg(0.2, 2.5, 0.25, 1.7).rvs(1_000_000, 0)
    one, two = best_times(*(partial(ld.compare, yarn, threads=n) for n in (1, 2)), rounds=100)
    speedup("compare on yarn, two threads against one", two, one, 1.7)
    one, two = best_times(*(partial(ld.fit, "egg", ld.Sample(large), threads=n) for n in (1, 2)), rounds=4)
    speedup("EGG on a million points, two threads against one", two, one, 1.5)


def against_peers() -> None:
    yarn, bladder = ld.datasets.load("yarn"), ld.datasets.load("bladder")
    ours, theirs = np.full(3, np.inf), np.full(2, np.inf)
    with one_core():
        for _ in range(4):
            # bbmle starts from shapes of 1 and the scale of the data.
            egedd = in_r("bbmle_egedd", yarn.time, [np.log(np.median(yarn.time)), 0, 0, 0, 0, 0], rounds=12)
            sg = in_r("bbmle_sg", bladder.time, [0, np.log(np.median(bladder.time)), 0], rounds=25)
            calls = partial(ld.fit, "egedd", yarn), partial(ld.fit, "sg", bladder), partial(ld.compare, yarn, FIRST_42)
            ours, theirs = (
                np.minimum(ours, best_times(*calls, rounds=3, repeat=4)),
                np.minimum(theirs, [egedd[0], sg[0]]),
            )
        speedup("EGEDD on yarn, whole search, against one bbmle start", ours[0], theirs[0], 10)
        speedup("SG on bladder, likewise", ours[1], theirs[1], 15)
        margin = min(ld.fit("egedd", yarn).loglik - egedd[1][0], ld.fit("sg", bladder).loglik - sg[1][0])
        target("our log-likelihood less bbmle's, at the least", margin, at_least=-1e-6)
        speedup("the 42 families of release 1.0 on yarn, against that EGEDD start", ours[2], theirs[0], 3)

        x = ld.families.weibull(shape=1.5, scale=10).rvs(100, 0)
        calls_of_one = partial(ld.fit, "weibull", x), partial(stats.weibull_min.fit, x, floc=0)
        mine, scipy = best_times(*calls_of_one, rounds=20, repeat=20)
        speedup("one Weibull fit, against SciPy's", mine, scipy, 100)

        egg = ld.families.egg(0.2, 2.5, 0.25, 1.7)
        ages = egg.ppf(np.linspace(0.001, 0.999, 1000))
        many, one = best_times(partial(egg.mean_residual_life, ages), partial(egg.mean_residual_life, ages[500]))
        target("mean residual life at 1,000 ages, in single ones", many / one, at_most=5, detail=duration(many))

        for dist in (ld.families.weibull(1.5, 10), egg):
            fits = (partial(ld.fit, dist.family, dist.rvs(n, 0)) for n in (100_000, 1_000_000))
            small, large = best_times(*fits, rounds=5)
            target(
                f"{dist.family.name}: a million points over 100,000", large / small, at_most=12, detail=duration(large)
            )


def main() -> None:
    against_peers()
    sizes()
    threads()
