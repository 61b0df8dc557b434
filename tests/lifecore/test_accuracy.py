"""Every kind of family against mpmath: functions of x, quantiles, and the likelihood's derivatives."""

import zlib

import mpmath as mp
import numpy as np
import pytest

import pylifedist as ld
from lifecore import Function
from tests.reference import laws
from tests.support import every_kind_of_row

TAILS = np.array([1e-300, 1e-100, 1e-20, 1e-5, 0.1, 0.5])


@pytest.fixture(autouse=True)
def _enough_digits():
    with mp.workdps(60):
        yield


def generator_for(name):
    return np.random.default_rng(zlib.crc32(name.encode()))


def within_mpmaths_reach(dist, x):
    """The oracle forms exp(-H) for the innermost law, which it cannot do once log H passes 1e5."""
    base = ld.family(dist.family.name.split("(")[-1].rstrip(")"))
    inner = base(*list(dist.params.values())[: len(base.parameters)])
    return inner.law.at_log(Function.LOG_CUMHAZARD, np.log(x)) < 1e5


def check_point(dist, x):
    law = laws.law(dist.family.name, x, dist.params.values())
    for function in ("logpdf", "logcdf", "logsf"):
        assert getattr(dist, function)(x) == pytest.approx(float(getattr(law, function)), rel=1e-11, abs=1e-11), (
            dist,
            x,
        )
    exact = {"cdf": law.cdf, "sf": law.sf, "cumhazard": -law.logsf}
    exact |= {"hazard": law.pdf / law.sf, "reversed_hazard": law.pdf / law.cdf}
    for function, value in exact.items():
        if 1e-305 < value < 1e305:
            assert getattr(dist, function)(x) == pytest.approx(float(value), rel=1e-10, abs=0), (function, dist, x)
    return law


@pytest.mark.parametrize("name", laws.EVERY_KIND)
def test_functions_and_quantiles_in_both_tails(name):
    rng, checked = generator_for(name), 0
    while checked < 24:
        dist = laws.random_member(name, rng)
        for quantiles, tail in ((dist.ppf(TAILS), "cdf"), (dist.isf(TAILS), "sf")):
            assert not np.isnan(quantiles).any()
            for p, x in zip(TAILS, quantiles, strict=True):
                if 1e-300 < x < 1e300 and within_mpmaths_reach(dist, x):
                    law = check_point(dist, x)
                    # Rounding x alone moves a tail by its condition number, x f / tail.
                    condition = float(x * law.pdf / getattr(law, tail))
                    assert float(getattr(law, tail)) == pytest.approx(p, rel=1e-10 + 1e-14 * condition, abs=0)
                    checked += 1


@pytest.mark.parametrize("name", laws.STACKS)
def test_functions_and_quantiles_of_cures_changes_of_time_and_joins(name):
    """Near a threshold, log x has too few digits for any relative accuracy; the next test goes as near as it can."""
    rng = generator_for(name)
    for _ in range(4):
        dist = laws.random_member(name, rng, decades=0.5)
        ending, tails = dist.cdf(np.inf), np.array([1e-200, 1e-20, 1e-3, 0.1, 0.5])
        points = np.r_[dist.ppf(ending * tails), dist.isf(tails) if ending == 1 else dist.ppf(ending * 0.9999)]
        points = points[(points > 1e-300 + 1.01 * dist.support()[0]) & (points < 1e300)]
        assert len(points) >= 2
        for x, law in zip(points, map(check_point, [dist] * len(points), points), strict=True):
            back = dist.ppf(float(law.cdf)) if law.cdf < 0.5 else dist.isf(float(law.sf))
            condition = float(min(law.cdf, law.sf) / (x * law.pdf))
            assert back == pytest.approx(x, rel=1e-10 + 1e-13 * condition)


@pytest.mark.parametrize("gap", [1e-3, 1e-9, 1e-14])
def test_just_after_a_threshold(gap):
    check_point(ld.family("threshold(weibull)")(0.7, 2, 1), 1 + gap)


@pytest.mark.parametrize("b", [0, 1e-12, -1e-12, 1e-3, -5])
def test_the_signed_gompertz_is_smooth_through_zero(b):
    dist, sample = ld.families.signed_gompertz(0.8, b), ld.Sample([0.2, 1, 3], [1, 0, 1])
    gradient, hessian = laws.derivatives(lambda point: laws.loglik("signed_gompertz", sample, point), [0.8, b])
    np.testing.assert_allclose(dist.score(sample), gradient, rtol=1e-12)
    np.testing.assert_allclose(dist.information(sample), -hessian, rtol=1e-11)


