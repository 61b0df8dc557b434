"""Fitting one family to one sample, and all that can be done with the result."""

from __future__ import annotations

import os
import warnings
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from pylifedist.arguments import Rng
from pylifedist.data.sample import Data, as_sample
from pylifedist.distributions.family import Family
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.plan import prepare
from pylifedist.fitting.single import run
from pylifedist.fitting.verdict import FitWarning
from pylifedist.named import expression

# The methods import what they use, so that a fit does not wait for pandas, SciPy or matplotlib.
if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from pylifedist.output.summary import Summary


class Fit(Estimate):
    """A fitted family, with a verdict on whether its estimates can be trusted.

    Attributes
    ----------
    sample : Sample
    method, search : str
        As given to `fit`.
    trace : ndarray
        For EM, the log-likelihood at the start and after each cycle; otherwise empty.

    Examples
    --------
    >>> fit = ld.fit("egg", ld.datasets.load("aarset"))
    >>> fit.status, round(fit.loglik, 3)
    ('regular', -230.541)
    """

    @cached_property
    def cautions(self) -> dict[str, str]:
        """Why the fit may mislead, whatever its status: a sentence by code, and empty if there is nothing to say.

        The codes are cliff, weak, few_failures, ties and unit. They are worked out when first asked for.

        Examples
        --------
        >>> list(ld.fit("weibull", [5, 6, 8, 11, 15, 22]).cautions)
        ['few_failures']
        """
        from pylifedist.inference.cautions import cautions

        return cautions(self)

    def confint(self, level: float = 0.95, method: str = "wald", *, reps: int = 999, rng: Rng = None) -> pd.DataFrame:
        """Confidence intervals for the parameters, in columns lower and upper.

        Parameters
        ----------
        method : {"wald", "symmetric", "profile", "calibrated", "bootstrap"}
            "wald" works on the log scale or its like, so it stays in range; "symmetric" is the
            papers' estimate +- z se. "profile" reaches the end of the range on a side where the
            likelihood never falls enough. "calibrated" is the profile with cut-offs from simulation,
            and holds its level with few failures. "bootstrap" takes percentiles of parametric refits.
        reps, rng
            How many samples to simulate, and a seed or Generator. "calibrated" takes more while
            they are cheap, and has a fixed seed by default.

        Examples
        --------
        >>> ld.fit("exponential", [4, 6]).confint().round(4)
              lower   upper
        rate   0.05  0.7997
        """
        from pylifedist.inference.intervals import confint

        return confint(self, level, method, reps, rng)

    def predict(
        self,
        quantity: str,
        at: ArrayLike | None = None,
        level: float = 0.95,
        method: str = "wald",
        *,
        reps: int = 999,
        rng: Rng = None,
        cause: Hashable = None,
        without: Hashable = None,
    ) -> pd.DataFrame:
        """A function of the fitted distribution, in columns estimate, lower and upper.

        Parameters
        ----------
        quantity : {"sf", "cdf", "pdf", "hazard", "cumhazard", "ppf", "isf", "mean", "restricted_mean"}
            "quantile" is "ppf".
        at : array_like
            Times, or probabilities for the quantiles; nothing for the mean.
        method : {"wald", "profile", "calibrated", "bootstrap"}
            As in `confint`, and pointwise. "wald" is the delta method on a scale with no bounds,
            and gives NaN bands unless the fit is regular.
        cause : label, optional
            With "cdf" and a `competing` family: the cumulative incidence of this cause.
        without : label, optional
            With a `competing` family: the quantity for the life with this cause removed.

        Examples
        --------
        >>> ld.fit("weibull", ld.datasets.load("yarn")).predict("ppf", 0.1).round(1)
             estimate  lower  upper
        at
        0.1      61.0   46.2   80.5
        """
        from pylifedist.inference.prediction import predict

        return predict(self, quantity, at, level, method, reps, rng, cause, without)

    def gof(self, reps: int = 0, *, rng: Rng = None) -> pd.DataFrame:
        """Goodness-of-fit statistics, in columns statistic, pvalue and naive_pvalue.

        The rows are ks (Kolmogorov-Smirnov), w2 (Cramér-von Mises), a2 (Anderson-Darling), and
        Chen and Balakrishnan's w_star and a_star. With censoring, truncation or weights that are
        not counts there is only ks, as the distance from Kaplan and Meier's or Turnbull's curve.

        Parameters
        ----------
        reps : int
            With this many parametric refits, `pvalue` allows for the estimation; with none it is
            NaN. `naive_pvalue` is the K-S p-value that papers print, which treats the estimates
            as known and is far too large.
        """
        from pylifedist.inference.goodness import gof

        return gof(self, reps, rng)

    def summary(self, level: float = 0.95) -> Summary:
        """The verdict, estimates and criteria, as text that a notebook shows as HTML."""
        from pylifedist.output.summary import summarise

        return summarise(self, level)

    def plot(self) -> Figure:
        """A panel of diagnostic plots; `pylifedist.plots` has them one by one."""
        from pylifedist.output.plots.panel import panel

        return panel(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with its sample, as JSON that `pylifedist.load` restores."""
        from pylifedist.output.storage import save

        save(self, path)


def fit(
    family: Family | str,
    data: Data,
    event: ArrayLike | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    method: str = "mle",
    search: str = "global",
    optimizer: str | None = None,
    threads: int | None = None,
) -> Fit:
    """Fit a family, and say whether the result is a real maximum.

    Parameters
    ----------
    family : Family or str
    data : array_like, Sample or scipy.stats.CensoredData
    event : array_like of bool or 0/1, optional
        For an array of times: true at a failure, false where it is right-censored.
    fixed : mapping, optional
        Parameters to hold at given values.
    start : mapping, optional
        Starting values, for some or all parameters. A global search adds them to its own.
    method : {"mle", "em", "mps"}
        Maximum likelihood by Newton's method or by EM, or maximum product of spacings. The last
        two take exact and right-censored rows, and EM needs an outer geometric or Marshall-Olkin
        generator.
    search : {"global", "local", "thorough"}
        "local" climbs from `start` alone. "thorough" takes many more starts than "global".
    optimizer : str, optional
        A method of `scipy.optimize.minimize` to climb with, on the exact derivatives. Newton's
        method then finishes each climb, so that the verdict holds.
    threads : int, optional
        How many share the rows of a large sample; by default, one for each usable core.

    Returns
    -------
    Fit

    Warns
    -----
    FitWarning
        If the status is not "regular".

    Examples
    --------
    >>> fit = ld.fit("weibull", [8000, 9000, 12000, 14000], event=[0, 0, 1, 0])
    >>> print(fit.params.round(2).to_dict())
    {'shape': 8.83, 'scale': 14401.9}
    """
    planned, start_links = prepare(expression.family(family), fixed, start, method, search)
    result = Fit.of(run(planned, as_sample(data, event), start_links, optimizer, threads=threads))
    if result.status != "regular":
        warnings.warn(f"{result.family.name} is {result.status}. {result.message}", FitWarning, stacklevel=2)
    return result
