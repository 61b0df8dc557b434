"""How often the search finds the highest sound point: on known cases, new samples and other units."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

import pylifedist as ld
from benchmarks.measure import target
from pylifedist.inference.cautions import has_scale

KNOWN = Path(__file__).parents[1] / "tests" / "reference" / "best_known.csv"
COMPOSED = ["harris(weibull)", "poisson(weibull)", "kumaraswamy(weibull)", "transmuted(gompertz)", "beta(exponential)"]


def known_cases() -> None:
    known = pd.read_csv(KNOWN).set_index(["data", "family"])
    families = list(known.index.unique("family"))
    for search in ("global", "thorough"):
        tables = {
            name: ld.compare(ld.datasets.load(name), families, search=search) for name in known.index.unique("data")
        }
        found = pd.concat(tables).loc[known.index]
        gain = found["loglik"] - known["loglik"]
        high = gain >= np.where(known["kind"] == "regular", -0.001, -0.05)
        disputed = (known["kind"] == "boundary") & (found["status"] == "regular") & (gain < 0.05)
        target(f"{search}: rows reached", (high & ~disputed).sum(), at_least=len(known))
        print(
            f"       too low: {gain[~high].round(3).to_dict()}; regular on a boundary row: {list(gain.index[disputed])}"
        )
        print(f"       higher than the file by over 0.05: {(gain > 0.05).sum()}")


def new_samples(count: int) -> Iterator[ld.Sample]:
    """From eight families in turn: censored, rounded, both, or with early failures mixed in."""
    rng = np.random.default_rng(2027)
    for k in range(count):
        family = ld.family(["egg", "hege", "sg", "egedd", "weibull", "lognormal", "egwg", "gamma"][k // 4 % 8])
        x = family(*rng.uniform(0.5, 0.99, len(family.parameters)) * (1 if family.name == "sg" else 3)).rvs(
            int(rng.choice([30, 60, 120])), rng
        ) * 10 ** rng.uniform(-1, 2)
        limits, unit = 2 * rng.permutation(x), np.median(x) / 15
        mixed = x * np.where(np.arange(len(x)) % 4, 1, 0.2)
        yield [
            ld.Sample(np.ceil(np.minimum(x, limits) / unit) * unit, x <= limits),
            ld.Sample(np.minimum(x, limits), x <= limits),
            ld.Sample(np.ceil(x / unit) * unit),
            ld.Sample(mixed),
        ][k % 4]


def unseen_cases() -> None:
    families = [*ld.families.__all__, *COMPOSED]
    # The first 24 helped to choose starts. It takes hundreds more to tell 99.7% from 99.9%.
    pairs = pd.concat(
        ld.compare(sample, families).assign(thorough=ld.compare(sample, families, search="thorough")["loglik"])
        for sample in islice(new_samples(424), 24, None)
    )
    short = pairs[pairs["thorough"] - pairs["loglik"] > 0.05]
    regular = (pairs["status"] == "regular").sum()
    detail = f"short on {len(short)} of {len(pairs)}: {dict(Counter(short.index))}"
    target("new samples: share within 0.05 of thorough", 1 - len(short) / len(pairs), at_least=0.99, detail=detail)
    missed = (short["status"] == "regular").sum()
    target("the same, of regular fits", 1 - missed / regular, at_least=0.998, detail=f"short on {missed} of {regular}")


def has_part_without_scale(family: ld.Family) -> bool:
    return any(not has_scale(part) or has_part_without_scale(part) for part in family.submodels)


def other_units(label: str, samples: Mapping[str, ld.Sample], families: list[str]) -> None:
    changed, count = [], 0
    for name, sample in samples.items():
        tables = {unit: ld.compare(ld.Sample(sample.time * unit, sample.event), families) for unit in (1, 1e-6, 1e9)}
        heights = pd.DataFrame(
            {unit: table["loglik"] + sample.event.sum() * np.log(unit) for unit, table in tables.items()}
        ).dropna()
        statuses = pd.DataFrame({unit: table["status"] for unit, table in tables.items()}).loc[heights.index]
        spread = heights.max(axis=1) - heights.min(axis=1)
        changed += [
            f"{name} {f} by {spread[f]:.2g}" for f in heights.index[(spread > 1e-3) | (statuses.nunique(axis=1) > 1)]
        ]
        count += len(heights)
    target(f"{label}: fits that change with the unit", len(changed), at_most=0, detail=f"of {count}: {changed}")


def main() -> None:
    known_cases()
    unseen_cases()
    scaled = [name for name in ld.families.__all__ if has_scale(ld.family(name))]
    exposed = [name for name in scaled if has_part_without_scale(ld.family(name))]
    other_units("bundled data", {name: ld.datasets.load(name) for name in ld.datasets.names()}, scaled)
    other_units("new samples", {f"#{k}": sample for k, sample in enumerate(new_samples(200))}, exposed)
