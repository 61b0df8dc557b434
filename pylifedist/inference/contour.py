"""Many samples' best likelihoods among the parameters that give a function one value.

With two parameters those lie on a curve, which is the same for every sample. So each point of it is
solved for once, and all the samples' rows go through the kernel together.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import elementwise

from lifecore import Function
from lifecore.records import Columns
from pylifedist.arguments import Floats
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.empirical import window_hazards
from pylifedist.inference.region import Scalar
from pylifedist.models.law import Law

_GAIN = 0.03  # A parabola that rises less than this above its highest point is right to about a tenth of that.
_ROUNDS = 25
_LARGEST = 1e308


class _Likelihoods:
    """Of samples of one size under one law. Rows that are not failures mostly repeat, and are evaluated once."""

    def __init__(self, table: Columns, count: int) -> None:
        size = len(table.lower) // count
        entry = np.zeros(size) if table.entry is None else table.entry[:size]
        self._window = entry, np.full(size, np.inf) if table.cutoff is None else table.cutoff[:size]
        self._weights = np.ones((count, size)) if table.weights is None else table.weights.reshape(count, size)
        lower, upper = (ends.reshape(count, size).clip(*self._window) for ends in (table.lower, table.upper))
        exact, others = (np.nonzero(rows & (self._weights > 0)) for rows in (lower == upper, lower < upper))
        ends, positions = np.unique(lower[others] + 1j * np.minimum(upper[others], _LARGEST), return_inverse=True)
        self._log_times, self._ends = (
            np.log(lower[exact]),
            (ends.real, np.where(ends.imag < _LARGEST, ends.imag, np.inf)),
        )
        cells = np.r_[exact[0], others[0]], np.r_[: len(exact[0]), len(exact[0]) + positions]
        weights, shape = np.r_[self._weights[exact], self._weights[others]], (count, len(exact[0]) + len(ends))
        self._sums = sparse.csr_array((weights, cells), shape)

    def under(self, law: Law) -> Floats:
        totals = self._sums @ np.concatenate(
            [law.at_log(Function.LOGPDF, self._log_times), _log_chance(law, *self._ends)]
        )
        windows = _log_chance(law, *self._window)
        return np.fmax(totals - self._weights @ windows if windows.any() else totals, -1e100)


def _log_chance(law: Law, lower: Floats, upper: Floats) -> Floats:
    first, last = window_hazards(law, lower, upper)
    return np.log(-np.expm1(first - last)) - first


class _Curve:
    """One link value is given, and the other, a scale if there is one, is solved for."""

    def __init__(self, fit: Estimate, function: Scalar) -> None:
        slots, self._function, self.centre = fit.family.structure.slots, function, fit.optima[0].links
        free = sorted((name for name in fit.model.names if name not in fit.model.held), key=lambda n: not slots[n].unit)
        self.solved, self.given = (fit.model.names.index(name) for name in (free[0], free[-1]))
        self._step = np.sqrt(fit.optima[0].covariance[self.solved, self.solved])
        self._truth = function(self.centre[None])[0]
        self.rises = np.sign(self._excess(self.centre[[self.solved]] + 0.01 * self._step, self.centre[[self.given]])[0])

    def _links(self, solved: Floats, given: Floats) -> Floats:
        links = np.tile(self.centre, (len(given), 1))
        links[:, self.given], links[:, self.solved] = given, solved
        return links

    def _excess(self, solved: Floats, given: Floats) -> Floats:
        return np.clip(self._function(self._links(solved, given)) - self._truth, -1e6, 1e6)

    def at(self, given: Floats, guess: Floats) -> Floats:
        """Rows of link values, with NaN where no value of the other will do."""
        found = elementwise.bracket_root(
            self._excess, guess - self._step, guess + self._step, args=(given,), maxiter=30
        )
        root = elementwise.find_root(
            self._excess, found.bracket, args=(given,), tolerances={"xatol": 1e-6 * self._step}
        )
        return self._links(np.where(found.success & (np.abs(root.f_x) < 1), root.x, np.nan), given)


@np.errstate(all="ignore")
def highest_on_contour(fit: Estimate, function: Scalar, table: Columns, refits: Floats) -> tuple[Floats, Floats]:
    """For each sample: that log-likelihood, and the sign of the fit's value less the value at its own `refits`."""
    curve, likelihoods = _Curve(fit, function), _Likelihoods(table, len(refits))

    def heights_at(points: Floats) -> Floats:
        return np.array([likelihoods.under(fit.model.law(links, np.empty(0))) for links in points])

    points = curve.centre[None]
    heights, solved, given = heights_at(points), curve.solved, curve.given
    if solved == given:
        return heights[0], curve.rises * (curve.centre[solved] - refits[:, solved])
    step = min(np.sqrt(fit.optima[0].covariance[given, given]), 1.0)
    wanted = curve.centre[given] + step * np.array([-4, -2.5, -1.5, -1, -0.5, 0.5, 1, 1.5, 2.5, 4])
    for _ in range(_ROUNDS):
        known = points[~np.isnan(points[:, solved])]
        added = curve.at(wanted, np.interp(wanted, known[:, given], known[:, solved]))
        order = np.argsort(np.concatenate([points[:, given], wanted]))
        points, heights = np.concatenate([points, added])[order], np.concatenate([heights, heights_at(added)])[order]
        tops, wanted = _peaks(points[:, given], heights, ~np.isnan(refits[:, given]))
        if not len(wanted):
            break
    known = points[~np.isnan(points[:, solved])]
    # A sign matters only far from the curve, so a rough reading of the curve will do for nearly all.
    sides = curve.rises * (np.interp(refits[:, given], known[:, given], known[:, solved]) - refits[:, solved])
    beyond = (refits[:, given] < known[0, given]) | (refits[:, given] > known[-1, given])
    sides[beyond] = function(curve.centre[None]) - function(refits[beyond])
    return tops, sides


def _peaks(grid: Floats, heights: Floats, counted: np.ndarray) -> tuple[Floats, Floats]:
    """Each column's maximum by a parabola, and more points for the grid where that is in doubt for many."""
    best, columns = heights.argmax(axis=0), np.arange(heights.shape[1])
    middle = np.clip(best, 1, len(grid) - 2)
    x, y = (np.array([values(middle + k) for k in (-1, 0, 1)]) for values in (grid.take, lambda i: heights[i, columns]))
    left, right = np.diff(y, axis=0) / np.diff(x, axis=0)
    bend = (right - left) / (x[2] - x[0])
    slope = left + bend * (x[1] - x[0])
    gains = np.where(best == middle, np.nan_to_num(-(slope**2) / (4 * bend)), heights[best, columns] - y[1])
    doubtful = counted & ((gains > _GAIN) | ((best == middle) & (y[1] - y.min(axis=0) > 30 * _GAIN)))
    crowded = np.flatnonzero(np.bincount(best[doubtful], minlength=len(grid)) > 3e-4 * len(columns))
    padded = np.concatenate([[grid[0] - 4 * (grid[1] - grid[0])], grid, [grid[-1] + 4 * (grid[-1] - grid[-2])]])
    wanted = np.union1d((padded[crowded] + padded[crowded + 1]) / 2, (padded[crowded + 1] + padded[crowded + 2]) / 2)
    return heights[best, columns] + np.where(best == middle, np.minimum(gains, 10 * _GAIN), 0.0), wanted
