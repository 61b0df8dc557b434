import numpy as np
import pytest

import pylifedist as ld
from tests.reference.regressions import VETERAN, regress

pytestmark = pytest.mark.filterwarnings("ignore::pylifedist.FitWarning")


@pytest.mark.parametrize("shape", [0.3, 1.0, 3.0, 300.0])
@pytest.mark.parametrize("seed", range(5))
def test_a_weibull_on_ordinary_points_has_none(shape, seed):
    times = 50 * np.random.default_rng(seed).weibull(shape, 100)
    limit = np.quantile(times, 0.6)
    assert ld.fit("weibull", times).cautions == {}
    assert ld.fit("weibull", np.minimum(times, limit), times <= limit).cautions == {}
    assert ld.fit("weibull", [float(f"{time:.4g}") for time in times]).cautions == {}


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_a_density_that_falls_away_beside_the_failures_is_a_cliff(unit):
    fit = ld.fit("egdd", unit * np.array([5, 6, 8, 11, 15, 22]))
    assert min(fit.dist.logpdf(unit * np.array([4.75, 23])) + np.log(unit)) < -100
    assert {"cliff", "weak", "few_failures"} <= fit.cautions.keys()


def test_an_estimate_that_overflows_is_weak():
    assert "weak" in ld.fit("egefd", ld.datasets.load("fibres")).cautions


@pytest.mark.parametrize("family", ["gompertz", "lomax", "weibull"])
def test_weak_agrees_with_the_profile_intervals(family):
    for seed in range(6):
        fit = ld.fit(family, np.random.default_rng(seed).weibull(0.7 + 0.15 * seed, 30))
        ends = fit.confint(method="profile").to_numpy()
        assert ("weak" in fit.cautions) == np.isin(ends, [0, np.inf]).any()


def test_failures_are_counted_with_their_weights_and_against_the_free_parameters():
    fleet = ld.Sample([2, 3, 5, 7, 9, 10], [1, 1, 1, 1, 1, 0], weights=[1, 1, 1, 1, 1, 500])
    assert "5 failures for 2 parameters" in ld.fit("weibull", fleet).cautions["few_failures"]
    assert "few_failures" not in ld.fit("weibull", fleet, fixed={"shape": 2}).cautions
    assert "few_failures" not in ld.fit("weibull", ld.Sample.from_intervals([1, 2], [2, 3], weights=[6, 6])).cautions


def test_ties_matter_when_intervals_give_another_fit():
    times, counts = np.array([1.0, 2, 3, 4]), np.array([40, 200, 45, 2])
    fit = ld.fit("lognormal", ld.Sample(times, weights=counts))
    intervals = ld.fit("lognormal", ld.Sample.from_intervals(times - 0.5, times + 0.5, weights=counts))
    assert (abs(fit.params - intervals.params) / fit.se).max() > 2
    assert "ties" in fit.cautions
    assert "ties" not in intervals.cautions
    assert ld.fit("lognormal", np.repeat(times, counts)).cautions == fit.cautions
    assert "ties" not in ld.fit("weibull", ld.datasets.load("aarset")).cautions


@pytest.mark.parametrize("family", ["weibull", "sg", "gompertz", "chen", "lindley", "burr3", "exponentiated(lindley)"])
def test_unit_is_said_when_the_unit_changes_the_fit(family):
    times = np.random.default_rng(1).weibull(1.5, 40)
    fit, other = ld.fit(family, times), ld.fit(family, 30 * times)
    assert ("unit" in fit.cautions) == (abs(fit.loglik - other.loglik - 40 * np.log(30)) > 1e-3)


def test_a_fit_with_no_estimate_can_still_be_asked():
    assert list(ld.fit("weibull", [3, 4], [0, 0]).cautions) == ["few_failures"]


def test_a_regression_is_judged_by_each_rows_own_law():
    frame = VETERAN.assign(spared=(VETERAN["event"] == 0) & (VETERAN["age"] < 55))
    assert regress("weibull", frame, aft="karno + age + C(trt)").cautions == {}
    assert "aft(spared" in regress("weibull", frame, aft="spared").cautions["weak"]


def test_each_part_needs_failures_of_its_own():
    times = np.r_[np.random.default_rng(0).weibull(4, 40), 8, 9, 10, 10.7, 11.5, 13, 15]
    assert "7 failures in part 2" in ld.fit("mixture(weibull, weibull)", times).cautions["few_failures"]
    sample = ld.Sample(times, cause=np.where(times > 5, "wear", "seal"))
    assert "7 failures from wear" in ld.fit("competing(weibull, weibull)", sample).cautions["few_failures"]


def test_a_cured_share_is_weak_until_a_plateau_is_seen():
    lives = ld.family("cure(weibull)")(2, 1, 0.4).rvs(200, 0)
    early, late = (ld.fit("cure(weibull)", np.minimum(lives, end), lives <= end) for end in (0.7, 4))
    assert (list(early.cautions), late.cautions) == (["weak"], {})
