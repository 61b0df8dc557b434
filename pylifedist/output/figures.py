"""What people ask of a fit: B10, the median, the mean and reliabilities, and how far each lies from the data."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pylifedist.arguments import as_floats, check_each
from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.verdict import join
from pylifedist.inference.averaging import predict_average
from pylifedist.inference.exposure import last_time
from pylifedist.inference.prediction import predict
from pylifedist.inference.selection import Choice
from pylifedist.measures.ageing import restricted_mean

Predict = Callable[[str, ArrayLike | None], pd.DataFrame]

_LIVES = {"B10 life": 0.1, "Median life": 0.5}
_MEAN = "Mean life"
_FAR = 1.5  # Times the last time observed, or as many times less than the first failure.
_UNSEEN_SHARE = 0.2  # Of the mean.


class Figures(NamedTuple):
    table: pd.DataFrame
    """A row for each figure, with its estimate, lower and upper."""
    remarks: list[str]
    """Which of them are infinite, or lie far beyond the data."""


def check_times(at: ArrayLike | None) -> list[float]:
    times = as_floats("at", [] if at is None else at).ravel()
    check_each("at", times, (times >= 0) & (times < np.inf), "a finite time, zero or more")
    return list(dict.fromkeys(times.tolist()))


def _reliability_label(time: float) -> str:
    return f"Reliability at {time:.12g}"


def _horizon(fit: Estimate) -> float | None:
    """Where the mean is infinite, the time to which it is restricted."""
    return last_time(fit.sample) if math.isinf(fit.dist.mean()) else None


def _tabulate(ask: Predict, at: Sequence[float], horizon: float | None) -> pd.DataFrame:
    parts = [ask("ppf", list(_LIVES.values())).set_axis(list(_LIVES)), ask("mean", None).set_axis([_MEAN])]
    if horizon is not None:
        parts.append(ask("restricted_mean", horizon).set_axis([f"{_MEAN} up to {horizon:.6g}"]))
    if at:
        parts.append(ask("sf", at).set_axis([_reliability_label(time) for time in at]))
    return pd.concat(parts).rename_axis("figure")


def _in_a_sentence(labels: Sequence[str]) -> str:
    return join([f"the {label if label.startswith('B') else label.lower()}" for label in labels])


def _far_from(sample: Sample, times: dict[str, float]) -> list[str]:
    last, counted, remarks = last_time(sample), sample.rows.counts > 0, []
    if late := [label for label, time in times.items() if _FAR * last < time < math.inf]:
        remarks.append(f"Far beyond the data, which end at {last:.6g}: {_in_a_sentence(late)}.")
    first = float(sample.upper[counted].min()) / _FAR
    entered = 0.0 if sample.entry is None else float(sample.entry[counted].min())
    if early := [label for label in _LIVES if times[label] < first < math.inf]:
        remarks.append(f"Far before the first failure was seen, at {_FAR * first:.6g}: {_in_a_sentence(early)}.")
    if entered > 0:
        remarks.append(f"No unit was seen before {entered:.6g}, and every figure counts the failures before then.")
    if sample.cutoff is not None and sample.cutoff[counted].max() < math.inf:
        remarks.append(f"No life above {sample.cutoff[counted].max():.6g} could be seen, and every figure counts them.")
    return remarks


def _remarks(fit: Estimate, estimates: pd.Series, at: Sequence[float]) -> list[str]:
    times = {label: estimates[label] for label in [*_LIVES, _MEAN]} | {_reliability_label(time): time for time in at}
    last, mean, remarks = last_time(fit.sample), times[_MEAN], _far_from(fit.sample, times)
    if mean <= _FAR * last and (unseen := 1 - restricted_mean(fit.dist, last) / mean) > _UNSEEN_SHARE:
        remarks.append(f"{unseen:.0%} of the mean life comes from beyond the data, which end at {last:.6g}.")
    if remarks:
        remarks[-1] += " There the family decides, not the data."
    if endless := [label for label, time in times.items() if time == math.inf]:
        cured = float(fit.dist.sf(math.inf))
        cause = f"{100 * cured:.3g}% never fail" if cured else "the tail is very heavy"
        remarks.append(f"Under this fit {cause}, which makes {_in_a_sentence(endless)} infinite.")
    return remarks


def fit_figures(fit: Estimate, at: Sequence[float], level: float, method: str = "wald") -> Figures:
    table = _tabulate(partial(predict, fit, level=level, method=method), at, _horizon(fit))
    return Figures(table, _remarks(fit, table["estimate"], at))


def average_figures(choice: Choice, at: Sequence[float], level: float) -> pd.DataFrame:
    """The rows that the recommended fit has, from the average."""
    assert choice.chosen is not None
    return _tabulate(partial(predict_average, choice, level=level), at, _horizon(choice.fits[choice.chosen]))


def cause_figures(fit: Estimate, at: Sequence[float], level: float) -> pd.DataFrame:
    """For a `competing` fit to known causes: each one's cumulative incidence, by default at the last time observed."""
    times = at or [last_time(fit.sample)]
    parts = [
        predict(fit, "cdf", times, level, cause=label).set_axis([f"Failed of {label} by {time:.12g}" for time in times])
        for label in fit.sample.causes
    ]
    return pd.concat(parts).rename_axis("figure")
