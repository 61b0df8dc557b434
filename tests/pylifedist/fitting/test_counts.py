"""Tolerances follow the evidence in a sample, and not its number of units."""

import mpmath as mp
import numpy as np
import pytest
from scipy.optimize import brentq

import pylifedist as ld
from tests.support import quiet_fit


def fleet(failures, age, survivors):
    return ld.Sample([*failures, age], [1] * len(failures) + [0], weights=[1] * len(failures) + [survivors])


@pytest.mark.parametrize("survivors", [1e3, 3e7, 1e12])
def test_a_weibull_fleet_solves_its_likelihood_equation(survivors):
    failures = [2, 3, 5, 7]

    def profile(shape):
        exposure = sum(x**shape for x in failures) + survivors * 8**shape
        return 4 * mp.log(shape / exposure) + shape * mp.log(np.prod(failures))

    with mp.workdps(40):
        shape = mp.findroot(lambda k: mp.diff(profile, k), 1.3)
        error = 1 / mp.sqrt(-mp.diff(profile, shape, 2))
    fit = ld.fit("weibull", fleet(failures, 8, survivors))
    assert (fit.params["shape"], fit.se["shape"]) == pytest.approx((float(shape), float(error)), rel=1e-5)


@pytest.mark.parametrize("survivors", [1e8, 1e12])
def test_one_failure_in_a_fleet_gives_a_rate(survivors):
    fit, rate = ld.fit("exponential", fleet([5], 10, survivors)), 1 / (5 + 10 * survivors)
    assert [fit.params.rate / rate, fit.se.rate / rate] == pytest.approx([1, 1], rel=1e-5)


@pytest.mark.parametrize("survivors", [1e6, 1e12])
@pytest.mark.parametrize(
    ("family", "name"), [("gamma", "shape"), ("fisk", "theta"), ("generalized_exponential", "theta")]
)
def test_a_fleet_sees_only_the_power_of_the_lower_tail(family, name, survivors):
    failures = np.array([1, 4, 30, 200, 700])
    fit, power = ld.fit(family, fleet(failures, 1000, survivors)), 1 / np.log(1000 / failures).mean()
    assert (fit.params[name], fit.se[name]) == pytest.approx((power, power / np.sqrt(5)), rel=1e-5)


@pytest.mark.parametrize("count", [1e-6, 1e6, 1e12])
@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal", "gompertz", "lomax", "mo_exponential"])
def test_multiplying_every_count_changes_only_the_precision(family, count):
    lower, upper, weights = [0, 3, 4, 6, 10, 25], [2, 3, 7, 6, np.inf, 25], np.array([1, 2, 3, 1, 2, 1])
    once, many = (quiet_fit(family, ld.Sample.from_intervals(lower, upper, weights=weights * k)) for k in (1, count))
    assert (many.status, many.loglik / count) == (once.status, pytest.approx(once.loglik, abs=1e-6))
    assert list(many.se * np.sqrt(count)) == pytest.approx(list(once.se), rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("family", ["exponential", "weibull", "lognormal", "gamma", "egg"])
def test_failures_with_no_time_at_risk_have_no_estimate(family):
    fit = quiet_fit(family, ld.Sample([2, 3, 5], entry=[2, 3, 5]))
    assert (fit.status, "time of its entry" in fit.message) == ("unbounded", True)


def test_a_failure_on_entry_counts_where_others_are_at_risk():
    assert ld.fit("exponential", ld.Sample([2, 3, 5], entry=[0, 3, 5])).params.rate == pytest.approx(1.5)


@pytest.mark.parametrize("scatter", [1e-2, 1e-3, 1e-6])
@pytest.mark.parametrize("survivors", [1, 10**6])
def test_failures_close_together_and_survivors_far_beyond_them(scatter, survivors):
    failures = 1000 * (1 + scatter * np.random.default_rng(0).normal(size=6))
    time, weights = np.append(failures, 5000), np.append(np.ones(6), survivors)

    def score(shape):
        return 1 / shape + np.log(failures).mean() - np.average(np.log(time), weights=weights * time**shape)

    sample = ld.Sample(time, time < 5000, weights=weights)
    assert ld.fit("weibull", sample).params["shape"] == pytest.approx(brentq(score, 0.1, 20), rel=1e-8)
    assert "failed" not in set(ld.compare(sample, ["egg", "hege", "mo_weibull", "generalized_gamma"])["status"])
