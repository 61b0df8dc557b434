"""The normal, gamma, beta and Prentice tails, on both sides of each change of method."""

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

import pylifedist as ld
from tests.reference import laws

LEVELS = np.array([1e-250, 1e-30, 1e-6, 0.003, 0.03, 0.1, 0.3, 0.5])


def both_tails(dist):
    x = np.r_[dist.ppf(LEVELS), dist.isf(LEVELS)]
    return x[(x > 1e-300) & (x < 1e300)]


def check_derivatives(name, values, x):
    """Row by row, in factors of the parameters, so that no row hides behind a larger one."""
    dist, values = ld.family(name)(*values), np.array(values)
    for lower, upper in [(point, np.inf) for point in x] + [(0, point) for point in x]:
        row = ld.Sample.from_intervals([lower], [upper])
        with mp.workdps(50):
            gradient, hessian = laws.derivatives(
                lambda k, row=row: laws.loglik(name, row, values * np.array(k)), [1] * len(values)
            )
        size = 1e-11 * max(1, np.abs(hessian).max())
        np.testing.assert_allclose(dist.score(row) * values, gradient, rtol=1e-11, atol=size)
        np.testing.assert_allclose(dist.information(row) * np.outer(values, values), -hessian, rtol=0, atol=size)


def test_the_normal_tail_and_its_inverse():
    dist, z = ld.families.lognormal(0, 1), np.linspace(-37, 37, 2001)
    np.testing.assert_allclose(dist.logsf(np.exp(z)), special.log_ndtr(-z), rtol=1e-12)
    u = np.r_[np.linspace(-700, 6, 3001), np.linspace(6, 40, 100)]
    exact = np.where(u < -30, special.ndtri_exp(u), -special.ndtri_exp(-np.exp(u)))
    np.testing.assert_allclose(dist.law.log_time_at(u), exact, rtol=1e-12, atol=2e-15)


@pytest.mark.parametrize("shape", [1e-12, 0.049, 0.051, 0.5, 1, 2.5, 30, 999, 1001])
def test_gamma_tails(shape):
    dist = ld.families.gamma(shape, 1)
    x = np.r_[both_tails(dist), (shape + 1 + 1.5 * shape**0.5) * np.array([0.999, 1.001])]
    with mp.workdps(50):
        exact = [laws.law("gamma", point, [shape, 1]) for point in x]
    for name in ("cdf", "sf"):  # exp magnifies the rounding of a log probability of -600 by that much.
        np.testing.assert_allclose(getattr(dist, name)(x), [float(getattr(e, name)) for e in exact], rtol=2e-12)
    check_derivatives("gamma", [shape, 1.0], x[-2:])


def test_a_huge_gamma_shape_follows_its_edgeworth_series():
    z = np.linspace(-3, 3, 7)
    expected = stats.norm.cdf(z) - stats.norm.pdf(z) * (z**2 - 1) / 3e6
    np.testing.assert_allclose(ld.families.gamma(1e12, 1).cdf(1e12 + 1e6 * z), expected, atol=2e-9)  # log x rounds.


@pytest.mark.parametrize(("a", "b"), [(0.06, 0.06), (0.06, 8), (0.04, 2), (3, 2), (40, 0.5), (60, 90)])
def test_beta_tails(a, b):
    dist = ld.family("beta(loglogistic)")(1, 1, a, b)
    x = np.r_[both_tails(dist), (a + 1) / (b + 1) * np.array([0.999, 1.001])]
    with mp.workdps(50):
        exact = [laws.law("beta(loglogistic)", point, [1, 1, a, b]) for point in x]
    for name in ("cdf", "sf"):
        np.testing.assert_allclose(getattr(dist, name)(x), [float(getattr(e, name)) for e in exact], rtol=1e-11)
    check_derivatives("beta(loglogistic)", [1.0, 1.0, a, b], x[-2:])


@pytest.mark.parametrize("q", [-3, -0.201, -0.199, 0.1, 0.199, 0.201])
def test_prentice_on_both_sides_of_its_quadrature(q):
    dist = ld.families.prentice_gamma(0.3, 0.8, q)
    for tail, x in (("cdf", dist.ppf(LEVELS)), ("sf", dist.isf(LEVELS))):
        inside = x < 1e300
        with mp.workdps(50):
            exact = [float(getattr(laws.law("prentice_gamma", point, [0.3, 0.8, q]), tail)) for point in x[inside]]
        np.testing.assert_allclose(exact, LEVELS[inside], rtol=1e-11)
    check_derivatives("prentice_gamma", [0.3, 0.8, q], dist.ppf([1e-4, 0.45, 0.999]))


@pytest.mark.parametrize("q", [0.0, 1e-9, -1e-9])
def test_prentice_is_smooth_through_zero(q):
    """The Edgeworth series of the log-gamma gives F to second order in Q."""
    z, dist = 0.7, ld.families.prentice_gamma(0, 1, q)
    first, second = stats.norm.pdf(z) * np.array([(z**2 + 2) / 6, -z * (z**4 + 2 * z**2 + 6) / 36])
    cdf, row = stats.norm.cdf(z) + q * first, ld.Sample.from_intervals([0], [np.exp(z)])
    assert dist.cdf(np.exp(z)) == pytest.approx(cdf, rel=1e-14)
    assert dist.score(row)["Q"] == pytest.approx((first + q * second) / cdf, rel=1e-12)
    assert dist.information(row).loc["Q", "Q"] == pytest.approx((first / cdf) ** 2 - second / cdf, rel=1e-7)


def test_a_quantile_on_a_plateau_is_as_close_as_floats_allow():
    x = np.array([5.0, 11.0, 13.0])
    found = ld.family("cure(exponential)")(rate=2, cured=0.3).isf(0.3 + 0.7 * np.exp(-2 * x))
    assert (np.abs(found - x) < 1e-15 * np.exp(2 * x)).all()
