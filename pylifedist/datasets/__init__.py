"""The seven data sets of the source papers.

Examples
--------
>>> ld.datasets.load("aarset")
<Sample of 50: 50 failures>
"""

from __future__ import annotations

from importlib.resources import files

import numpy as np

from pylifedist.arguments import check_choice
from pylifedist.data.sample import Sample

__all__ = ["describe", "load", "names"]

_DESCRIPTIONS = {
    "aarset": "Lifetimes of 50 devices. From Aarset (1987).",
    "appliances": "Failure times of 36 appliances. From Lawless (1982), as printed in the EGEDD paper.",
    "bladder": "Months of remission of 128 bladder cancer patients, as printed in the SG paper, which cites "
    "Lemonte and Cordeiro (2013).",
    "fibres": "63 simulated strengths of glass fibres. From Mahmoud and Mandouh (2013), as printed in the HEGE paper.",
    "mine": "28 intervals between fatal mine accidents, two of them zero. From Maguire, Pearson and Wynn (1952). "
    "The values were recalled by a model, not transcribed, and their order is unverified. They reproduce the three "
    "log-likelihoods and the Lindley K-S statistic that the SG paper prints for them.",
    "windows": "Strengths of 31 aircraft windows. From Fuller et al. (1994), as printed in the HEGE paper.",
    "yarn": "Times to failure of 100 yarns under 2.3% strain. From Quesenberry and Kent (1982), as printed in the "
    "EGEDD paper.",
}


def names() -> tuple[str, ...]:
    """The data sets' names."""
    return tuple(_DESCRIPTIONS)


def describe(name: str) -> str:
    """What a data set holds, and its source."""
    check_choice("data set", name, _DESCRIPTIONS)
    return _DESCRIPTIONS[name]


def load(name: str) -> Sample:
    """A data set as a Sample."""
    check_choice("data set", name, _DESCRIPTIONS)
    with (files(__name__) / f"{name}.csv").open() as stream:
        return Sample(np.loadtxt(stream, skiprows=1))
