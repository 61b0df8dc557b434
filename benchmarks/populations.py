"""The whole search for a cured share, a threshold and a mixture, against surpyval's fit of the same model."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import surpyval

import pylifedist as ld
from benchmarks.measure import best_times, one_core, speedup, target
from pylifedist.arguments import Floats


def _cure(times: Floats, censored: Floats) -> list[float]:
    model = surpyval.Weibull.fit(times, censored, lfp=True)
    return [model.beta, model.alpha, 1 - model.lfp_p]


def _threshold(times: Floats, censored: Floats) -> list[float]:
    model = surpyval.Weibull.fit(times, censored, offset=True)
    return [model.beta, model.alpha, model.gamma]


def _mixture(times: Floats, censored: Floats) -> list[float]:
    model = surpyval.MixtureModel(dist=surpyval.Weibull, m=2)
    model.fit(times, censored)
    return [*model.params[0][::-1], *model.params[1][::-1], model.w[0]]


_CASES: list[tuple[str, list[float], Callable[[Floats, Floats], list[float]]]] = [
    ("cure(weibull)", [1.5, 3, 0.4], _cure),
    ("threshold(weibull)", [2, 4, 5], _threshold),
    ("mixture(weibull, weibull)", [2, 2, 6, 9, 0.4], _mixture),
]


def main() -> None:
    for name, values, peer in _CASES:
        family, rng = ld.family(name), np.random.default_rng(0)
        lives, limits = family(*values).rvs(300, rng), rng.uniform(6, 20, 300)
        sample = ld.Sample(np.minimum(lives, limits), lives <= limits)
        ours, theirs = partial(ld.fit, family, sample), partial(peer, sample.time, 1 - sample.event.astype(int))
        with one_core():
            mine, surpyvals = best_times(ours, theirs, rounds=3)
        speedup(f"{name}, n = 300, against surpyval", mine, surpyvals, 20)
        target("  our log-likelihood less theirs", ours().loglik - family(*theirs()).loglik(sample), at_least=-1e-6)
