"""The empirical total time on test."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from pylifedist.data.sample import Data, as_sample
from pylifedist.inference.empirical import survival_curve
from pylifedist.measures.shape import name_shape


@dataclass(frozen=True)
class TotalTimeOnTest:
    """The scaled transform, indexed by the share failed, and the hazard shape that it suggests."""

    curve: pd.Series
    shape: str


def empirical_ttt(data: Data) -> TotalTimeOnTest:
    """The scaled total time on test of exact and right-censored lifetimes.

    At each failure it is the area under the Kaplan-Meier curve so far, over the area up to the
    last failure; the share failed is scaled to reach 1 there too. An exponential gives the
    diagonal. The curve lies above it for an increasing hazard, below it for a decreasing one,
    and first below and then above for a bathtub. Departures under 0.4 / sqrt(failures), a little
    less than an exponential's standard deviation at the median, are passed over. It is a guide
    to which families to try, not a test.

    Examples
    --------
    >>> ld.empirical_ttt(ld.datasets.load("aarset")).shape
    'bathtub'
    """
    sample = as_sample(data)
    if sample.rows.has_intervals or sample.rows.has_cutoff:
        raise ValueError("the total time on test needs exact and right-censored rows with no right truncation")
    curve = survival_curve(sample)
    area = np.cumsum(curve.before * np.diff(curve.time, prepend=curve.window[0]))
    if not len(area) or area[-1] == 0:
        raise ValueError("the total time on test needs a failure after the start of observation")
    failed, scaled = (1 - curve.after) / (1 - curve.after[-1]), area / area[-1]
    departures = (scaled - failed) * np.sqrt(sample.rows.counts[sample.event].sum())
    signs = [int(sign) for sign, _ in groupby(np.sign(departures[np.abs(departures) > 0.4]))]
    index = pd.Index(np.concatenate([[0.0], failed]), name="failed")
    return TotalTimeOnTest(pd.Series(np.concatenate([[0.0], scaled]), index, name="ttt"), name_shape(signs))