@pytest.mark.parametrize("name", ["competing(weibull, exponential, lognormal)", "cure(competing(gamma, lomax, chen))"])
def test_known_causes(name):
    dist = laws.random_member(name, generator_for(name), decades=0.3)
    sample = ld.Sample([0.2, 0.4, 0.5, 0.9, 1.3], [1, 1, 0, 1, 1], entry=0.1, cause=["c", "a", "z", None, "b"])
    values = list(dist.params.values())
    gradient, hessian = laws.derivatives(lambda point: laws.loglik(name, sample, point), values)
    assert dist.loglik(sample) == pytest.approx(float(laws.loglik(name, sample, values)), rel=1e-12)
    np.testing.assert_allclose(dist.score(sample), gradient, rtol=0, atol=1e-11 * np.abs(gradient).max())
    np.testing.assert_allclose(dist.information(sample), -hessian, rtol=0, atol=1e-11 * np.abs(hessian).max())


def test_a_part_whose_hazard_overflows_leaves_the_other():
    dist, alone = ld.family("mixture(weibull, weibull)")(400, 1, 1.5, 50, 0.3), ld.families.weibull(1.5, 50)
    sample = ld.Sample.from_intervals([20, 30, 40], [20, np.inf, 60])
    assert dist.loglik(sample) == pytest.approx(alone.loglik(sample) + 3 * np.log(0.7), rel=1e-13)
    np.testing.assert_allclose(dist.score(sample), [0, 0, *alone.score(sample), -3 / 0.7], rtol=1e-12, atol=1e-100)


@pytest.mark.parametrize(
    "name", laws.CATALOGUE + laws.ONE_GENERATOR + laws.STACKS + laws.random_compositions(8, seed=2, depths=[2])
)
def test_likelihood_gradient_and_hessian_for_every_kind_of_row(name):
    dist = laws.random_member(name, generator_for(name), decades=0.4)
    sample, values = every_kind_of_row(dist), list(dist.params.values())
    gradient, hessian = laws.derivatives(lambda point: laws.loglik(name, sample, point), values)
    assert dist.loglik(sample) == pytest.approx(float(laws.loglik(name, sample, values)), rel=1e-12)
    np.testing.assert_allclose(dist.score(sample), gradient, rtol=0, atol=1e-11 * np.abs(gradient).max())
    np.testing.assert_allclose(dist.information(sample), -hessian, rtol=0, atol=1e-11 * np.abs(hessian).max())


@pytest.mark.parametrize(
    ("name", "values", "points"),
    [
        ("gamma_frailty(exponentiated(gompertz))", [1, 1, 3, 100], [10, 800, 20_000]),
        ("stable_frailty(beta(weibull))", [100, 1, 2, 3, 0.005], [2, 5000]),
        ("gamma", [3e4, 1], [2.8e4, 3e4, 3.3e4]),
        ("gamma", [1e-8, 1], [1e-200, 1e-3, 5]),
        ("beta(exponential)", [1, 1e-7, 2e-7], [1e-30, 1, 1e6]),
        ("poisson(weibull)", [2, 1, 1e9], [1e-6, 3e-5, 3e-4]),
        ("logarithmic(weibull)", [2, 1, 1 - 1e-12], [1e-9, 1e-3, 4]),
        ("transmuted(weibull)", [2, 1, 1], [1e-30, 1, 15]),
        ("transmuted(weibull)", [2, 1, -1], [1e-30, 1, 15]),
        ("stable_frailty(weibull)", [2, 1, 1], [0.1, 3]),
        ("alpha_power(weibull)", [2, 1, 1], [0.1, 3]),
        ("egwg", [0.5, 0, 2, 1.5, 3], [1e-20, 1, 3]),
        ("sushila", [1e-9, 1e-9], [1e-12, 1e-3, 40]),
    ],
)
def test_extreme_parameters_and_closed_ends(name, values, points):
    for x in points:
        check_point(ld.family(name)(*values), x)


@pytest.mark.parametrize(
    ("name", "values"),
    [("gwg", [0.5, 0, 2, 1.5]), ("transmuted(weibull)", [2, 1, 1]), ("stable_frailty(gompertz)", [1, 2, 1])],
)
def test_derivatives_at_a_closed_end(name, values):
    dist = ld.family(name)(*values)
    sample = every_kind_of_row(dist)
    gradient, hessian = laws.derivatives(lambda point: laws.loglik(name, sample, point), values)
    np.testing.assert_allclose(dist.score(sample), gradient, rtol=1e-10)
    # That parameter's row is a difference of scores, good to about the square root of the rounding error.
    np.testing.assert_allclose(dist.information(sample), -hessian, rtol=0, atol=1e-7 * np.abs(hessian).max())


