"""The seven data sets of the source papers, and two tables with covariates.

Examples
--------
>>> ld.datasets.load("aarset")
<Sample of 50: 50 failures>
"""

from __future__ import annotations

from importlib.resources import files
from typing import TYPE_CHECKING

import numpy as np

from pylifedist.arguments import check_choice
from pylifedist.data.sample import Sample

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["describe", "load", "names", "table"]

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
_TABLES = {
    "imotor": "Hours to breakdown of the insulation of 40 motors, at four temperatures in degrees Celsius. From Meeker "
    "and Escobar (1998), as in R's survival package.",
    "veteran": "Days of survival of 137 patients in a trial of two treatments for lung cancer, with cell type, "
    "Karnofsky score and age. From Kalbfleisch and Prentice (1980), as in R's survival package.",
}


def names() -> tuple[str, ...]:
    """The data sets' names."""
    return tuple(_DESCRIPTIONS)


def describe(name: str) -> str:
    """What a data set or a table holds, and its source."""
    check_choice("data set", name, _DESCRIPTIONS | _TABLES)
    return (_DESCRIPTIONS | _TABLES)[name]


def load(name: str) -> Sample:
    """A data set as a Sample."""
    check_choice("data set", name, _DESCRIPTIONS)
    with (files(__name__) / f"{name}.csv").open() as stream:
        return Sample(np.loadtxt(stream, skiprows=1))


def table(name: str) -> pd.DataFrame:
    """The table "imotor" or "veteran", in columns time, event and the covariates."""
    import pandas as pd

    check_choice("table", name, _TABLES)
    with (files(__name__) / f"{name}.csv").open() as stream:
        return pd.read_csv(stream)
