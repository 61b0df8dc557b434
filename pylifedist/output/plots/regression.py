"""Plots of a regression: curves by group, effects, residuals, and life against stress."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pylifedist.arguments import check_choice
from pylifedist.data.sample import Sample
from pylifedist.fitting.regression import RegressionEstimate
from pylifedist.inference.empirical import survival_curve
from pylifedist.inference.exposure import corners_of
from pylifedist.inference.regression import effects
from pylifedist.inference.regression_prediction import populations, predict
from pylifedist.inference.regression_residuals import exponential_sample
from pylifedist.inference.regression_residuals import residuals as residuals_of
from pylifedist.output.plots.canvas import DATA_COLOUR, labelled_axes, with_diagonal, with_legend
from pylifedist.output.plots.curves import time_grid

_MOST_GROUPS = 10  # As many as there are colours.
_MOST_VALUES = 6  # A number with more distinct values is grouped by quartile.
_MOST_POINTS = 5000  # More rows than this change neither a scatter nor a mean curve to the eye.


def _text(label: object) -> str:
    """matplotlib reads what stands between dollar signs as mathematics."""
    return str(label).replace("$", r"\$")


def _column(fit: RegressionEstimate, name: str) -> pd.Series:
    check_choice("covariate", name, list(fit.covariates))
    return fit.covariates[name]


def _is_number(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def _some(rows: np.ndarray) -> np.ndarray:
    """Positions of the rows, or of a fixed random choice of them."""
    positions = np.flatnonzero(rows)
    return np.random.default_rng(0).choice(positions, min(len(positions), _MOST_POINTS), replace=False)


def _groups(fit: RegressionEstimate, by: Any) -> tuple[str, pd.Series]:
    if by is None and not len(fit.covariates.columns):
        return "", pd.Series("all", fit.covariates.index)
    if by is None:
        few = (name for name, column in fit.covariates.items() if column.nunique() <= _MOST_VALUES)
        by = next(few, fit.covariates.columns[0])
    column = _column(fit, by) if isinstance(by, str) else pd.Series(by)
    if len(column) != len(fit.sample):
        raise ValueError(f"by must be a covariate, or a label for each of the {len(fit.sample)} rows")
    if _is_number(column) and column.nunique() > _MOST_VALUES:
        quarters = np.searchsorted(np.quantile(column.dropna(), [0.25, 0.5, 0.75]), column)
        spans = column.groupby(quarters).agg(lambda values: f"{values.min():.4g} to {values.max():.4g}")
        labels = pd.Categorical(spans.loc[quarters], spans.unique())
        column = pd.Series(labels, name=column.name)
    return "" if column.name is None else str(column.name), column


def by_group(fit: RegressionEstimate, by: Any = None, ax: Axes | None = None) -> Axes:
    """Each group's nonparametric survival as steps, under the model's curve averaged over the group's rows.

    `by` is a covariate, or a label for each row; by default the first covariate with few values.
    Numbers with many values are cut at their quartiles. The ten largest groups are drawn.
    """
    (title, labels), counted = _groups(fit, by), fit.sample.rows.counts > 0
    codes, levels = pd.factorize(labels.astype("category"), sort=True)
    sizes = np.bincount(codes[counted & (codes >= 0)], minlength=len(levels))
    drawn = sorted(code for code in np.argsort(-sizes, kind="stable")[:_MOST_GROUPS] if sizes[code])
    ax = labelled_axes(ax, "Time", "Survival")
    for k, code in enumerate(drawn):
        rows = counted & (codes == code)
        sample = _part(fit.sample, rows)
        curve, some = survival_curve(sample), _some(rows)
        corners, heights = corners_of(curve)
        ax.plot([*corners, max(corners[-1], sample.lower.max())], [*heights, heights[-1]], color=f"C{k}", lw=0.8)
        population = populations(fit, fit.fitted_design[some], fit.sample.rows.counts[some])(fit.optima[0].links)
        times = time_grid(sample, curve)
        survival = curve.conditional(population.cumhazard, times)
        ax.plot(times, survival, color=f"C{k}", lw=2, label=f" {_text(levels[code])}")
    ax.set_ylim(-0.02, 1.02)
    ax.legend(frameon=False, fontsize="small", title=_text(title))
    return ax


def _part(sample: Sample, rows: np.ndarray) -> Sample:
    names = ("lower", "upper", "entry", "cutoff", "weights")
    return Sample.from_intervals(**{name: c[rows] for name in names if (c := getattr(sample, name)) is not None})


def forest(fit: RegressionEstimate, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """Each effect's ratio with its Wald interval. One that has no interval is named, and not drawn."""
    table = effects(fit, level)
    ax = labelled_axes(ax, f"Ratio, with its {100 * level:g}% interval", "")
    rows, shown = np.arange(len(table)), ((table["lower"] > 1e-100) & (table["upper"] < 1e100)).to_numpy()
    ax.axvline(1, color=DATA_COLOUR, lw=0.8, ls="--")
    ax.hlines(rows[shown], table["lower"][shown], table["upper"][shown], color="C0")
    ax.plot(table["ratio"][shown], rows[shown], "s", color="C0")
    names = [f"{_text(name)}{'' if on else ', no interval'}" for name, on in zip(table.index, shown, strict=True)]
    ax.set_yticks(rows, names, fontsize="small")
    ax.set(xscale="log", ylim=(max(len(rows), 1) - 0.5, -0.5))
    low, high = ax.get_xlim()
    if high / low < 300:  # Powers of ten would leave such an axis almost bare.
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)) if high / low > 8 else ticker.MaxNLocator(6))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    return ax


