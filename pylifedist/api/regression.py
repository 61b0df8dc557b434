"""Fitting a family with covariates, to one table or to each of its groups."""

from __future__ import annotations

import os
import warnings
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from pylifedist.arguments import Floats, Rng, check_choice
from pylifedist.batch.lazy import is_lazy, map_groups
from pylifedist.batch.regression import learn_lazily, regress_groups
from pylifedist.batch.runner import Job
from pylifedist.data.design import Encoding, columns_of, learn_from
from pylifedist.data.design_columns import as_rows, check_complete, is_one_row, lookalikes, plain_columns, without_gaps
from pylifedist.data.design_formula import Formula, read_formula
from pylifedist.data.design_response import response, response_roles
from pylifedist.data.frames import check_names, key_names
from pylifedist.distributions.family import Distribution, Family
from pylifedist.fitting.plan import Search, prepare
from pylifedist.fitting.regression import RegressionEstimate, effects_of, offsets_of
from pylifedist.fitting.single import run
from pylifedist.fitting.verdict import FitWarning
from pylifedist.inference.regression_clusters import number_clusters, with_sandwich
from pylifedist.named import expression

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pylifedist.output.summary import Summary


class Regression(RegressionEstimate):
    """A family fitted with covariates, with a verdict on whether its estimates can be trusted.

    It has a Fit's `params`, `se`, `cov`, `loglik`, criteria, `status`, `message` and `modes`.

    Examples
    --------
    >>> reg = ld.regress("weibull", ld.datasets.table("veteran"), time="time", event="event", ph="karno")
    >>> list(reg.params.index)
    ['shape', 'scale', 'ph(karno)']
    """

    @cached_property
    def cautions(self) -> dict[str, str]:
        """Reasons why the fit may mislead whatever its status, as for a Fit: a sentence for each code."""
        from pylifedist.inference.cautions import cautions

        return cautions(self)

    @property
    def effects(self) -> pd.DataFrame:
        """A row for each coefficient, in columns estimate, se, ratio, lower, upper and pvalue.

        The ratio is exp(estimate): of times for `aft`, of hazards for `ph`, and of the odds of
        having failed for `po`. lower and upper are its 95% Wald interval, and the p-value is
        that of Wald's test for a ratio of 1.
        """
        from pylifedist.inference.regression import effects

        return effects(self, 0.95)

    def confint(self, level: float = 0.95, method: str = "wald", *, reps: int = 999, rng: Rng = None) -> pd.DataFrame:
        """Confidence intervals for `params`, by the methods of `Fit.confint`.

        With `cluster`, Wald intervals use the sandwich, the bootstrap resamples whole clusters,
        and the likelihood's own intervals do not hold and are refused.
        """
        from pylifedist.inference.regression import intervals

        return intervals(self, level, method, reps, rng)

    def at(self, values: Any) -> Distribution:
        """The fitted distribution at some values of the covariates.

        Parameters
        ----------
        values : mapping or DataFrame
            A value for each column that the formulas use. Several rows give a distribution with
            a member for each.

        Examples
        --------
        >>> reg = ld.regress("weibull", ld.datasets.table("veteran"), time="time", event="event", aft="karno")
        >>> print(reg.at({"karno": [30, 90]}).median().round())
        [ 28. 226.]
        """
        design = self.encoding.new_matrix(as_rows(values, self.encoding.dtypes))
        return self.distribution(design[0] if is_one_row(values) else design)

    def predict(
        self,
        quantity: str,
        at: ArrayLike | None = None,
        frame: Any = None,
        level: float = 0.95,
        average: bool = False,
        *,
        method: str = "wald",
        reps: int = 999,
        rng: Rng = None,
        cause: Hashable = None,
        without: Hashable = None,
    ) -> pd.DataFrame:
        """A function of each row's distribution, in columns estimate, lower and upper.

        Parameters
        ----------
        quantity, at, level, method, reps, rng, cause, without
            As for `Fit.predict`.
        frame : DataFrame or mapping, optional
            Values of the covariates; by default the fitted rows.
        average : bool
            Standardise: give the quantity for a population made of the frame's rows, whose
            survival is the mean of theirs. The fitted rows count by their weights. The band
            takes the rows as given.

        Returns
        -------
        DataFrame
            Indexed by the frame's row and then by `at`; by `at` alone for an average, or for
            a mapping of single values.

        Examples
        --------
        >>> reg = ld.regress("weibull", ld.datasets.table("veteran"), time="time", event="event", aft="karno")
        >>> reg.predict("sf", 180, {"karno": 90}).round(2)
               estimate  lower  upper
        at
        180.0      0.57   0.45   0.68
        """
        from pylifedist.inference.regression_prediction import predict

        return predict(self, quantity, at, frame, level, average, method, reps, rng, cause, without)

    def residuals(self, kind: str = "cox_snell") -> pd.Series:
        """A residual for each fitted row, under the frame's index.

        Parameters
        ----------
        kind : {"cox_snell", "martingale", "deviance"}
            The Cox-Snell residual r is the row's cumulative hazard from its entry to its time,
            or the expected value of that for a failure within an interval. With d = 1 for a
            failure and 0 otherwise, the martingale residual is m = d - r, and the deviance
            residual is sign(m) sqrt(-2 (m + d log r)).
        """
        from pylifedist.inference.regression_residuals import residuals

        return residuals(self, kind)

    def summary(self, level: float = 0.95) -> Summary:
        """The verdict, estimates, effects and criteria, as text that a notebook shows as HTML."""
        from pylifedist.output.regression_summary import summarise

        return summarise(self, level)

    def plot(self) -> Figure:
        """A panel of curves by group, effects and residuals; `pylifedist.plots` has them one by one."""
        from pylifedist.output.plots.regression import panel

        return panel(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the regression, with its formulas and the columns that it used, as JSON for `pylifedist.load`."""
        from pylifedist.output.regression_storage import save

        save(self, path)


def _read_formulas(family: Family, on: Mapping[str, str] | None, **handles: str | None) -> dict[str, Formula]:
    if on is not None and not isinstance(on, Mapping):
        raise TypeError(f"on must map parameters to formulas, as in {{{family.parameters[0]!r}: 'age'}}")
    for name in on or ():
        check_choice(f"{family.name} parameter", name, family.parameters)
    texts = {**{target: text for target, text in handles.items() if text is not None}, **(on or {})}
    return {target: read_formula(target, text) for target, text in texts.items()}


def _plan(
    family: Family,
    encoding: Encoding,
    fixed: Mapping[str, float] | None,
    start: Mapping[str, float] | None,
    search: str,
) -> tuple[Search, Floats | None]:
    for text, levels in encoding.levels.items():
        if pair := lookalikes(levels):
            warnings.warn(f"{text} has both {pair[0]!r} and {pair[1]!r}, which are fitted as two levels", stacklevel=3)
    if offsets := dict.fromkeys(offsets_of(encoding), 1.0):
        given = {} if fixed is None else dict(fixed)
        for name in offsets.keys() & given.keys():
            raise ValueError(f"{name} is an offset, whose coefficient is 1; to fix another, leave out offset()")
        fixed = {**given, **offsets}
    return prepare(family, fixed, start, "mle", search, terms=effects_of(encoding))


def regress(
    family: Family | str,
    frame: Any,
    *,
    time: Hashable | None = None,
    event: Hashable | None = None,
    lower: Hashable | None = None,
    upper: Hashable | None = None,
    entry: Hashable | None = None,
    cutoff: Hashable | None = None,
    weights: Hashable | None = None,
    cause: Hashable | None = None,
    aft: str | None = None,
    ph: str | None = None,
    po: str | None = None,
    on: Mapping[str, str] | None = None,
    cluster: Hashable | None = None,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    search: str = "global",
    threads: int | None = None,
) -> Regression:
    """Fit a family whose lives depend on covariates, and say whether the result is a real maximum.

    Formulas are right-hand sides such as ``"age + C(sex)"``. None has an intercept of its own:
    the family's parameters are the intercepts. No row is dropped; a missing value is an error.

    Parameters
    ----------
    family : Family or str
    frame : pandas, polars or Arrow table, or a mapping of columns
    time, event, lower, upper, entry, cutoff, weights, cause : column names
        As for `Sample` and `Sample.from_intervals`. A unit whose covariates change has a row for
        each spell, from `entry` to `time`.
    aft : str, optional
        Accelerated failure time: S(t) = S0(t exp(-x b)).
    ph : str, optional
        Proportional hazards: H = exp(x b) H0.
    po : str, optional
        Proportional odds: F / S = exp(x b) F0 / S0.
    on : mapping of parameter to str, optional
        That parameter's link is linear: its log if it is positive, its logit if it is a share.
    cluster : column name, optional
        Rows that share a value may be dependent. Standard errors become the sandwich's.
    fixed, start, search, threads
        As for `fit`. The first two may name coefficients, such as ``"aft(age)"``.

    Returns
    -------
    Regression

    Warns
    -----
    FitWarning
        If the status is not "regular".

    Examples
    --------
    >>> motors = ld.datasets.table("imotor")
    >>> reg = ld.regress("lognormal", motors, time="time", event="event", aft="arrhenius(temp)")
    >>> print(round(reg.params["aft(arrhenius(temp))"], 3))
    0.855
    """
    family = expression.family(family)
    roles = response_roles(
        time=time, event=event, lower=lower, upper=upper, entry=entry, cutoff=cutoff, weights=weights, cause=cause
    )
    formulas = _read_formulas(family, on, aft=aft, ph=ph, po=po)
    frame = as_rows(frame, [*roles.values(), *columns_of(formulas), *([] if cluster is None else [cluster])])
    sample, covariates = response(frame, roles), plain_columns(frame[columns_of(formulas)])
    check_complete(covariates)
    encoding = learn_from(formulas, covariates)
    planned, start_links = _plan(family, encoding, fixed, start, search)
    clusters = None if cluster is None else number_clusters(frame[cluster])
    design = encoding.matrix(covariates) if encoding.terms else None
    estimate = run(planned, sample, start_links, design=design, threads=threads)
    if clusters is not None:
        estimate = with_sandwich(estimate, clusters)
    result = Regression.around(estimate, encoding, covariates, clusters).naming_idle_levels()
    if result.status != "regular":
        warnings.warn(f"{family.name} is {result.status}. {result.message}", FitWarning, stacklevel=2)
    return result


def regress_many(
    family: Family | str,
    frame: Any,
    *,
    by: Any,
    time: Hashable | None = None,
    event: Hashable | None = None,
    lower: Hashable | None = None,
    upper: Hashable | None = None,
    entry: Hashable | None = None,
    cutoff: Hashable | None = None,
    weights: Hashable | None = None,
    cause: Hashable | None = None,
    aft: str | None = None,
    ph: str | None = None,
    po: str | None = None,
    on: Mapping[str, str] | None = None,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    search: str = "global",
    threads: int | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """Fit a regression to each group of a long table.

    Levels and transforms are learnt from the whole table, so that a coefficient means the same in
    every group; a group that lacks a level is "unidentified". A group that cannot be fitted, or
    that holds a bad value, gets the status "failed" and the reason.

    Parameters
    ----------
    frame : pandas, polars, Arrow or Dask table
    by : column name, or a list of them
    threads, client
        As for `fit_many`. The other arguments are as for `regress`.

    Returns
    -------
    DataFrame
        A row for each group, with the columns of `fit_many` for the parameters and coefficients.
        It is lazy if `frame` is a Dask DataFrame, whose levels are nevertheless read at once.

    Examples
    --------
    >>> veteran = ld.datasets.table("veteran")
    >>> table = ld.regress_many("weibull", veteran, by="trt", time="time", event="event", aft="karno")
    >>> table[["aft(karno)", "status"]].round(3)
              aft(karno)   status
    trt
    standard       0.024  regular
    test           0.041  regular
    """
    family = expression.family(family)
    roles = response_roles(
        time=time, event=event, lower=lower, upper=upper, entry=entry, cutoff=cutoff, weights=weights, cause=cause
    )
    formulas = _read_formulas(family, on, aft=aft, ph=ph, po=po)
    covariates = columns_of(formulas)
    if is_lazy(frame):
        check_names(frame.columns, covariates)
        encoding = learn_lazily(formulas, frame)
        job = Job(*_plan(family, encoding, fixed, start, search))
        return map_groups(regress_groups, frame, by, roles, job, encoding, extra=covariates)
    frame = as_rows(frame, [*key_names(by), *roles.values(), *covariates])
    encoding = learn_from(formulas, without_gaps(frame[covariates])[0])
    job = Job(*_plan(family, encoding, fixed, start, search))
    return regress_groups(frame, by, roles, job, encoding, threads, client)
