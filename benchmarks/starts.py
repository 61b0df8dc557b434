"""Choose the starts in pylifedist/fitting/starts.csv: `python -m benchmarks.starts [FAMILY ...]`.

Candidates are space-filling starts, and the shapes of optima that those seldom reach. Each is tried on each simulated
sample. Starts are then taken one at a time, for the most samples brought to their highest known point for the cost.
No real data enter, and `benchmarks/search.py` measures the result on other samples.
"""

from __future__ import annotations

import argparse
import math
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import pylifedist as ld
from lifecore import Column, Method, Plan, Status
from pylifedist.arguments import Floats
from pylifedist.fitting import plan, starts
from pylifedist.fitting.model import Model, model_of
from pylifedist.fitting.single import loaded
from pylifedist.inference.cautions import has_scale
from pylifedist.models import parts

SAMPLES = {3: 600, 4: 1200, 5: 1200, 6: 1200}  # By the number of free parameters.
DRAWN = {3: 150, 4: 240, 5: 360, 6: 540}
SEARCHED_THOROUGHLY = 150
CLOSE = 0.01  # In the log-likelihood.
DOUBT = 0.25  # A start that reached an optimum alone may miss it in a search, so a second one still counts this much.
# An evaluation on every sample must bring this share of the samples to their highest point.
PRICE = {3: 2e-5, 4: 2e-5, 5: 4.5e-5, 6: 4.5e-5}
FEWEST = 4
BODY, EXTREMES = 3, 1  # The kinds of start, as lifecore/engine/starts.pxd numbers them.


def lives(rng: np.random.Generator, n: int) -> Floats:
    """From a flexible family, a classical one, or two populations."""
    name = rng.choice(["egg", "hege", "egedd", "egwg", "weibull", "lognormal", "gamma", "loglogistic", "frechet"])
    family = ld.family(name)
    x = family(*np.exp(rng.uniform(-0.5, 1.4, len(family.parameters)))).rvs(n, rng)
    x = x / np.median(x)
    if rng.random() < 0.3:
        x = np.where(rng.random(n) < rng.uniform(0.1, 0.5), x * np.exp(rng.uniform(-3, 1)), x)
    elif rng.random() < 0.2:  # Early failures, and then wearing out.
        x = np.minimum(rng.weibull(rng.uniform(0.4, 1), n) * rng.uniform(1, 4), rng.weibull(rng.uniform(3, 30), n))
    return (x + (rng.random() < 0.15) * rng.uniform(0, 1)) * 10 ** rng.uniform(-1, 3.3)


def samples() -> Iterator[ld.Sample]:
    """Complete, or censored at random or at one time; half of them rounded, and a few in intervals or entering late."""
    rng = np.random.default_rng(1105)
    while True:
        x = lives(rng, n := round(math.exp(rng.uniform(math.log(14), math.log(260)))))
        limits = [np.inf, rng.permutation(x) * rng.uniform(0.7, 3), np.quantile(x, rng.uniform(0.25, 0.9))]
        time, unit = np.minimum(x, limits[rng.integers(3)]), np.median(x) / math.exp(rng.uniform(1.5, 4.5))
        failed, rounded, kind = time == x, np.ceil(time / unit) * unit, rng.random()
        if len(np.unique(rounded[failed])) < 6:
            continue
        if kind < 0.04:
            yield ld.Sample.from_intervals(np.maximum(rounded - unit * failed, 0), np.where(failed, rounded, np.inf))
        elif kind < 0.08:
            yield ld.Sample(time, failed, entry=time * rng.random(n) * (rng.random(n) < 0.4))
        else:
            yield ld.Sample(rounded if kind < 0.54 else time, failed)


def alone(model: Model, candidates: Floats) -> Plan:
    spec = plan.plan_search((model,), "mle", "local").nodes[0]
    return Plan([spec._replace(start_count=len(candidates), chosen=candidates)], Method.MLE)


def seeded_plans(search: plan.Search) -> list[Plan]:
    """Chosen starts replace the scouts. The first plan also leaves out the sub-models that lack the family's scale."""
    *nodes, last = search.nodes
    scaled = [has_scale(model.family) for model in search.models]
    floors = [embedding for embedding in last.embeddings if not embedding.is_scout]
    unit_free = [embedding for embedding in floors if scaled[embedding.child] or not scaled[-1]]
    return [Plan([*nodes, last._replace(embeddings=kept)], Method.MLE) for kept in (unit_free, floors)]


class Trial(NamedTuple):
    hits: np.ndarray
    """Which candidates reach the highest point."""
    evaluations: Floats
    weight: float
    """Of a miss: 0 if the sub-models lead there, and more if it would be called regular or vary with the unit."""
    sample: ld.Sample
    height: float
    optimum: Floats


