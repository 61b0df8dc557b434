"""Many fits, against the peers on the same samples."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

import pylifedist as ld
from benchmarks.measure import best_times, duration, in_turn_with_r, one_core, speedup, target


def weibull_samples(count: int) -> tuple[np.ndarray, np.ndarray]:
    """n = 100, a quarter of them censored at random."""
    lives = ld.families.weibull(1.5, 10).rvs((count, 100), 0)
    limits = ld.families.weibull(1.5, 10 * 3 ** (1 / 1.5)).rvs((count, 100), 1)
    return np.minimum(lives, limits), lives <= limits


def no_lower(peer: str, ours: np.ndarray, theirs: np.ndarray) -> None:
    gaps = np.nan_to_num(ours[: len(theirs)], nan=-np.inf) - theirs
    detail = (
        f"of {len(gaps)}, by at most {max(0, -np.nanmin(gaps)):.2g}; ours is higher by over 0.01 on "
        f"{np.sum(gaps > 0.01)}; the peer failed on {np.isnan(theirs).sum()}"
    )
    target(f"samples on which {peer} is higher", np.sum(gaps < -1e-6), at_most=0, detail=detail)


def python_peers() -> dict[str, Callable[[np.ndarray, np.ndarray], tuple[float, float]]]:
    import lifelines
    import surpyval
    from scipy import stats

    def with_scipy(x: np.ndarray, event: np.ndarray) -> tuple[float, float]:
        return stats.weibull_min.fit(stats.CensoredData.right_censored(x, ~event), floc=0)[::2]

    def with_lifelines(x: np.ndarray, event: np.ndarray) -> tuple[float, float]:
        fitted = lifelines.WeibullFitter().fit(x, event)
        return fitted.rho_, fitted.lambda_

    def with_surpyval(x: np.ndarray, event: np.ndarray) -> tuple[float, float]:
        return surpyval.Weibull.fit(x, c=1 - event).params[::-1]

    return {"SciPy": with_scipy, "lifelines": with_lifelines, "surpyval": with_surpyval}


def weibull() -> None:
    times, events = weibull_samples(100_000)
    call = partial(ld.fit_many, "weibull", times, events, threads=1)
    logliks = call()["loglik"].to_numpy()
    peers = python_peers()
    subsets = [lambda peer=peer: list(map(peer, times[:20], events[:20])) for peer in peers.values()]
    ours, survreg, reached = in_turn_with_r(call, "survreg", times[:2000], events[:2000], turns=8)
    speedup("Weibull, against survreg.fit", ours / len(times), survreg, 100)
    no_lower("survreg", logliks, reached)
    ours, *theirs = best_times(call, *subsets, rounds=5)
    for name, seconds, subset in zip(peers, theirs, subsets, strict=True):
        speedup(f"Weibull, against {name}", ours / len(times), seconds / 20, 2000)
        heights = [
            ld.families.weibull(*p).loglik(ld.Sample(x, e)) for p, x, e in zip(subset(), times, events, strict=False)
        ]
        no_lower(name, logliks, np.array(heights))


def gamma() -> None:
    times, events = weibull_samples(10_000)
    calls = (partial(ld.fit_many, family, times, events, threads=1) for family in ("gamma", "weibull"))
    ours, reference = best_times(*calls, rounds=5)
    target("censored gamma, in Weibull fits", ours / reference, at_most=6, detail=duration(ours / len(times)))


def egedd() -> None:
    dist = ld.families.egedd(alpha=2.5, lam=1.5, beta=0.4, theta=0.5, c=1.0, d=0.2)  # Its paper's first design.
    times = dist.rvs((2000, 100), 0)
    call = partial(ld.fit_many, dist.family, times, start=dist.params, search="local", threads=1)
    logliks = call()["loglik"].to_numpy()
    for name, peer, count, ratio in [("bbmle", "bbmle_egedd", 50, 300), ("TMB", "tmb_egedd", 200, 50)]:
        ours, theirs, reached = in_turn_with_r(call, peer, times[:count], dist.law.links, turns=2)
        speedup(f"EGEDD from the true values, against {name}", ours / len(times), theirs, ratio)
        no_lower(name, logliks, reached)
        searched = ld.fit_many(dist.family, times[:count])["loglik"].to_numpy()
        print(f"       with the default search in place of one start, on {np.sum(searched < reached - 1e-6)}")


def sg() -> None:
    dist = ld.families.sg(theta=0.5, alpha=1, p=0.5)  # Its paper's first design.
    times = dist.rvs((2000, 200), 0)
    call = partial(ld.fit_many, dist.family, times, threads=1)
    ours, theirs, reached = in_turn_with_r(call, "bbmle_sg", times[:100], dist.law.links)
    speedup("SG, whole search, against one bbmle start", ours / len(times), theirs, 75)
    no_lower("bbmle", call()["loglik"].to_numpy(), reached)


def scaling() -> None:
    times, events = weibull_samples(1_000_000)

    def fit(count: int, threads: int, first: int = 0) -> object:
        return ld.fit_many("weibull", times[first:][:count], events[first:][:count], threads=threads)

    # All ten tenths are timed, because the best of several short runs finds quieter spells than that of long ones.
    tenths, one, two = best_times(
        lambda: [fit(100_000, 1, first) for first in range(0, 10**6, 100_000)],
        partial(fit, 10**6, 1),
        partial(fit, 10**6, 2),
        rounds=5,
    )
    speedup("two threads against one, on a million Weibull samples", two, one, 1.8)
    target("ten times the samples, in time", 10 * one / tenths, at_most=11)
    peaks = []
    for count in (100_000, 1_000_000):
        tracemalloc.start()
        fit(count, 1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    target(
        "ten times the samples, in memory",
        peaks[1] / peaks[0],
        at_most=10.1,
        detail=f"{peaks[1] / 1e6:.0f} bytes a sample",
    )


def main() -> None:
    with one_core():
        weibull()
        gamma()
        egedd()
        sg()
    scaling()