def relative_derivatives(name, sample, values, step):
    """The oracle's gradient and Hessian in factors of the parameters, for values too far apart to share a step."""
    return laws.derivatives(
        lambda factors: laws.loglik(name, sample, values * np.array(factors)), [1] * len(values), step
    )


@pytest.mark.parametrize("size", [1e-140, 1e-100, 1e100, 1e140])  # Shifts past e^250 go through the log.
@pytest.mark.parametrize(
    "name", ["marshall_olkin(weibull)", "exponentiated(weibull)", "proportional_hazards(exponentiated(weibull))"]
)
def test_an_enormous_or_tiny_outer_parameter(name, size):
    values = np.array([*(2, 1, 3)[: name.count("(") + 1], size])
    dist, sample = ld.family(name)(*values), ld.Sample([1e-70, 1e-50, 0.5, 15, 18, 40])
    with mp.workdps(700):
        for x in sample.time:
            check_point(dist, x)
            row = ld.Sample([x])
            gradient, hessian = relative_derivatives(name, row, values, 1e-100)
            scale = 1e-10 * max(1, np.abs(hessian).max())
            np.testing.assert_allclose(dist.score(row) * values, gradient, rtol=1e-10, atol=scale)
            np.testing.assert_allclose(dist.information(row) * np.outer(values, values), -hessian, atol=scale)


@pytest.mark.parametrize("theta", [1e-200, 1e-20, 1e20, 1e200])
def test_sushila_between_its_gamma_and_exponential_limits(theta):
    """The stage multiplies two terms of theta's size, and takes the log of a ratio that spans 1 to 2."""
    values = np.array([theta, theta])
    dist = ld.families.sushila(*values)
    with mp.workdps(700):
        for x in [1e-30, 1e-3, 1, 40]:
            check_point(dist, x)
            gradient, _ = relative_derivatives("sushila", ld.Sample([x]), values, 1e-100)
            np.testing.assert_allclose(dist.score(ld.Sample([x])) * values, gradient, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("outer", ["exponentiated", "proportional_hazards"])
@pytest.mark.parametrize("generator", laws.GENERATORS)
def test_derivatives_through_a_tail_that_is_stretched_and_shrunk_again(outer, generator):
    """Ridges do this. The generator between sees a log probability of -1e14, which magnifies any rounding in it."""
    name = f"{outer}({generator}({outer}(weibull)))"
    between = list(laws.random_member(f"{generator}(weibull)", generator_for(name), 0.4).params.values())[2:]
    values = np.array([1.3, 1, 1e14, *between, 1e-14])
    sample = ld.Sample.from_intervals([0.3, 0.7, 1.1, 1.9, 0, 0.7, 1.1], [0.3, 0.7, 1.1, 1.9, 0.3, np.inf, 1.9])
    with mp.workdps(100):
        gradient, hessian = relative_derivatives(name, sample, values, 1e-25)
    dist = ld.family(name)(*values)
    np.testing.assert_allclose(dist.score(sample) * values, gradient, rtol=0, atol=1e-10)
    np.testing.assert_allclose(dist.information(sample) * np.outer(values, values), -hessian, rtol=0, atol=1e-10)


@pytest.mark.parametrize("width", [1e-3, 1e-6, 1e-9, 1e-13])
def test_a_narrow_interval_keeps_its_derivatives(width):
    dist, sample = ld.families.hege(1, 2, 0.5, 3), ld.Sample.from_intervals([1.5], [1.5 + width])
    gradient, hessian = laws.derivatives(lambda point: laws.loglik("hege", sample, point), [1, 2, 0.5, 3])
    # A difference of tails loses 1e-16 / width, and below a width of 1e-7 the density takes over.
    assert dist.loglik(sample) == pytest.approx(float(laws.loglik("hege", sample, [1, 2, 0.5, 3])), abs=1e-8)
    np.testing.assert_allclose(dist.score(sample), gradient, atol=1e-8)
    np.testing.assert_allclose(dist.information(sample), -hessian, atol=1e-7)


@pytest.mark.parametrize("n", [1, 7, 8, 9, 127, 128, 129, 2047, 2049, 5000])
def test_sums_are_right_across_block_boundaries(n):
    x = np.linspace(0.1, 3, n)
    event = np.arange(n) % 3 > 0
    expected = np.sum(event * np.log(2 * x) - x**2)
    assert ld.families.weibull(2, 1).loglik(ld.Sample(x, event)) == pytest.approx(expected, rel=1e-13)
