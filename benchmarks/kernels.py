"""The kernel: one likelihood against NumPy, JAX and its own exp and log calls; tails and quantiles against SciPy."""

from __future__ import annotations

import subprocess
import sys
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import lifecore
import pylifedist as ld
from benchmarks.measure import best_times, duration, one_core, speedup, target
from pylifedist.models.compilation import compiled

POINTS = 100_000
# The exp and log calls that an exact row costs, the log of its time included.
CALLS = {"weibull": (1, 1), "sg": (3, 5), "egg": (5, 5), "hege": (8, 8), "egwg": (4, 4), "egedd": (7, 8)}
MEMORY = """
import resource, numpy as np, pylifedist as ld
dist = ld.families.egedd(2.5, 1.5, 0.4, 2, 1, 0.8)
dist.information([1.0])
time = np.linspace(0.1, 9, 10_000_000)
sample = ld.Sample(time)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
dist.loglik(sample), dist.information(sample)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


def plain_egedd(xp: Any, w: Any, x: Any) -> Any:
    alpha, lam, beta, theta, c, d = xp.exp(w)
    log_x = xp.log(x)
    z = xp.log1p(alpha * xp.exp(-theta * log_x))
    dagum_sf = xp.log1p(-xp.exp(-beta * z))
    inner = xp.log1p(-xp.exp(d * dagum_sf))
    outer = xp.log1p(-xp.exp(c * inner))
    terms = -(theta + 1) * log_x - (beta + 1) * z + (d - 1) * dagum_sf + (c - 1) * inner + (lam - 1) * outer
    return len(x) * w.sum() + terms.sum()


def against_peers() -> None:
    import jax

    dist = ld.families.egedd(alpha=2.5, lam=1.5, beta=0.4, theta=2, c=1.2, d=0.8)
    sample, w = ld.Sample(dist.rvs(POINTS, 0)), np.log(list(dist.params.values()))
    x, value = sample.time, partial(plain_egedd, jax.numpy)
    jitted = jax.jit(lambda w, x: (*jax.value_and_grad(value)(w, x), jax.hessian(value)(w, x)))
    on_device = jax.numpy.asarray(x)
    ours = partial(compiled(dist.family.structure).loglik, dist.law.links, sample.rows, True)
    for mine, theirs, sign in zip(ours(), jitted(w, on_device), (1, 1, -1), strict=True):
        np.testing.assert_allclose(mine, sign * theirs, rtol=1e-7)
    times = best_times(
        lambda: dist.loglik(sample), ours, lambda: plain_egedd(np, w, x),
        lambda: jax.block_until_ready(jitted(w, on_device)), rounds=25,
    )  # fmt: skip
    alone, full, numpy, jax_time = (time / POINTS for time in times)
    target(
        "EGEDD value, over NumPy's", alone / numpy, at_most=1.5, detail=f"{duration(alone)} against {duration(numpy)}"
    )
    target("value, gradient and Hessian, over NumPy's value", full / numpy, at_most=3, detail=duration(full))
    speedup("value, gradient and Hessian, against JAX", full, jax_time, 12)


def against_floor() -> None:
    small, out = np.linspace(0.1, 9, 2048), np.empty(2048)
    print("family    value  with derivatives  exp and log alone  (ns a row)")
    for name, counts in CALLS.items():
        family = ld.family(name)
        dist = family(*[0.7] * len(family.parameters))
        call = partial(compiled(family.structure).loglik, dist.law.links, ld.Sample(dist.rvs(20_000, 0)).rows)
        primitives = (partial(lifecore.elementary, function, small, out) for function in ("exp", "log"))
        value, full, *costs = best_times(partial(call, False), partial(call, True), *primitives, rounds=150, repeat=3)
        print(f"{name:8} {value / 2e-5:6.1f} {full / 2e-5:17.1f} {1e9 * np.dot(counts, costs) / len(small):18.1f}")


def against_scipy() -> None:
    levels = np.random.default_rng(0).uniform(size=POINTS)
    pairs = [(ld.families.gamma(shape, 1), stats.gamma(shape)) for shape in (0.5, 2.5, 20)]
    for ours, theirs in [*pairs, (ld.families.lognormal(0, 0.8), stats.lognorm(0.8))]:
        for function, points, goal in (("sf", ours.ppf(levels), 3), ("ppf", levels, 2)):
            calls = [partial(getattr(dist, function), points) for dist in (ours, theirs)]
            np.testing.assert_allclose(calls[0](), calls[1](), rtol=1e-12)
            mine, peer = best_times(*calls)
            speedup(f"{ours!r}.{function}, against SciPy", mine / POINTS, peer / POINTS, goal)


def gamma_batch() -> None:
    """Each family on 2,000 samples of 100 of its own lives, a quarter of them censored."""
    rng, calls = np.random.default_rng(0), []
    for dist in (ld.families.gamma(2.5, 1), ld.families.weibull(1.5, 1)):
        lives, limits = dist.rvs((2000, 100), rng), dist.isf(rng.uniform(size=(2000, 100)) ** 3)
        calls.append(partial(ld.fit_many, dist.family, np.minimum(lives, limits), event=lives <= limits, threads=1))
    gamma, weibull = (time / 2000 for time in best_times(*calls))
    detail = f"{duration(gamma)} against {duration(weibull)}"
    target("censored gamma batch, over the Weibull batch", gamma / weibull, at_most=6, detail=detail)


def main() -> None:
    with one_core():
        against_peers()
        against_floor()
        against_scipy()
        gamma_batch()
    growth = int(subprocess.run([sys.executable, "-c", MEMORY], check=True, capture_output=True).stdout) / 1024
    target("MiB beyond the data, at ten million points", growth, at_most=1)
