"""Properties with a cured share, a threshold, parts or causes, and at the extremes that boundary fits reach."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.integrate import IntegrationWarning

import pylifedist as ld

F, P = ld.families, ld.properties
pytestmark = pytest.mark.filterwarnings("error::scipy.integrate.IntegrationWarning")
CURED = ld.family("cure(exponential)")(rate=2, cured=0.3)


def close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-12)


def test_a_mean_that_lies_between_far_apart_quantiles():
    dist = F.egedd(
        alpha=6.15514106272692e151, lam=0.25689556496259397, beta=15263.292137837985, theta=50.41615257671253,
        c=1.4879356341522887e-19, d=221.18102867329475,
    )  # fmt: skip
    close([dist.mean(), P.incomplete_moment(dist, np.inf), dist.restricted_mean(1e9)], 0.452393204602)


@pytest.mark.parametrize("scale", [0.7, 1.27, 3.0])
def test_a_density_with_a_step(scale):
    """In this limit log time is asymmetric Laplace, with rates 5 and 2 and a jump where they meet."""
    dist = ld.family("beta(loglogistic)")(shape=1e11, scale=scale, a=5e-11, b=2e-11)
    shares, rates, sides = np.array([2 / 7, 5 / 7]), np.array([5, 2]), np.array([-1, 1])
    close(dist.mean(), scale * shares @ (rates / (rates - sides)))
    close(dist.entropy(), np.log(scale) + shares @ (1 - np.log(shares * rates) + sides / rates))
    integral = np.sum((shares * rates) ** 0.9 / (0.9 * rates - 0.1 * sides))
    close(P.renyi_entropy(dist, 0.9), np.log(scale) + 10 * np.log(integral))


def test_an_entropy_that_floats_cannot_give_is_nan_with_the_reason():
    with pytest.warns(IntegrationWarning, match="too abrupt for floats"):
        assert np.isnan(F.weibull(shape=1e13, scale=1e9).entropy())


def test_with_a_cured_share():
    t = np.array([0, 0.1, 1, 30])
    close(CURED.restricted_mean(t), 0.3 * t - 0.35 * np.expm1(-2 * t))
    infinite = [CURED.mean(), CURED.var(), CURED.ppf(0.71), CURED.mean_residual_life(1), P.mgf(CURED, 0.1)]
    assert [*infinite, CURED.restricted_mean(np.inf), P.mean_deviation(CURED)] == [np.inf] * 7
    assert np.isnan([CURED.skewness(), P.gini(CURED), P.lorenz(CURED, 0.5), P.coefficient_of_variation(CURED)]).all()
    close([CURED.moment(-0.5), P.mgf(CURED, -1)], [0.7 * np.sqrt(2 * np.pi), 0.7 * 2 / 3])
    close(P.incomplete_moment(CURED, [1, np.inf]), [0.35 * special.gammainc(2, 2), 0.35])
    close(P.inactivity_variance(CURED, [0.1, 3]), P.inactivity_variance(F.exponential(2), [0.1, 3]))
    close(P.residual_life(CURED, 1).sf([0.5, np.inf]), np.array([CURED.sf(1.5), 0.3]) / CURED.sf(1))
    close([P.stress_strength(CURED, F.exponential(1)), P.stress_strength(CURED, CURED)], [0.3 + 0.7 / 3, 0.455])
    assert (CURED.mode(), P.hazard_shape(CURED).name, P.extreme_value_limit(CURED, 9).law) == (0, "decreasing", None)
    assert P.stochastic_orders(F.exponential(2), CURED).all()
    assert not P.stochastic_orders(CURED, F.exponential(1)).any()
    with pytest.warns(IntegrationWarning, match="some lives never end"):
        assert np.isnan(CURED.entropy())


@pytest.mark.parametrize("shape", [0.3, 1.0, 2.5])
@pytest.mark.parametrize("threshold", [0.01, 5.0, 1e4])
def test_a_threshold_shifts_every_property(shape, threshold):
    dist, plain = ld.family("threshold(weibull)")(shape, 2, threshold), F.weibull(shape, 2)
    reference = stats.weibull_min(shape, threshold, 2)
    close([dist.mean(), dist.var(), dist.skewness(), dist.entropy()], [*reference.stats("mvs"), reference.entropy()])
    close(
        [dist.mode(), dist.restricted_mean(threshold + 1)],
        [threshold + plain.mode(), threshold + plain.restricted_mean(1)],
    )
    close(
        dist.mean_residual_life([threshold / 2, threshold + 1]),
        [plain.mean() + threshold / 2, plain.mean_residual_life(1)],
    )
    close(P.residual_life(dist, threshold / 2).entropy(), plain.entropy())
    close(P.residual_life_variance(dist, [threshold / 2, threshold + 1]), P.residual_life_variance(plain, [0, 1]))
    close(P.incomplete_moment(dist, [threshold / 2, np.inf]), [0, reference.mean()])
    close(P.inactivity_moment(dist, threshold + 1, 2), P.inactivity_moment(plain, 1, 2))
    close(P.renyi_entropy(dist, [0.5, 2]), P.renyi_entropy(plain, [0.5, 2]))
    close(P.stress_strength(F.exponential(1 / threshold), dist), P.mgf(plain, -1 / threshold) / np.e)
    assert P.hazard_shape(dist).name == P.hazard_shape(plain).name
    least = P.extreme_value_limit(dist, 100, "min")
    close([least.location, least.scale, least.index], [threshold, plain.ppf(0.01), shape])
    assert P.stochastic_orders(plain, dist)["usual"]
    assert not P.stochastic_orders(dist, plain)["usual"]
    with pytest.warns(IntegrationWarning, match="before the threshold"):
        assert np.isnan(P.inactivity_moment(dist, threshold / 2))


@pytest.mark.parametrize("weight", [0.4, 1e-3])
def test_a_narrow_part_of_a_mixture_is_not_missed(weight):
    dist = ld.family("mixture(lognormal, lognormal)")(0.3, 1e-5, 0, 1, weight)
    parts, weights = [stats.lognorm(1e-5, scale=np.exp(0.3)), stats.lognorm(1)], np.array([weight, 1 - weight])
    close(dist.moment([1, 2]), weights @ [[part.moment(r) for r in (1, 2)] for part in parts])
    knots = [-12, 0.3 - 1e-4, 0.3 + 1e-4, 12]

    def surprise(z):
        return np.exp(z) * special.entr(weights @ [part.pdf(np.exp(z)) for part in parts])

    close(dist.entropy(), sum(integrate.quad(surprise, a, b, epsabs=1e-11)[0] for a, b in pairwise(knots)))
    close(dist.mode(), np.exp(0.3))
    assert P.density_shape(dist).name == "increasing-decreasing-increasing-decreasing"


def test_a_threshold_inside_a_mixture():
    dist = ld.family("mixture(threshold(weibull), threshold(weibull))")(2, 1, 1, 0.7, 1, 3, 0.8)
    means = np.array([1 + special.gamma(1.5), 3 + special.gamma(1 + 1 / 0.7)])
    close(
        [dist.mean(), P.residual_life(dist, 0.5).mean(), dist.mode()], [means @ [0.8, 0.2], means @ [0.8, 0.2] - 0.5, 3]
    )


@pytest.mark.parametrize(("outer", "k"), [("{}", 1), ("threshold({})", 0), ("cure({})", 2)])
def test_cumulative_incidences_and_the_life_without_a_cause(outer, k):
    extra = [] if outer == "{}" else [0.25]
    dist = ld.family(outer.format("competing(weibull, lognormal, exponential)"))(0.6, 9, 1, 0.5, 0.1, *extra)
    parts = [stats.weibull_min(0.6, scale=9), stats.lognorm(0.5, scale=np.e), stats.expon(scale=10)]
    shift, share, t = 0.25 * ("threshold" in outer), 1 - 0.25 * ("cure" in outer), np.array([0.5, 3, np.inf])
    part = parts.pop(k)

    def survival(x):
        return parts[0].sf(x) * parts[1].sf(x)

    expected = integrate.tanhsinh(lambda x: part.pdf(x) * survival(x), 0, np.minimum(t - shift, 200)).integral
    close(P.cumulative_incidence(dist, t, k), share * expected)
    close(P.without_cause(dist, k).cdf(t), share * (1 - survival(t - shift)))


def test_causes_need_a_competing_family_and_one_of_its_parts():
    with pytest.raises(ValueError, match="only a competing family"):
        P.cumulative_incidence(CURED, 1, 0)
    with pytest.raises(ValueError, match="from 0 to 1, got 'wear'"):
        P.without_cause(ld.family("competing(exponential, exponential)")(1, 2), "wear")
