"""Cut-offs for likelihood-ratio intervals, from replicas in place of the chi-square law.

The statistic is the signed root: sqrt(2 * fall in the log-likelihood), positive at a value above the
estimate. Each end has its own cut-off, so that an interval misses equally often on both sides.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifecore.records import Columns
from pylifedist.arguments import Floats, Rng, check_count
from pylifedist.batch.draws import Draws, draw_seed
from pylifedist.batch.runner import Job, run
from pylifedist.batch.samples import Offsets, Samples
from pylifedist.batch.table import Records
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.plan import plan_search
from pylifedist.inference.bootstrap import percentiles, refit
from pylifedist.inference.contour import highest_on_contour
from pylifedist.inference.profile import has_one_ridge, holding, require_likelihood
from pylifedist.inference.region import Scalar
from pylifedist.inference.replicas import Replica, failures
from pylifedist.inference.wald import normal_quantile

_SEED = 0
# A cut-off from r replicas is off by 0.22 / sqrt(r) in coverage, so take more than were asked for while they are cheap.
_MOST_REPS, _ROWS = 9999, 150_000
_STORED_ROWS = 5_000_000
# Failures for each parameter from which the chi-square law is closer than a simulation of that size would be.
_LARGE_IF_ONE_RIDGE, _LARGE = 50, 500


@dataclass(frozen=True)
class _Stored(Samples):
    """Samples of one size, drawn once for several fits."""

    table: Columns
    size: int

    def __len__(self) -> int:
        return self.rows // self.size

    @property
    def rows(self) -> int:
        return len(self.table.lower)

    def part(self, start: int, stop: int) -> _Stored:
        span = slice(start * self.size, stop * self.size)
        return _Stored(Columns._make(column if column is None else column[span] for column in self.table), self.size)

    def columns(self) -> tuple[Columns, Offsets]:
        return self.table, np.arange(len(self) + 1) * self.size


class Calibration:
    """Replicas of one fit, whose estimates are the truth for them. Those that have no estimate are left out."""

    def __init__(self, fit: Estimate, reps: int, rng: Rng) -> None:
        require_likelihood(fit)
        if fit.status != "regular":
            raise ValueError(f"calibration needs a regular fit, and this one is {fit.status}; use method='profile'")
        self._fit, self._reps, self._rng = fit, check_count("reps", reps), _SEED if rng is None else rng
        enough = _LARGE_IF_ONE_RIDGE if fit.family.starts == 1 else _LARGE
        self._is_large = failures(fit.sample) > enough * fit.model.rank or not fit.model.rank

    @cached_property
    def _samples(self) -> Samples:
        scheme = Replica.of(self._fit)
        sample = self._fit.sample
        rows = int(failures(sample)) + 2 * len(np.unique(sample.lower[sample.upper == np.inf]))
        affordable = min(_ROWS // max(rows, scheme.size // 10, 1), _MOST_REPS) if self._fit.family.starts == 1 else 0
        draws = Draws(scheme, draw_seed(self._rng), max(self._reps, affordable))
        return _Stored(draws.columns()[0], scheme.size) if draws.rows < _STORED_ROWS else draws

    @cached_property
    def _refits(self) -> Records:
        return refit(self._fit, self._samples)

    def of_parameter(self, name: str, level: float) -> tuple[float, float]:
        """The signed roots at the lower and the upper end, on the link scale."""
        if self._is_large:
            return -normal_quantile(level), normal_quantile(level)
        fit, links = self._fit, self._fit.optima[0].links
        position, search = fit.model.names.index(name), "local" if has_one_ridge(fit) else "global"
        planned = plan_search.__wrapped__((holding(fit.model, name, links[position]),), "mle", search)
        held = Records(planned, run(Job(planned, fit.model.engine_links(links)), self._samples))
        return self._cut_offs(links[position] - self._refits.links[:, position], held.loglik, level)

    def of_function(self, function: Scalar, level: float) -> tuple[float, float]:
        """The same for a function of the link values."""
        fit = self._fit
        truth = function(fit.optima[0].links[None])[0]
        if self._is_large or not np.isfinite(truth):
            return -normal_quantile(level), normal_quantile(level)
        if fit.model.rank > 2 or fit.model.terms or fit.family.structure.causes:
            raise ValueError(
                f"calibrated predictions need one or two free parameters, with no covariates or causes, and "
                f"{fit.model.label} has {fit.model.rank}; use method='profile', or fix some"
            )
        heights, sides = highest_on_contour(fit, function, self._samples.columns()[0], self._refits.links)
        return self._cut_offs(sides, heights, level)

    def _cut_offs(self, sides: Floats, heights: Floats, level: float) -> tuple[float, float]:
        roots = np.sign(sides) * np.sqrt(2 * np.maximum(self._refits.loglik - heights, 0.0))
        if np.sum(known := ~np.isnan(roots)) + 1 < 2 / (1 - level):
            raise ValueError(f"{known.sum()} replicas with an estimate are too few for level {level:g}; raise reps")
        lower, upper = percentiles(roots[known], level)
        return float(lower), float(upper)
