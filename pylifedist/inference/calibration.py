"""Cut-offs for likelihood-ratio intervals, from replicas in place of the chi-square law.

The statistic is the signed root: sqrt(2 * fall in the log-likelihood), positive at a value above the
estimate. Where the number of failures is fixed, each end has its own cut-off, so that an interval misses
equally often on both sides. Where it is random, one side's cut-off swings with the number seen, and
B10 then covers as little as 0.89; a cut-off that both ends share is steady.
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
from pylifedist.models import parts

_SEED = 0
# A cut-off from r replicas is off by 0.22 / sqrt(r) in coverage, so take more than were asked for while they are cheap.
_MOST_REPS, _ROWS = 9999, 300_000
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


class SignedRoots:
    """The statistic of each of many samples, at the estimates of one fit. It is NaN for those that have no estimate."""

    def __init__(self, fit: Estimate, samples: Samples) -> None:
        self._fit, self._samples, self.refits = fit, samples, refit(fit, samples)

    def of_parameter(self, name: str) -> Floats:
        fit, links = self._fit, self._fit.optima[0].links
        position, search = fit.model.names.index(name), "local" if has_one_ridge(fit) else "global"
        planned = plan_search.__wrapped__((holding(fit.model, name, links[position]),), "mle", search)
        held = Records(planned, run(Job(planned, fit.model.engine_links(links)), self._samples))
        return self._roots(held.loglik, links[position] - self.refits.links[:, position])

    def of_function(self, function: Scalar) -> Floats:
        return self._roots(*highest_on_contour(self._fit, function, self._samples.columns()[0], self.refits.links))

    def _roots(self, heights: Floats, sides: Floats) -> Floats:
        return np.sign(sides) * np.sqrt(2 * np.maximum(self.refits.loglik - heights, 0.0))


class Calibration:
    """The signed roots at the lower and the upper end of an interval, from replicas of a fit."""

    def __init__(self, fit: Estimate, reps: int, rng: Rng) -> None:
        require_likelihood(fit)
        if fit.status != "regular":
            raise ValueError(f"calibration needs a regular fit, and this one is {fit.status}; use method='profile'")
        self._fit, self._reps, self._rng = fit, check_count("reps", reps), _SEED if rng is None else rng
        enough = _LARGE_IF_ONE_RIDGE if fit.family.starts == 1 else _LARGE
        self._is_large = failures(fit.sample) > enough * fit.model.rank or not fit.model.rank

    @cached_property
    def _scheme(self) -> Replica:
        return Replica.of(self._fit)

    @cached_property
    def _roots(self) -> SignedRoots:
        fit, scheme = self._fit, self._scheme
        rows = int(failures(fit.sample)) + 2 * len(np.unique(fit.sample.lower[fit.sample.upper == np.inf]))
        cost = max(rows, scheme.size // 10, 1) * (2 if fit.family.structure.has(parts.GAMMA) else 1)
        affordable = min(_ROWS // cost, _MOST_REPS) if fit.family.starts == 1 else 0
        draws = Draws(draw_seed(self._rng), max(self._reps, affordable), scheme)
        return SignedRoots(fit, _Stored(draws.columns()[0], scheme.size) if draws.rows < _STORED_ROWS else draws)

    def of_parameter(self, name: str, level: float) -> tuple[float, float]:
        return normal_roots(level) if self._is_large else self._cut_offs(self._roots.of_parameter(name), level)

    def of_function(self, function: Scalar, level: float) -> tuple[float, float]:
        fit = self._fit
        if self._is_large or not np.isfinite(function(fit.optima[0].links[None])[0]):
            return normal_roots(level)
        if fit.model.rank > 2 or fit.model.terms or fit.family.structure.causes:
            raise ValueError(
                f"calibrated predictions need one or two free parameters, with no covariates or causes, and "
                f"{fit.model.label} has {fit.model.rank}; use method='profile', or fix some"
            )
        return self._cut_offs(self._roots.of_function(function), level)

    def _cut_offs(self, roots: Floats, level: float) -> tuple[float, float]:
        roots = roots[~np.isnan(roots)]
        if (len(roots) + 1) * (1 - level) < 2 - 1e-9:
            raise ValueError(f"{len(roots)} replicas with an estimate are too few for level {level:g}; raise reps")
        if self._scheme.fixes_failures:
            lower, upper = percentiles(roots, level)
            return float(lower), float(upper)
        # Only the steps in the number of failures bring it below the normal one, and they move with the estimate.
        shared = max(float(percentiles(np.r_[roots, -roots], level)[1]), normal_quantile(level))
        return -shared, shared


def normal_roots(level: float) -> tuple[float, float]:
    return -normal_quantile(level), normal_quantile(level)
