"""Running a plan on one sample."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from lifecore import Fitter, Plan, Reason, search_nodes
from pylifedist.arguments import Floats, thread_count
from pylifedist.data.sample import Sample
from pylifedist.distributions.family import Family
from pylifedist.fitting.estimate import Estimate, Optimum
from pylifedist.fitting.model import Model, model_of
from pylifedist.fitting.plan import Search, plan_search
from pylifedist.fitting.verdict import Verdict
from pylifedist.progress import Advance, progress

# Below this many rows, a sum is over before threads could start on it, and a default search before a bar would show.
_MANY_ROWS = 10_000
_MANY_STARTS = 30


def run(
    planned: Search,
    sample: Sample,
    start: Floats | None = None,
    optimizer: str | None = None,
    design: Floats | None = None,
    threads: int | None = None,
) -> Estimate:
    """Search for the plan's last model. The result is the same on any number of threads."""
    is_large = len(sample.rows.lower) > _MANY_ROWS
    if not is_large and planned.search != "thorough":
        return _run(planned, Fitter(planned.plan, 1, _do_nothing), sample, start, optimizer, design)
    with progress(None, planned.model.family.name) as advance:
        fitter = Fitter(planned.plan, thread_count(threads) if is_large else 1, partial(advance, 0))
        return _run(planned, fitter, sample, start, optimizer, design)


def _do_nothing() -> None:
    """The tick of a search that shows no progress, but still stops at Ctrl-C."""


def loaded(plan: Plan, sample: Sample, design: Floats | None) -> Fitter:
    """A fitter that is ready to climb on the sample."""
    fitter = Fitter(plan, 1, _do_nothing)
    fitter.load(sample.rows.with_design(design))
    return fitter


def _run(
    planned: Search, fitter: Fitter, sample: Sample, start: Floats | None, optimizer: str | None, design: Floats | None
) -> Estimate:
    starts, spread = [], planned.search != "local"
    planned.model.structure.check_causes(sample.rows)
    if fitter.load(sample.rows.with_design(design)):
        if start is not None:
            starts.append(fitter.working(start))
        if optimizer is not None:
            from pylifedist.fitting.optimizers import climb_with

            starts = climb_with(optimizer, planned, fitter, starts + (fitter.spread_starts() if spread else []))
            spread = False
    records = [fitter.search(np.array(starts) if starts else None, spread), *fitter.lower_modes()]
    return _assemble(planned, planned.model, sample, records, fitter.trace(), design)


def _assemble(
    planned: Search,
    model: Model,
    sample: Sample,
    records: Sequence[Floats],
    trace: Floats,
    design: Floats | None = None,
) -> Estimate:
    verdicts = [Verdict.read(planned, model, record, k == 0) for k, record in enumerate(records)]
    if planned.method != "mle" and verdicts[0].reason == Reason.UNSUPPORTED_ROWS:
        raise ValueError(verdicts[0].message)
    return Estimate(
        model, sample, planned.method, planned.search, tuple(map(Optimum.read, verdicts, records)), trace, design
    )


def fit_families(
    sample: Sample,
    families: Sequence[Family],
    search: str,
    threads: int | None = None,
    advance: Advance | None = None,
    examine: Callable[[Estimate], object] = lambda fit: None,
) -> list[Estimate]:
    """What `fit` gives for each family, as by `fit_models`. Without `advance`, a long search shows a bar of its own."""
    if advance is None:
        with progress(len(families), "fitting", "families") as advance:
            return fit_families(sample, families, search, threads, advance, examine)
    models = tuple(model_of(family, ()) for family in families)
    return fit_models(sample, models, search, thread_count(threads), advance, examine)


def fit_models(
    sample: Sample,
    models: tuple[Model, ...],
    search: str,
    threads: int = 1,
    advance: Advance = lambda count: None,
    examine: Callable[[Estimate], object] = lambda fit: None,
    design: Floats | None = None,
) -> list[Estimate]:
    """Fit each, in one search in which they share their sub-models.

    The result is the same on any number of threads. `examine` is called with each fit, on any of them. `advance` is
    called on the calling thread, with the number of models finished since its last call, which may be 0.
    """
    planned = plan_search(models, "mle", search)
    wanted = list(map(set(models).__contains__, planned.models))
    is_large = len(sample.rows.lower) > _MANY_ROWS
    found: dict[Model, Estimate] = {}
    shown = 0

    def read(k: int, records: list[Floats]) -> None:
        fit = _assemble(planned, planned.models[k], sample, records, np.empty(0), design)
        if not is_large:
            examine(fit)
        found[fit.model] = fit

    def tick() -> None:
        nonlocal shown
        before, shown = shown, len(found)
        advance(shown - before)

    # A few families on a large sample are better served by sharing its rows, and a quick search by one thread.
    by_rows = is_large and len(models) < 4 * threads
    side_by_side = threads > 1 and not by_rows and sum(node.start_count for node in planned.nodes) >= _MANY_STARTS
    settled = [side_by_side and not model.scouting for model in planned.models]
    leader = Fitter(planned.plan, threads if by_rows else 1, tick)
    leader.load(sample.rows.with_design(design))
    search_nodes(leader, wanted, settled, min(threads, len(wanted)) if side_by_side else 1, read)
    tick()
    for model in models if is_large else ():  # This can take long, and only the calling thread sees Ctrl-C.
        examine(found[model])
        advance(0)
    return [found[model] for model in models]
