"""Recommending a family, and averaging over all that the data support."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from pylifedist.api.compare import Families, choose, fit_and_caution
from pylifedist.api.fit import Fit
from pylifedist.data.sample import Data, Sample, as_sample
from pylifedist.distributions.average import Average
from pylifedist.distributions.family import Family
from pylifedist.inference.selection import CANDIDATES, Choice, recommend
from pylifedist.output.ranking import weighted_ranking

# The methods import what they use, so that a selection does not wait for matplotlib.
if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pylifedist.output.summary import Summary


class Selection:
    """The fit to use for a sample, the reason, and a weighted average of all the fits.

    Attributes
    ----------
    best : Fit
    message : str
        Why it is the one to use.
    fits : dict of Fit
        By the family's name.

    Examples
    --------
    >>> choice = ld.select(ld.datasets.load("yarn"), ["weibull", "lognormal", "lomax"])
    >>> choice.best.family.name
    'weibull'
    """

    def __init__(self, choice: Choice) -> None:
        if choice.chosen is None:
            raise ValueError(choice.message)
        fits = tuple(map(Fit.of, choice.fits))
        self.choice = replace(choice, fits=fits)
        self.best, self.message = fits[choice.chosen], choice.message
        self.fits = {fit.family.name: fit for fit in fits}

    @cached_property
    def table(self) -> pd.DataFrame:
        """What `compare` gives, in its order, with each family's `weight` in the average."""
        return weighted_ranking(self.choice, "aic")

    @property
    def average(self) -> Average:
        """The weighted mixture of the fits, with the functions and properties of a Distribution."""
        return self.choice.average

    def predict(self, quantity: str, at: ArrayLike | None = None, level: float = 0.95) -> pd.DataFrame:
        """A function of `average`, with a pointwise band that includes the doubt about the family.

        The arguments and the columns are those of `Fit.predict`.
        """
        from pylifedist.inference.averaging import predict_average

        return predict_average(self.choice, quantity, at, level)

    def summary(self, level: float = 0.95, *, at: ArrayLike | None = None) -> Summary:
        """The recommendation, B10, the median and the mean, the reliability at the times `at`, and the rivals."""
        from pylifedist.output.advice import summarise_choice
        from pylifedist.output.figures import check_times

        return summarise_choice(self.choice, check_times(at), level)

    def plot(self) -> Figure:
        """The diagnostic plots of `best`, with the Weibull and the next in weight."""
        from pylifedist.output.advice import to_plot
        from pylifedist.output.plots.panel import panel

        return panel(to_plot(self.choice))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all the fits, the weights and the sample as JSON that `pylifedist.load` restores."""
        from pylifedist.output.storage import save_choice

        save_choice(self.choice, path)

    def __repr__(self) -> str:
        return f"<Selection of {self.best.dist!r} from {len(self.fits)} famil{'y' if len(self.fits) == 1 else 'ies'}>"


def candidates(families: Families) -> tuple[Family, ...]:
    chosen = choose(CANDIDATES if families is None else families)
    if len({family.name for family in chosen}) < len(chosen):
        raise ValueError("two of the families have the same name; give each its own")
    return chosen


def weigh(sample: Sample, families: Sequence[Family], search: str, threads: int | None) -> Choice:
    return recommend(*fit_and_caution(sample, families, search, threads))


def select(
    data: Data, families: Families = None, *, event: ArrayLike | None = None, threads: int | None = None
) -> Selection:
    """Recommend the family that is likely to predict best, and average over all that the data support.

    The highest likelihood often belongs to a fit that predicts badly. So each fit is charged for its
    parameters and its cautions, by a rule that the manual states and tests out of sample.

    Parameters
    ----------
    data : array_like, Sample or scipy.stats.CensoredData
    families : list of Family or str, optional
        By default the catalogue, and cure, threshold and two-part models of the classical families.
    event
        As for `fit`.
    threads : int, optional
        By default, one for each core. The result does not depend on it.

    Returns
    -------
    Selection

    Raises
    ------
    ValueError
        If no family has an estimate, as when nothing failed.

    Examples
    --------
    >>> choice = ld.select(ld.datasets.load("yarn"))
    >>> list(choice.predict("quantile", 0.1))
    ['estimate', 'lower', 'upper']
    """
    return Selection(weigh(as_sample(data, event), candidates(families), "global", threads))
