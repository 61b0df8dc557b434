"""Typed families: one likelihood against the built-in family's, and the whole search against one start of a peer."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import lifelines.fitters
import numpy as np
import surpyval
from autograd import numpy as anp  # type: ignore[import-not-found, unused-ignore]

import pylifedist as ld
from benchmarks.measure import best_times, duration, one_core, speedup, target
from pylifedist.models.compilation import compiled
from tests.reference.typed import PAPERS

POINTS = 20_000
# The cumulative hazard as text and for the peers, and the member that the sample is drawn from.
_SEARCHES: dict[str, tuple[str, Callable[..., Any], dict[str, float]]] = {
    "modified_weibull": (
        "a * x^b * exp(lam * x)",
        lambda x, a, b, lam: a * x**b * anp.exp(lam * x),
        {"a": 0.5, "b": 0.7, "lam": 0.3},
    ),
    "nadarajah_haghighi": ("(1 + a * x)^b - 1", lambda x, a, b: (1 + a * x) ** b - 1, {"a": 2.0, "b": 0.6}),
    "kumaraswamy_weibull": (
        "-d * log(1 - (1 - exp(-a * x^b))^c)",
        lambda x, a, b, c, d: -d * anp.log(1 - (1 - anp.exp(-a * x**b)) ** c),
        {"a": 1.0, "b": 1.2, "c": 2.0, "d": 0.5},
    ),
}


def against_built_in() -> None:
    for name, (parameters, cdf) in PAPERS.items():
        families = ld.define(f"typed_{name}", parameters, cdf=cdf), ld.family(name)
        typed, built_in = (family(*[0.7] * len(family.parameters)) for family in families)
        rows = ld.Sample(built_in.rvs(POINTS, 0)).rows
        calls = [
            partial(compiled(dist.family.structure).loglik, dist.law.links, rows, True) for dist in (typed, built_in)
        ]
        ours, theirs = (time / POINTS for time in best_times(*calls, rounds=40))
        detail = f"{duration(ours)} against {duration(theirs)}"
        target(f"typed {name}, with gradient and Hessian, over the built-in", ours / theirs, at_most=3, detail=detail)


def _lifelines(cumhazard: Callable[..., Any], names: list[str], sample: ld.Sample) -> Any:
    class Fitter(lifelines.fitters.ParametricUnivariateFitter):
        _fitted_parameter_names = tuple(f"{name}_" for name in names)

        def _cumulative_hazard(self, values: Any, x: Any) -> Any:
            return cumhazard(x, *values)

    fitter = Fitter().fit(sample.time, sample.event)
    return [getattr(fitter, f"{name}_") for name in names]


def _surpyval(cumhazard: Callable[..., Any], names: list[str], sample: ld.Sample) -> Any:
    own, bounds = [f"{name}_" for name in names], [(0, None)] * len(names)
    family = surpyval.CustomDistribution("typed", lambda x, *values: cumhazard(x, *values), own, bounds, (0, np.inf))
    return family.fit(sample.time, 1 - sample.event.astype(int)).params


def against_peers() -> None:
    for name, (text, cumhazard, values) in _SEARCHES.items():
        family, rng = ld.define(name, " ".join(values), cumhazard=text), np.random.default_rng(0)
        dist = family(**values)
        lives, limits = dist.rvs(200, rng), dist.isf(rng.uniform(size=200) ** 3)
        sample = ld.Sample(np.minimum(lives, limits), lives <= limits)
        ours = partial(ld.fit, family, sample)
        for peer in (_lifelines, _surpyval):
            theirs, label = partial(peer, cumhazard, list(values), sample), peer.__name__[1:]
            try:
                height = family(*theirs()).loglik(sample)
            except ValueError as error:  # Both peers' convergence errors are of this kind.
                print(f"       {name}: {label} gives no fit ({type(error).__name__})")
                continue
            mine, its = best_times(ours, theirs, rounds=3)
            speedup(f"{name}, n = 200, whole search against one start of {label}", mine, its, 1)
            target("  our log-likelihood less theirs", ours().loglik - height, at_least=-1e-6)


def main() -> None:
    with one_core():
        against_built_in()
        against_peers()
