"""Reference regressions, and their data from R's packages."""

import io
import json
import subprocess
import warnings
from functools import cache
from pathlib import Path

import pandas as pd

import pylifedist as ld
from tests.support import need_r

CASES = json.loads(Path(__file__).with_name("regressions.json").read_text())
VETERAN = ld.datasets.table("veteran")

# Each: the R data set, and the columns to make of it.
_TABLES = {
    "lung": (
        "subset(lung, !is.na(ph.ecog))",
        "time, event = status - 1, age, sex = c('male', 'female')[sex], ecog = ph.ecog",
    ),
    "ovarian": ("ovarian", "time = futime, event = fustat, age, rx = letters[rx]"),
    "veteran": ("veteran", "time, event = status, celltype, karno, age"),
    "imotor": ("imotor", "time, event = status, temp"),
    "capacitor": (
        "aggregate(count ~ time + status + temperature + voltage, cbind(capacitor, count = 1), sum)",
        "time, event = status, temperature, voltage, count",
    ),
    "bcdeter": ("bcdeter", "lower, upper = ifelse(is.na(upper), Inf, upper), treat = c('radio', 'radiochemo')[treat]"),
    "heart": ("heart", "id, entry = start, time = stop, event, age, surgery, transplant = c('no', 'yes')[transplant]"),
    "gbsg2": (
        "gbsg",
        "time = rfstime, event = status, hormone = c('no', 'yes')[hormon + 1], grade = strrep('I', grade), nodes",
    ),
    "colon": ("subset(colon, etype == 1)", "time, event = status, rx = c('control', 'lev', 'lev5fu')[rx], node4"),
    "rats": ("rats", "time, event = status, rx, sex, litter"),
    "melanoma": (
        "MASS::Melanoma",
        "time, event = +(status != 2), cause = c('melanoma', 'censored', 'other')[status], thickness, ulcer",
    ),
}


@cache
def _tables():
    need_r("KMsurv")
    loading = "data(cancer, reliability, heart, package = 'survival'); data(bcdeter, package = 'KMsurv')\n"
    code = loading + "".join(
        f"write.csv(with({source}, data.frame({columns})), row.names = FALSE); cat('\\f')\n"
        for source, columns in _TABLES.values()
    )
    printed = subprocess.run(["Rscript", "-"], input=code, capture_output=True, text=True, check=True).stdout
    return {name: pd.read_csv(io.StringIO(text)) for name, text in zip(_TABLES, printed.split("\f")[:-1], strict=True)}


def table(name):
    return _tables()[name].copy()


def regress(family="weibull", frame=VETERAN, **options):
    """Without the warning of a status that is not regular."""
    response = {} if "lower" in options else {"time": "time", "event": "event"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ld.FitWarning)
        return ld.regress(family, frame, **response, **options)