def try_candidates(model: Model, plans: list[Plan], count: int, sample: ld.Sample) -> Trial | None:
    fitter, whole, *others = (loaded(each, sample, None) for each in plans)
    seeded, ends, best = [other.search(None, False) for other in others], [], -math.inf
    for i in range(count):
        ends.append(fitter.try_out(i, best - 1))
        best = max(best, ends[-1][0])
    rough = np.nan_to_num([end[0] for end in ends], nan=-np.inf)
    records, levels, left = [whole.search(), *seeded], np.full(count, -np.inf), np.isfinite(rough)
    while left.any() and len(records) < 13 and rough[left].max() > best - 2:  # One of each height is finished.
        top = np.flatnonzero(left)[rough[left].argmax()]
        records.append(fitter.search(ends[top][2][None], False))
        alike = left & (rough > rough[top] - CLOSE)
        levels[alike], left = records[-1][Column.LOGLIK], left & ~alike
    heights = np.nan_to_num([record[Column.LOGLIK] for record in records], nan=-np.inf)
    if not np.isfinite(goal := heights.max() - CLOSE):
        return None
    hits, is_needed = levels > goal, heights[1] < goal
    if is_needed:  # In a search, the best of the lower optima may already be known, and cut the climb short.
        bar = rough[~hits & (rough < rough[hits].min(initial=np.inf))].max(initial=-np.inf)
        hits[hits] = [not math.isnan(fitter.try_out(int(i), bar)[0]) for i in np.flatnonzero(hits)]
    runner_up = records[np.where(heights < goal, heights, -np.inf).argmax()]
    weight = is_needed * (3.0 if runner_up[Column.STATUS] == Status.REGULAR or heights[2] > goal else 1.0)
    optimum = fitter.working(records[heights.argmax()][Column.HEADER :][: model.size])
    return Trial(hits, np.array([end[1] for end in ends], float), weight, sample, heights.max(), optimum)


def try_all(model: Model, candidates: Floats, data: list[ld.Sample]) -> list[Trial]:
    search = plan.plan_search((model,), "mle", "global")
    plans = [alone(model, candidates), search.plan, *seeded_plans(search)]
    return [trial for sample in data if (trial := try_candidates(model, plans, len(candidates), sample))]


def drawn_candidates(model: Model, data: list[ld.Sample]) -> Floats:
    """The thorough search's starts, each as it is placed on one of the samples."""
    count, spec = DRAWN[model.rank], plan.plan_search((model,), "mle", "thorough").nodes[-1]
    lone = Plan([spec._replace(embeddings=[], start_count=min(count, spec.start_count))], Method.MLE)
    placed = [loaded(lone, sample, None).spread_starts() for sample in data[:7]]
    return np.array([[EXTREMES if i % 3 == 1 else BODY, *placed[i % 7][i]] for i in range(len(placed[0]))]).round(2)


def rare_optima(model: Model, trials: list[Trial], most: int) -> list[Floats]:
    """Those that the fewest candidates reach, and first any that only the thorough search does."""
    needed = sorted((trial for trial in trials if trial.weight), key=lambda t: (t.hits.sum() + 1) / t.weight)
    thorough, unseen = plan.plan_search((model,), "mle", "thorough").plan, []
    for trial in trials[:SEARCHED_THOROUGHLY]:
        record = (fitter := loaded(thorough, trial.sample, None)).search()
        if record[Column.LOGLIK] > trial.height + CLOSE:
            unseen.append(fitter.working(record[Column.HEADER :][: model.size]))
    return [*unseen[: most // 2], *(trial.optimum for trial in needed)][:most]


def forms_of(optimum: Floats) -> Floats:
    """Far along a ridge the likelihood is too sharp to be climbed, so each shape also comes in milder forms."""
    return np.array([[kind, *(share * optimum)] for share in (1.0, 0.7, 0.4) for kind in (BODY, EXTREMES)]).round(2)


def choose(trials: list[Trial], price: float) -> list[int]:
    hits, weights = np.array([trial.hits for trial in trials]), np.array([trial.weight for trial in trials])
    cost = 3 + np.mean([trial.evaluations for trial in trials], axis=0)
    weights = np.where(weights, weights, 0.003) / len(trials)  # Sub-models' optima are sometimes missed too.
    chosen: list[int] = []
    while True:
        worth = (1 - DOUBT) * (weights @ hits) / cost
        worth[chosen] = -1
        if worth.max() < price and len(chosen) >= FEWEST:
            return chosen
        chosen.append(int(worth.argmax()))
        weights[hits[:, chosen[-1]]] *= DOUBT


def write_table() -> None:
    table, lines = starts.read_table(), ["family,kind,coordinates"]
    for name in filter(table.__contains__, ld.families.__all__):
        lines += [f"{name},{kind:g}," + " ".join(f"{w + 0.0:g}" for w in point) for kind, *point in table[name]]
    starts.TABLE.write_text("\n".join(lines) + "\n", encoding="ascii")


def needs_starts(model: Model) -> bool:
    """A join places its parts by each start's number, and two parameters need few starts as it is."""
    return model.rank > 2 and model.family.starts != 0 and not model.structure.branches


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.starts", description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help="by default all, each after its sub-models")
    warnings.simplefilter("ignore")
    every = [sample for sample, _ in zip(samples(), range(max(SAMPLES.values())), strict=False)]
    models = [model_of(ld.family(name)) for name in parser.parse_args().families or ld.families.__all__]
    for model in filter(needs_starts, models):
        starts.read_table().pop(model.family.name, None)
        plan.forget_plans()
        data = every[: SAMPLES[model.rank] // (2 if model.structure.has(parts.BETA) else 1)]  # Its tails are slow.
        candidates = drawn_candidates(model, data)
        rare = rare_optima(model, try_all(model, candidates, data[: len(data) // 4]), len(candidates) // 6)
        candidates = np.vstack([candidates, *map(forms_of, rare)])
        trials = try_all(model, candidates, data)
        chosen = choose(trials, PRICE[model.rank])
        starts.read_table()[model.family.name] = candidates[chosen]
        write_table()
        missed = sum(bool(trial.weight) and not trial.hits[chosen].any() for trial in trials)
        print(f"{model.family.name}: {len(chosen)} starts, which miss {missed} of {len(trials)} samples", flush=True)


if __name__ == "__main__":
    main()
