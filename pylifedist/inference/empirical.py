"""The nonparametric estimate of survival.

`scipy.stats.ecdf` takes no weights, truncation or intervals, which is why it is written here.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifecore import Function
from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample
from pylifedist.distributions.lifetime import Lifetime
from pylifedist.models.law import HasLaw


@dataclass(frozen=True)
class Curve:
    """Survival falls to `after[j]` somewhere from `start[j]` to `time[j]`; for exact data they are equal.

    It is conditional on a life within `window`, outside which truncation hides everything.
    """

    start: Floats
    time: Floats
    after: Floats
    window: tuple[float, float]

    @property
    def before(self) -> Floats:
        return np.concatenate([[1.0], self.after])[:-1]

    def model_survival(self, dist: Lifetime, x: Floats) -> Floats:
        """The distribution's survival function under the same condition."""
        return self.conditional(dist.cumhazard, x)

    def conditional(self, cumhazard: Callable[[Floats], Floats], x: Floats) -> Floats:
        """The same, from a cumulative hazard."""
        first, last = np.where(np.isfinite(self.window), cumhazard(np.nan_to_num(self.window, posinf=0)), np.inf)
        hazard = np.clip(cumhazard(x), first, last)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.exp(first - hazard) * np.expm1(hazard - last) / np.expm1(first - last))

    def model_quantile(self, dist: Lifetime, p: Floats) -> Floats:
        return window_quantile(dist, p, *self.window)

    def model_density(self, dist: Lifetime, x: Floats) -> Floats:
        first, last = window_hazards(dist, *self.window)
        return np.exp(dist.logpdf(x) + first) / -np.expm1(first - last)


def window_hazards(dist: HasLaw, entry: Floats | float, cutoff: Floats | float) -> tuple[Floats, Floats]:
    """The cumulative hazard at both ends. With no cutoff the second is inf, since the cured are then seen too."""
    bounded = np.isfinite(cutoff)
    first, last = (dist.law.at(Function.CUMHAZARD, end) for end in (entry, np.where(bounded, cutoff, 0.0)))
    return first, np.where(bounded, last, np.inf)


def window_quantile(dist: HasLaw, p: Floats, entry: Floats | float, cutoff: Floats | float) -> Floats:
    """The quantile of a life known to lie between entry and cutoff."""
    first, last = window_hazards(dist, entry, cutoff)
    with np.errstate(over="ignore"):
        log_times = dist.law.log_time_at(np.log(first - np.log1p(p * np.expm1(first - last))))
        return np.clip(np.exp(log_times), entry, cutoff)


def _total_below(values: Floats, weights: Floats, points: Floats) -> Floats:
    order = np.argsort(values)
    return np.concatenate([[0.0], np.cumsum(weights[order])])[np.searchsorted(values[order], points)]


def product_limit(
    time: Floats, event: np.ndarray, weights: Floats, entry: Floats | None = None
) -> tuple[Floats, Floats]:
    """Kaplan and Meier's estimate: the distinct times of events, and survival just after each."""
    event = event & (weights > 0)
    times, positions = np.unique(time[event], return_inverse=True)
    entered: Floats = np.full(len(times), weights.sum(), dtype=float)
    if entry is not None:  # A unit is at risk after its entry, and at it only if it fails there.
        entered = _total_below(
            np.where(event & (entry == time) | (entry == 0), entry * (1 - 1e-15) - 1e-300, entry), weights, times
        )
    at_risk = entered - _total_below(time, weights, times)
    failed = np.bincount(positions, weights[event]).astype(float)
    return times, np.cumprod(np.clip(1 - failed / at_risk, 0, 1))


def _fixed_point(step: Callable[[Floats], tuple[Floats, float]], mass: Floats) -> Floats:
    """EM, hastened by Varadhan and Roland's squared extrapolation. On the logs it keeps every mass positive."""
    reach = 4.0
    for _ in range(5000):
        first = step(mass)[0]
        second, height = step(first)
        if (change := np.abs(np.cumsum(second - first)).max()) < 1e-7:
            return second
        logs = np.log(np.maximum([mass, first, second], 1e-300))
        move, bend = logs[1] - logs[0], logs[2] - 2 * logs[1] + logs[0]
        length = np.clip(np.sqrt(mass @ move**2 / max(mass @ bend**2, 1e-300)), 1, reach)
        # A mass that falls too far in one leap would take EM ages to restore.
        leap = mass * np.exp(np.clip(2 * length * move + length**2 * bend, -3, 3))
        landed, new_height = step(leap / leap.sum())
        mass, reach = (landed, max(reach, 2 * length)) if new_height >= height else (second, max(length / 2, 2))
    warnings.warn(f"Turnbull's estimate was still moving by {change:.0e} a step", stacklevel=3)
    return mass


def _turnbull(sample: Sample, entry: Floats, cutoff: Floats) -> tuple[Floats, Floats, Floats]:
    """Turnbull's self-consistent estimate, with the unseen rows that truncation implies filled in."""
    weights, exact = sample.rows.counts, sample.event
    lower, upper = np.maximum(sample.lower, entry), np.minimum(sample.upper, cutoff)
    lower = np.where(exact, np.nextafter(lower, -np.inf), lower)
    entry = np.minimum(entry, lower)
    # Mass can sit only between an end that favours later lives and a next one that favours earlier.
    edges = np.unique(np.concatenate([lower, upper, entry, cutoff]))
    cells = np.flatnonzero(
        np.isin(edges[:-1], np.concatenate([lower, cutoff])) & np.isin(edges[1:], np.concatenate([upper, entry]))
    )
    starts, stops = edges[cells], edges[cells + 1]
    seen, window = (
        (np.searchsorted(starts, a), np.searchsorted(stops, b, "right")) for a, b in ((lower, upper), (entry, cutoff))
    )

    def spread(span: tuple[np.ndarray, np.ndarray], amounts: Floats) -> Floats:
        changes = np.bincount(span[0], amounts, len(cells) + 1) - np.bincount(span[1], amounts, len(cells) + 1)
        return np.maximum(np.cumsum(changes)[:-1], 0.0)

    def step(mass: Floats) -> tuple[Floats, float]:
        """One of EM, with the log-likelihood that it starts from."""
        total = np.concatenate([[0.0], np.cumsum(mass)])
        observed, visible = (np.maximum(total[b] - total[a], 1e-14) for a, b in (seen, window))
        unseen = weights / visible
        updated = mass * (spread(seen, weights / observed) + unseen.sum() - spread(window, unseen))
        return updated / updated.sum(), weights @ np.log(observed / visible)

    possible = spread(seen, weights) > 1e-12 * weights.max()
    mass = _fixed_point(step, possible / possible.sum())
    keep = (mass > 1e-7 / len(mass)) & (stops < np.inf)
    starts = np.where(np.nextafter(starts, np.inf) == stops, stops, starts)
    return starts[keep], stops[keep], np.clip(1 - np.cumsum(mass), 0, 1)[keep]


def survival_curve(sample: Sample) -> Curve:
    entry = np.zeros(len(sample)) if sample.entry is None else sample.entry
    cutoff = np.full(len(sample), np.inf) if sample.cutoff is None else sample.cutoff
    window = float(entry.min()), float(cutoff.max())
    if sample.rows.has_intervals or sample.rows.has_cutoff:
        return Curve(*_turnbull(sample, entry, cutoff), window)
    times, after = product_limit(sample.lower, sample.event, sample.rows.counts, sample.entry)
    return Curve(times, times, after, window)
