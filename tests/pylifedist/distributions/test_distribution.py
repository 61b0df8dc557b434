import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pylifedist as ld
from tests.reference import laws

F = ld.families
CLASSICAL = [
    (F.exponential(rate=2), stats.expon(scale=0.5)),
    (F.weibull(shape=1.7, scale=3), stats.weibull_min(1.7, scale=3)),
    (F.gamma(shape=2.5, rate=2), stats.gamma(2.5, scale=0.5)),
    (F.lognormal(meanlog=-0.5, sdlog=0.8), stats.lognorm(0.8, scale=np.exp(-0.5))),
    (F.loglogistic(shape=5, scale=2), stats.fisk(5, scale=2)),
    (F.lomax(shape=6, scale=2), stats.lomax(6, scale=2)),
    (F.gompertz(a=0.3, b=0.6), stats.gompertz(0.5, scale=1 / 0.6)),
    (F.generalized_gamma(shape=2, power=1.5, scale=3), stats.gengamma(2, 1.5, scale=3)),
    (F.dagum(alpha=32, beta=0.7, theta=5), stats.burr(5, 0.7, scale=2)),
]


@pytest.mark.parametrize(("ours", "theirs"), CLASSICAL, ids=[repr(pair[0]) for pair in CLASSICAL])
def test_classical_families_agree_with_scipy_inside_and_outside_the_support(ours, theirs):
    x, q = np.array([-np.inf, -1, 0, 0.3, 1, 4, np.nan]), np.array([-0.1, 0, 1e-5, 0.4, 0.99, 1, 1.1, np.nan])
    for function in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"):
        at = q if function in ("ppf", "isf") else x
        with np.errstate(all="ignore"):
            expected = getattr(theirs, function)(at)
        np.testing.assert_allclose(getattr(ours, function)(at), expected, rtol=1e-10, err_msg=function)
    assert [ours.pdf(np.inf), ours.cdf(np.inf), ours.sf(np.inf), ours.logsf(np.inf)] == [0, 1, 0, -np.inf]
    measures = [ours.mean(), ours.var(), ours.skewness(), ours.kurtosis(excess=True), ours.entropy(), ours.median()]
    np.testing.assert_allclose(measures, [*theirs.stats("mvsk"), theirs.entropy(), theirs.median()], rtol=1e-8)


def test_far_tails_and_the_density_at_zero():
    assert F.fisk(alpha=1, theta=3).logsf(1e6) == pytest.approx(-41.4465316739, rel=1e-11)
    assert F.gamma(shape=2, rate=1).logsf(1000) == pytest.approx(-993.091245221, rel=1e-11)
    assert F.weibull(shape=2, scale=1).hazard(100) == pytest.approx(200, rel=1e-12)
    assert F.mo_weibull(lam=1, alpha=2, p=3).hazard(1e200) == pytest.approx(2e200, rel=1e-11)
    np.testing.assert_allclose(F.fisk(alpha=1, theta=[0.5, 1, 2]).pdf(0), [np.inf, 1, 0], rtol=1e-12)
    assert ld.family("exponentiated(weibull)")(0.01, 2, 100).pdf(0) == pytest.approx(0.5, rel=1e-10)
    assert F.sg(theta=0.5, alpha=0.2, p=0.2).hazard(0) == pytest.approx(0.25 / (0.2 * 1.5 * 0.8), rel=1e-12)
    np.testing.assert_allclose(F.weibull([0.5, 1, 2], 4).hazard(np.inf), [0, 0.25, np.inf])


@pytest.mark.parametrize("name", laws.CATALOGUE)
def test_no_nan_across_all_floats(name):
    dist, x = (
        laws.random_member(name, np.random.default_rng(1)),
        np.r_[0, 5e-324, np.geomspace(1e-308, 1e308, 300), np.inf],
    )
    for function in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "hazard", "cumhazard", "reversed_hazard"):
        assert not np.isnan(getattr(dist, function)(x)).any(), function
    assert (np.diff(dist.cdf(x)) >= -1e-15).all()