def residuals(fit: RegressionEstimate, against: str | None = None, ax: Axes | None = None) -> Axes:
    """The cumulative hazard of the Cox-Snell residuals, which follows the diagonal if the model is right.

    With `against`, a covariate, the deviance residuals against it, where a trend shows a missing term.
    """
    if against is None:
        ax = labelled_axes(ax, "Cox-Snell residual", "Its cumulative hazard")
        corners, heights = corners_of(survival_curve(exponential_sample(fit)))
        ax.plot(corners[heights > 1e-12], -np.log(heights[heights > 1e-12]), color="C0", label="residuals")
        return with_diagonal(ax, 0.0)
    column, values = _column(fit, against), residuals_of(fit, "deviance").to_numpy()
    ax = labelled_axes(ax, _text(against), "Deviance residual")
    if not _is_number(column):
        column = column.astype("category")
        ax.set_xticks(range(len(column.cat.categories)), map(_text, column.cat.categories))
        column = column.cat.codes + np.random.default_rng(0).uniform(-0.15, 0.15, len(column))
    _scatter(ax, fit.sample, column.to_numpy(), values)
    ax.axhline(0, color=DATA_COLOUR, lw=0.8, ls="--")
    return with_legend(ax)


def _scatter(ax: Axes, sample: Sample, x: np.ndarray, y: np.ndarray) -> None:
    some = _some(sample.rows.counts > 0)
    failed = sample.upper[some] < np.inf
    for rows, marker, fill, label in ((some[failed], "o", "full", "failed"), (some[~failed], "^", "none", "censored")):
        if len(rows):
            ax.plot(x[rows], y[rows], marker, fillstyle=fill, color=DATA_COLOUR, ms=4, alpha=0.7, label=label)


def _typical(column: pd.Series) -> Any:
    """A value that occurs, since a number may stand for a level."""
    return column.quantile(0.5, interpolation="lower") if _is_number(column) else column.mode().iloc[0]


def stresses(fit: RegressionEstimate) -> list[str]:
    """The covariates that may take any value: numbers that are not read as levels."""
    factors = [factor for formula in fit.encoding.formulas.values() for factor in formula.factors.values()]
    levelled = {name for factor in factors if factor.outermost == "C" for name in factor.columns}
    return [name for name, column in fit.covariates.items() if _is_number(column) and name not in levelled]


def life_stress(
    fit: RegressionEstimate,
    stress: str,
    use: float | Mapping[str, Any] | None = None,
    ax: Axes | None = None,
    *,
    quantiles: Sequence[float] = (0.1, 0.5, 0.9),
    level: float = 0.95,
) -> Axes:
    """Quantiles of life against a stress, with bands, over the data and out to the use condition.

    `use` is the stress in service, or a mapping that may also set the other covariates. Those that
    it does not set are held at their median or commonest value. A failure within an interval is
    drawn at its middle.
    """
    check_choice("numerical covariate", stress, stresses(fit))
    given = dict(use) if isinstance(use, Mapping) else {} if use is None else {stress: use}
    for name in given:
        _column(fit, name)
    others = {n: given[n] if n in given else _typical(c) for n, c in fit.covariates.items() if n != stress}
    tested, sample = fit.covariates[stress].to_numpy(float), fit.sample
    ends = [tested.min(), tested.max(), *([float(given[stress])] if stress in given else [])]
    grid = np.linspace(min(ends), max(ends), 80)
    held = ", ".join(
        f"{name} {value:.4g}" if isinstance(value, float) else f"{name} {value}" for name, value in others.items()
    )
    ax = labelled_axes(ax, _text(f"{stress} (curves at {held:.60})" if held else stress), "Life")
    lives = predict(fit, "quantile", quantiles, {**others, stress: grid}, level).to_numpy()
    lives = np.where(lives < np.inf, lives, np.nan).reshape(len(grid), len(quantiles), 3)
    for k, share in enumerate(quantiles):
        ax.plot(grid, lives[:, k, 0], color=f"C{k}", label=f"{100 * share:g}% failed")
        ax.fill_between(grid, lives[:, k, 1], lives[:, k, 2], color=f"C{k}", alpha=0.15, lw=0)
    _scatter(ax, sample, tested, np.where(sample.upper < np.inf, (sample.lower + sample.upper) / 2, sample.lower))
    if stress in given:
        ax.axvline(ends[-1], color=DATA_COLOUR, lw=0.8, ls="--", label=f"use, {ends[-1]:g}")
    ax.set_yscale("log", nonpositive="mask")
    return with_legend(ax)


def panel(
    fit: RegressionEstimate,
    figure: Figure | None = None,
    use: Mapping[str, Any] | None = None,
    level: float = 0.95,
    time_label: str | None = None,
) -> Figure:
    """The last plot is of life against the first numerical covariate, or the first that `use` sets."""
    fit.distribution(fit.fitted_design[:1])  # Raises before there is a figure, if there is no estimate.
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(12, 8), layout="constrained")
        figure.suptitle(f"{fit.family.name} regression: {fit.status}")
    groups, ratios, errors, last = figure.subplots(2, 2).flat
    by_group(fit, ax=groups).set_xlabel(_text(time_label or "Time"))
    forest(fit, ratios, level=level)
    residuals(fit, ax=errors)
    numerical = stresses(fit)
    if numerical:
        stress = next((name for name in use or () if name in numerical), numerical[0])
        life_stress(fit, stress, use, last, level=level).set_ylabel(_text(time_label or "Life"))
    elif len(fit.covariates.columns):
        residuals(fit, fit.covariates.columns[0], last)
    else:
        last.set_axis_off()
    return figure
