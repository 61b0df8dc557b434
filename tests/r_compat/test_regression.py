"""Regressions in R."""

import numpy as np
import pandas as pd
import pytest

import r_compat
from tests.reference.regressions import VETERAN, regress
from tests.support import need_r, rscript

FRAME = VETERAN.assign(
    year=2000 + VETERAN["karno"] / 5,
    entry=np.where(VETERAN.index % 3 == 0, VETERAN["time"] / 3, 0),
    count=1 + VETERAN.index % 2,
    clinic=VETERAN.index % 17,
)


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("lognormal", {"aft": "karno + C(celltype)", "on": {"sdlog": "karno"}}),
        ("signed_gompertz", {"ph": "I(karno / 1e6) + offset(age / 100)", "entry": "entry", "weights": "count"}),
        ("loglogistic", {"po": "karno + age", "fixed": {"po(age)": 0.01}}),
        ("lognormal", {"aft": "age", "ph": "C(celltype)", "po": "karno"}),
        ("lognormal", {"aft": "year"}),
        ("weibull", {"aft": "karno", "cluster": "clinic", "entry": "entry", "weights": "count"}),
    ],
)
def test_r_finds_the_same_coefficients_and_standard_errors(family, options):
    need_r("bbmle", embedded=True)
    fitted = regress(family, FRAME, **options)
    check = r_compat.crosscheck(fitted, starts=2)
    assert check.verdict == "agrees", check
    assert list(check.table.index[1 : 1 + len(fitted.params)]) == list(fitted.params.index)
    np.testing.assert_allclose(check.table["r_from_ours"], check.table["pylifedist"], rtol=1e-3)


def test_r_gives_no_standard_errors_for_collinear_terms():
    need_r("bbmle", embedded=True)
    check = r_compat.crosscheck(regress(aft="karno + I(2 * karno)"), starts=1)
    assert check.agrees, check
    assert check.table.filter(like="se_aft", axis=0)["r_from_ours"].isna().all()


def test_a_script_keeps_columns_and_labels_as_text(tmp_path):
    need_r("bbmle")
    label = '"); file.create("ran"); c("`\\ é'
    frame = VETERAN.assign(**{"my group": pd.Series(np.where(VETERAN["karno"] > 50, label, "!"))})
    fitted = regress("weibull", frame, ph="`my group` + age")
    script = r_compat.script(fitted) + "writeLines(labels)"
    printed = rscript(script, tmp_path, env={"PATH": "/usr/bin:/bin:/usr/local/bin", "LC_ALL": "C.UTF-8"})
    assert script.isascii()
    assert not (tmp_path / "ran").exists()
    assert printed.splitlines()[-4:] == list(fitted.params.index)
    assert label in printed
    assert printed.count(f"{fitted.loglik:.6f}") == 3