@given(st.sampled_from(laws.EVERY_KIND), st.integers(0, 2**32), st.floats(1e-9, 1 - 1e-9))
def test_the_functions_agree_with_each_other(name, seed, q):
    dist = laws.random_member(name, np.random.default_rng(seed), decades=0.3)
    x = dist.ppf(q)
    if 1e-250 < x < 1e250:
        assert dist.cdf(x) == pytest.approx(q, rel=1e-9)
        assert dist.cdf(x) + dist.sf(x) == pytest.approx(1, abs=1e-14)
        assert dist.hazard(x) * dist.sf(x) == pytest.approx(dist.pdf(x), rel=1e-10)


def test_parameters_and_arguments_broadcast():
    shape, scale, x = np.array([[1.0], [2], [3]]), np.array([1.0, 2]), np.arange(1, 5.0).reshape(4, 1, 1)
    dist = F.weibull(shape, scale)
    np.testing.assert_allclose(dist.pdf(x), stats.weibull_min.pdf(x, shape, scale=scale), rtol=1e-12)
    np.testing.assert_allclose(dist.ppf(x / 5), stats.weibull_min.ppf(x / 5, shape, scale=scale), rtol=1e-12)
    np.testing.assert_allclose(dist.mean(), stats.weibull_min.mean(shape, scale=scale), rtol=1e-10)
    np.testing.assert_allclose(dist.loglik([1, 2]), dist.logpdf(1) + dist.logpdf(2), rtol=1e-12)
    assert (dist.rvs(rng=0).shape, dist.rvs((5, 3, 2), 0).shape) == ((3, 2), (5, 3, 2))
    assert isinstance(F.weibull(1, 1).pdf(1), float)
    assert F.weibull(1, 1).pdf([]).shape == F.weibull([], 1).pdf(1).shape == (0,)
    np.testing.assert_array_equal(
        F.weibull(2, 1).sf(np.arange(12.0).reshape(3, 4).T), F.weibull(2, 1).sf(np.arange(12.0)).reshape(3, 4).T
    )


@pytest.mark.parametrize("name", ["egg", "egwg", "sg", "hege", "egedd", "mcd", "negative_binomial(lognormal)"])
def test_draws_follow_the_oracles_distribution(name):
    dist = laws.random_member(name, np.random.default_rng(3), decades=0.3)
    x = dist.rvs(20_000, rng=5)
    np.testing.assert_array_equal(x, dist.rvs(20_000, rng=np.random.default_rng(5)))
    levels = [float(laws.law(name, q, dist.params.values()).cdf) for q in np.quantile(x, [0.01, 0.3, 0.7, 0.99])]
    np.testing.assert_allclose(levels, [0.01, 0.3, 0.7, 0.99], atol=4 * 0.5 / np.sqrt(len(x)))


def test_a_distribution_is_immutable_and_pickles():
    values = np.array([1.0, 2.0])
    dist = ld.family("harris(weibull)")(values, 1, 2, 3)
    values[0] = 9
    assert dist.params["shape"][0] == 1
    assert pickle.loads(pickle.dumps(dist)) == dist
    with pytest.raises(AttributeError, match="immutable"):
        dist.family = F.weibull


def test_scipys_tools_take_a_family_and_a_distribution():
    dist = F.sg(theta=0.5, alpha=0.2, p=-0.3)
    x, variable = dist.rvs(500, 0), F.sg.to_scipy()(theta=0.5, alpha=0.2, p=-0.3)
    assert stats.kstest(x, dist.cdf).statistic == pytest.approx(stats.kstest(dist.cdf(x), "uniform").statistic)
    assert stats.probplot(x, dist=dist)[1][2] > 0.99
    np.testing.assert_allclose(
        [
            variable.pdf(1),
            variable.iccdf(0.1),
            variable.mean(),
            variable.variance(),
            variable.kurtosis(),
            variable.mode(),
        ],
        [dist.pdf(1), dist.isf(0.1), dist.mean(), dist.var(), dist.kurtosis(), dist.mode()],
    )
    assert stats.truncate(dist.to_scipy(), 1).ccdf(2) == pytest.approx(dist.sf(2) / dist.sf(1))
    assert variable.sample(3, rng=np.random.default_rng(0)).shape == (3,)
    assert np.isnan(F.weibull.to_scipy()(shape=[1, -1], scale=1).cdf(1)).tolist() == [False, True]
