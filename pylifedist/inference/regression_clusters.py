"""Errors that allow for dependence among the rows of a cluster."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifecore.records import Columns
from pylifedist.arguments import Floats
from pylifedist.batch.draws import Seeded
from pylifedist.batch.samples import Offsets
from pylifedist.data.design_columns import missing_error
from pylifedist.fitting.estimate import Estimate


def number_clusters(labels: pd.Series) -> NDArray[np.intp]:
    codes, distinct = pd.factorize(labels)
    if (codes < 0).any():
        raise missing_error(labels.name, labels.index, codes < 0)
    if len(distinct) < 2:
        raise ValueError(f"cluster needs two clusters or more, and column {labels.name!r} has {len(distinct)}")
    return codes


def _sandwich(fit: Estimate, clusters: NDArray[np.intp]) -> Floats:
    """V (sum of s s') V, where s is a cluster's score, with no factor for small samples: survreg's robust variance."""
    bread = fit.optima[0].covariance
    if fit.status != "regular":  # The bread has holes, and what is left of it is not the bread of the rest.
        return np.where(bread == 0, 0.0, np.nan)
    varies = np.diag(bread) > 0
    scores = np.stack([np.bincount(clusters, column) for column in fit.row_scores().T], axis=1)
    influence = scores[:, varies] @ bread[varies]
    return influence.T @ influence


def with_sandwich(fit: Estimate, clusters: NDArray[np.intp]) -> Estimate:
    """The same estimate, with robust covariances."""
    robust = (
        optimum._replace(covariance=_sandwich(replace(fit, optima=(optimum,)), clusters)) for optimum in fit.optima
    )
    return replace(fit, optima=tuple(robust))


@dataclass(frozen=True)
class Resamples(Seeded):
    """Samples of whole clusters, drawn with replacement. Each has its own stream, however the work is cut."""

    whole: Columns
    clusters: NDArray[np.intp]

    @property
    def rows(self) -> int:
        return self.count * len(self.clusters)

    def columns(self) -> tuple[Columns, Offsets]:
        size, everyone, chosen = int(self.clusters.max()) + 1, np.arange(len(self.clusters)), []
        for number in range(self.first, self.first + self.count):
            drawn = np.random.default_rng([*self.seed, number]).integers(size, size=size)
            chosen.append(np.repeat(everyone, np.bincount(drawn, minlength=size)[self.clusters]))
        rows = np.concatenate(chosen)
        taken = (None if column is None else column[rows] for column in self.whole)
        return Columns._make(taken), np.cumsum([0, *map(len, chosen)])
