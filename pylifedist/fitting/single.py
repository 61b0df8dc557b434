"""Running a plan on one sample."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lifecore import Fitter, Reason
from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample
from pylifedist.distributions.family import Family
from pylifedist.fitting.estimate import Estimate, Optimum
from pylifedist.fitting.model import Model, model_of
from pylifedist.fitting.plan import Search, plan_search
from pylifedist.fitting.verdict import Verdict


def run(
    planned: Search,
    sample: Sample,
    start: Floats | None = None,
    optimizer: str | None = None,
    design: Floats | None = None,
) -> Estimate:
    """Search for the plan's last model."""
    fitter = Fitter(planned.plan)
    starts, spread = [], planned.search != "local"
    planned.model.structure.check_causes(sample.rows)
    if fitter.load(sample.rows.with_design(design)):
        if start is not None:
            starts.append(fitter.working(start))
        if optimizer is not None:
            from pylifedist.fitting.optimizers import climb_with

            starts = climb_with(optimizer, planned, fitter, starts + (fitter.spread_starts() if spread else []))
            spread = False
    records = [fitter.search(np.array(starts) if starts else None, spread), *fitter.modes(len(planned.models) - 1, 1)]
    return assemble(planned, planned.model, sample, records, fitter.trace(), design)


def assemble(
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


def fit_families(sample: Sample, families: Sequence[Family], search: str) -> list[Estimate]:
    """What `fit` gives for each family, from one search in which they share their sub-models."""
    models = tuple(model_of(family, ()) for family in families)
    planned = plan_search(models, "mle", search)
    fitter = Fitter(planned.plan)
    fitter.load(sample.rows)
    fitter.search()
    return [assemble(planned, m, sample, fitter.modes(planned.models.index(m), 0), np.empty(0)) for m in models]
