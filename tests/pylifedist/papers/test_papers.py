from functools import cache

import numpy as np
import pytest

import pylifedist as ld
from pylifedist.papers.simulations import simulate_designs


@cache
def table():
    return ld.reproduce().set_index(["paper", "case", "quantity"]).sort_index()


def test_the_count_of_fits_that_can_be_beaten():
    fits = table().query("table == 'fits'")
    assert fits["verdict"].value_counts().to_dict() == {"improved": 33, "matches": 16, "misprint": 1}
    assert not (fits["at_maximum"] < fits["recomputed"] - 1e-9).any()
    assert (fits["note"] == "estimates outside the parameter space").sum() == 3
    assert set(fits.loc["egedd", "verdict"]) == {"improved"}


@pytest.mark.parametrize(
    ("key", "verdict", "recomputed", "at_maximum"),
    [
        (("egg", "aarset: egg", "loglik"), "matches", -230.541, -230.541),
        (("egg", "aarset: egg", "a2"), "matches", None, 1.7134),
        (("egg", "aarset: egg", "aicc"), "matches", None, 469.972),
        (("egg", "aarset: gamma_gompertz", "loglik"), "improved", -241.090, -235.331),
        (("egg", "aarset: mogle", "loglik"), "improved", -237.232, -233.878),
        (("egg", "aarset: exponential", "aic"), "misprint", 484.18, None),
        (("egg", "a=2 b=5 theta=2 p=3", "mean"), "misprint", 0.6964, None),
        (("egg", "a=2 b=5 theta=2 p=3", "moment4"), "misprint", 1.8497, None),
        (("egg", "a=5 b=8 theta=5 p=7", "kurtosis"), "matches", None, None),
        (("egwg", "aarset: egwg", "loglik"), "improved", -224.543, -203.697),
        (("egwg", "aarset: gwg", "loglik"), "improved", -431.052, None),
        (("egwg", "aarset: exponential", "loglik"), "misprint", -241.090, -241.090),
        (("sg", "theta=0.3 alpha=0.5 p=0.7", "mean"), "misprint", 1.6962, None),
        (("sg", "bladder: sg", "loglik"), "matches", None, -409.3992),
        (("sg", "bladder: sg", "ks"), "misprint", None, 0.031),
        (("sg", "bladder: weibull_geometric", "loglik"), "improved", -410.092, -409.498),
        (("sg", "mine: sg", "loglik"), "improved", -88.772, -87.99537),
        (("sg", "mine: sg", "aic"), "misprint", 183.544, None),
        (("sg", "mine: lindley", "ks"), "matches", 0.273, None),
        (("hege", "lam=1.1 theta=3.5 phi=0.2 c=8.5", "octile2"), "misprint", 0.7297, None),
        (("hege", "lam=1.1 theta=3.5 phi=0.2 c=8.5", "median"), "misprint", 1.3273, None),
        (("hege", "lam=1.1 theta=3.5 phi=0.2 c=8.5", "octile6"), "misprint", 2.1147, None),
        (("hege", "windows: exponential", "loglik"), "matches", -137.264, -137.264),
        (("egedd", "yarn: egefd", "loglik"), "improved", -43965.386, None),
        (("egedd", "yarn: dagum", "w_star"), "matches", None, None),
        (("egedd", "yarn: egedd", "aicc"), "misprint", 1269.243, None),
        (("egedd", "yarn: egdd in egedd", "statistic"), "improved", 49.8, None),
    ],
)
def test_confirmed_rows(key, verdict, recomputed, at_maximum):
    row = table().loc[key]
    assert row["verdict"] == verdict
    for column, value in (("recomputed", recomputed), ("at_maximum", at_maximum)):
        assert value is None or row[column] == pytest.approx(value, abs=6e-4)


def test_a_simulation_design_runs():
    study = simulate_designs("sg", full=False, seed=0)
    assert len(study) == 4 * 6 * 3
    np.testing.assert_allclose(study.loc[:, "regular":].sum(axis=1), 1)
    with pytest.raises(ValueError, match="no simulation study"):
        simulate_designs("egwg", full=False, seed=0)
