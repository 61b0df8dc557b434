import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from scipy.integrate import IntegrationWarning

import pylifedist as ld
from lifecore import Function
from pylifedist.measures.quadrature import log_integral
from tests.reference import laws

F, P = ld.families, ld.properties
pytestmark = pytest.mark.filterwarnings("error::scipy.integrate.IntegrationWarning")

CASES = [
    F.egg(a=2, b=5, theta=2, p=3),
    F.egwg(a=0.5, b=0.3, c=0.8, d=0.6, theta=0.7),  # A pole at zero.
    F.sg(theta=0.3, alpha=0.5e-6, p=-0.3),
    F.hege(lam=1.1e-9, theta=3.5, phi=0.2, c=8.5),
    F.egedd(alpha=2.5, lam=1.5, beta=0.4, theta=3.5, c=1.1, d=0.8),  # Moments up to 4.2 only.
    ld.family("poisson(lognormal)")(meanlog=1, sdlog=0.6, lam=2),
]


class Exact:
    """Integrals of the oracle's law by mpmath, over log time."""

    def __init__(self, dist):
        self.dist, self.cache = dist, {}
        self.knots = list(np.log(np.r_[dist.ppf([1e-45, 1e-15, 1e-4, 0.1, 0.6]), dist.isf([0.02, 1e-5, 1e-15, 1e-45])]))
        self.knots.append(self.knots[3] - 45)
        if dist.family.name == "egedd":
            self.knots += [60, 120, 240]

    def law(self, x):
        if x not in self.cache:
            self.cache[x] = laws.law(self.dist.family.name, x, self.dist.params.values())
        return self.cache[x]

    def __call__(self, function, lower=0, upper=np.inf):
        ends = [mp.log(end) for end in (lower, upper) if 0 < end < np.inf]
        knots = sorted([*ends, *(z for z in self.knots if lower < mp.exp(z) < upper)])
        unit = abs(function(mp.mpf(self.dist.ppf(0.45)), self.law(mp.mpf(self.dist.ppf(0.45))))) * self.dist.median()
        return unit * mp.quad(lambda z: mp.exp(z) * function(mp.exp(z), self.law(mp.exp(z))) / unit, knots)


@pytest.mark.parametrize("dist", CASES, ids=repr)
def test_integrals_agree_with_mpmath(dist):
    with mp.workdps(18):
        integral, t, median = Exact(dist), dist.ppf(0.7), dist.median()
        at_t, mean = integral.law(t), integral(lambda x, g: x * g.pdf)
        central = {r: integral(lambda x, g, r=r: (x - mean) ** r * g.pdf) for r in (2, 3, 4)}
        remaining = [integral(lambda x, g, r=r: abs(x - t) ** r * g.pdf, t) / at_t.sf for r in (1, 2, 2.5)]
        elapsed = [integral(lambda x, g, r=r: (t - x) ** r * g.pdf, 0, t) / at_t.cdf for r in (1, 2)]
        partial, restricted = integral(lambda x, g: x * g.pdf, 0, t), integral(lambda x, g: g.sf, 0, t)
        pairs = {
            "mean": (dist.mean(), mean),
            "moment": (dist.moment(-0.2), integral(lambda x, g: x**-0.2 * g.pdf)),
            "var": (dist.var(), central[2]),
            "central": (P.central_moment(dist, 3), central[3]),
            "variation": (P.coefficient_of_variation(dist), mp.sqrt(central[2]) / mean),
            "skewness": (dist.skewness(), central[3] / central[2] ** 1.5),
            "kurtosis": (dist.kurtosis(), central[4] / central[2] ** 2),
            "incomplete": (P.incomplete_moment(dist, t, 2), integral(lambda x, g: x**2 * g.pdf, 0, t)),
            "mgf": (P.mgf(dist, -1 / t), integral(lambda x, g: mp.exp(-x / t) * g.pdf, 0, 99 * t)),
            "about the mean": (P.mean_deviation(dist), 2 * integral(lambda x, g: (mean - x) * g.pdf, 0, mean)),
            "about the median": (
                P.mean_deviation(dist, "median"),
                mean - 2 * integral(lambda x, g: x * g.pdf, 0, median),
            ),
            "residual": (dist.mean_residual_life(t), remaining[0]),
            "residual law": (P.residual_life(dist, t).mean(), remaining[0]),
            "residual variance": (P.residual_life_variance(dist, t), remaining[1] - remaining[0] ** 2),
            "residual moment": (P.residual_life_moment(dist, t, 2.5), remaining[2]),
            "inactivity": (P.inactivity_moment(dist, t), elapsed[0]),
            "inactivity moment": (P.inactivity_moment(dist, t, 2), elapsed[1]),
            "inactivity variance": (P.inactivity_variance(dist, t), elapsed[1] - elapsed[0] ** 2),
            "restricted": (P.restricted_mean(dist, t), restricted),
            "shannon": (dist.entropy(), -integral(lambda x, g: g.pdf * g.logpdf)),
            "renyi": (P.renyi_entropy(dist, 1.5), -2 * mp.log(integral(lambda x, g: g.pdf**1.5))),
            "survival entropy": (P.survival_entropy(dist, 0.5), 2 * mp.log(integral(lambda x, g: g.sf**0.5))),
            "cumulative residual": (P.cumulative_residual_entropy(dist), -integral(lambda x, g: g.sf * g.logsf)),
            "lorenz": (P.lorenz(dist, 0.7), partial / mean),
            "bonferroni": (P.bonferroni(dist, 0.7), partial / mean / 0.7),
            "gini": (P.gini(dist), 1 - integral(lambda x, g: g.sf**2) / mean),
            "ttt": (P.scaled_ttt(dist, 0.7), restricted / mean),
            "order": (P.order_statistic(dist, 2, 4).mean(), integral(lambda x, g: 12 * x * g.cdf * g.sf**2 * g.pdf)),
        }
    assert {name: ours for name, (ours, _) in pairs.items()} == pytest.approx(
        {name: float(exact) for name, (_, exact) in pairs.items()}, rel=1e-8, abs=0
    )


@given(st.floats(-2.5, 9), st.floats(-14, 21))
def test_weibull_closed_forms_at_any_shape_and_scale(log_shape, log_scale):
    k, scale = np.exp(log_shape), np.exp(log_scale)
    dist = F.weibull(k, scale)
    with mp.workdps(40):
        variance = float(scale**2 * (mp.gamma(1 + 2 / mp.mpf(k)) - mp.gamma(1 + 1 / mp.mpf(k)) ** 2))
    assert dist.mean() == pytest.approx(scale * special.gamma(1 + 1 / k), rel=1e-9, abs=0)
    assert dist.var() == pytest.approx(variance, rel=1e-8, abs=0)
    assert dist.entropy() == pytest.approx(np.euler_gamma * (1 - 1 / k) + np.log(scale / k) + 1, rel=1e-9, abs=1e-9)
    assert P.gini(dist) == pytest.approx(-np.expm1(-np.log(2) / k), rel=1e-8, abs=0)


@given(st.sampled_from(laws.EVERY_KIND), st.integers(0, 2**32))
def test_identities_hold_for_any_family(name, seed):
    dist = laws.random_member(name, np.random.default_rng(seed), decades=0.3)
    t = dist.median()
    assert P.stress_strength(dist, dist) == pytest.approx(0.5, rel=1e-9)
    assert P.restricted_mean(dist, t) + dist.mean_residual_life(t) / 2 == pytest.approx(dist.mean(), rel=1e-8)


@pytest.mark.parametrize("name", laws.EVERY_KIND)
def test_the_tail_indices_are_the_laws_own_slopes(name):
    dist = laws.random_member(name, np.random.default_rng(0), decades=0.2)
    lower, upper = -dist.law.at_log(Function.LOGCDF, -1e40) / 1e40, -dist.law.at_log(Function.LOGSF, 1e40) / 1e40
    for index, slope in ((dist.law.tails.lower_index, lower), (dist.law.tails.upper_index, upper)):
        if 0 < index < np.inf:
            assert slope == pytest.approx(index, rel=1e-9) or slope == np.inf  # The inner hazard can overflow there.
        else:
            assert (slope > 1e3) if index else (slope < 1e-3)


def test_existence_comes_from_the_tail_index():
    dist = F.egedd(alpha=2, lam=1.5, beta=0.4, theta=2.5, c=3, d=0.8)
    assert np.isfinite(dist.moment([2.999, -2.999])).all()
    assert (dist.moment([3, 3.001, -3]) == np.inf).all()
    assert F.fisk(1, 1.0001).mean() == pytest.approx(np.pi / 1.0001 / np.sin(np.pi / 1.0001), rel=1e-8)
    heavy = F.fisk(alpha=1, theta=0.8)
    assert [
        heavy.mean(),
        heavy.var(),
        heavy.mean_residual_life(1),
        P.mgf(heavy, 1e-9),
        P.cumulative_residual_entropy(heavy),
    ] == [np.inf] * 5
    assert np.isnan([heavy.skewness(), P.gini(heavy), P.lorenz(heavy, 0.5), P.coefficient_of_variation(heavy)]).all()
    assert P.restricted_mean(heavy, [1, np.inf])[1] == np.inf
    assert (F.fisk(1, 2.5).skewness(), P.renyi_entropy(F.weibull(0.5, 1), 2), P.renyi_entropy(heavy, 0.5)) == (
        np.inf,
        -np.inf,
        np.inf,
    )
    assert P.mgf(F.gamma(2, 3), [2.99, 3]) == pytest.approx([300**2, np.inf], rel=1e-8)
    assert P.mgf(F.lognormal(0, 1), 1e-3) == np.inf
    assert ld.family("gamma_frailty(weibull)")(2, 1, 0.5).moment([3.9, 4])[1] == np.inf
    log_tailed = ld.family("gamma_frailty(lomax)")
    assert (log_tailed(1, 1, 0.2).moment(0.01), log_tailed(1, 1, 2).entropy()) == (np.inf, np.inf)


def test_an_integral_that_misses_its_tolerance_warns():
    with pytest.warns(IntegrationWarning, match="relative error may be"):
        log_integral(lambda z: np.sin(1e9 * z) - z**2, F.weibull(1, 1).law)


def test_mean_residual_life_at_many_ages_and_far_out():
    ages = np.r_[0, np.geomspace(1e-9, 1e12, 1000)]
    np.testing.assert_allclose(
        F.weibull(2, 1).mean_residual_life(ages), np.sqrt(np.pi) / 2 * special.erfcx(ages), rtol=1e-8
    )
    np.testing.assert_allclose(F.lomax(1.5, 2).mean_residual_life(ages), (2 + ages) / 0.5, rtol=1e-8)
    assert np.isnan(F.weibull(2, 1).mean_residual_life(np.nan))
    with pytest.raises(ValueError, match=r"t must be zero or positive, got -1\.0"):
        F.weibull(2, 1).mean_residual_life(-1)


@pytest.mark.parametrize("age", [1e-8, 1, 1e6])
def test_the_residual_life_of_a_gompertz_is_a_gompertz(age):
    remaining, same = P.residual_life(F.gompertz(1, 3e-5), age), F.gompertz(np.exp(3e-5 * age), 3e-5)
    q = np.array([1e-200, 1e-12, 1e-4, 0.5, 0.999])
    np.testing.assert_allclose(remaining.ppf(q), same.ppf(q), rtol=1e-9)
    for function in ("pdf", "cdf", "logcdf", "sf", "hazard", "cumhazard", "reversed_hazard"):
        x = np.r_[-1, 0, same.ppf(q)]
        np.testing.assert_allclose(getattr(remaining, function)(x), getattr(same, function)(x), rtol=1e-9)
    np.testing.assert_allclose([remaining.std(), *remaining.rvs(2, 0)], [same.std(), *same.rvs(2, 0)], rtol=1e-8)


def test_order_statistics_and_their_limits():
    dist = F.sg(0.5, 0.2, 0.2)
    assert P.order_statistic(dist, 3, 7).cdf(0.4) == pytest.approx(stats.binom.sf(2, 7, dist.cdf(0.4)), rel=1e-12)
    n, x = 10**9, 1.3
    for law, extreme, name, expected in [
        (dist, "max", "gumbel", np.exp(-np.exp(-x))),
        (dist, "min", "weibull", 1 - np.exp(-x)),
        (F.dagum(2, 0.5, 3), "max", "frechet", np.exp(-(x**-3))),
        (F.dagum(2, 0.5, 3), "min", "weibull", 1 - np.exp(-(x**1.5))),
    ]:
        limit = P.extreme_value_limit(law, n, extreme)
        reached = P.order_statistic(law, n if extreme == "max" else 1, n).cdf(limit.location + limit.scale * x)
        assert (limit.law, reached) == (name, pytest.approx(expected, abs=1e-3))
    assert P.extreme_value_limit(F.lognormal(0, 1), 100, "min").law == "gumbel"
    assert P.extreme_value_limit(ld.family("gamma_frailty(lomax)")(1, 1, 1), 100).law is None


def test_two_distributions():
    assert P.stress_strength(F.lognormal(9, 0.01), F.lognormal(0, 2)) == pytest.approx(
        stats.norm.cdf(9 / np.hypot(0.01, 2)), rel=1e-10
    )
    assert P.stress_strength(F.lognormal(0, 1), F.lognormal(20, 1)) == pytest.approx(
        stats.norm.cdf(-20 / 2**0.5), rel=1e-8, abs=0
    )
    unit = P.repairable_unit(F.gamma(2, 0.02), F.exponential(0.25))
    assert [unit.mttf, unit.mttr, unit.mtbf, unit.availability, unit.maintainability(4)] == pytest.approx(
        [100, 4, 104, 100 / 104, 1 - np.exp(-1)]
    )


@pytest.mark.parametrize(
    ("dist", "name"),
    [
        (F.exponential(1e-9), "constant"),
        (F.gamma(1, 3), "constant"),
        (F.gamma_gompertz(2, 4, 2), "constant"),
        (F.weibull(1.0001, 1e9), "increasing"),
        (F.gamma(0.5, 1), "decreasing"),
        (F.gamma(3, 1), "increasing"),
        (F.lognormal(0, 3), "upside-down bathtub"),
        (F.egwg(0.5, 0.3, 0.8, 0.6, 0.7), "bathtub"),
        (F.mo_weibull(1, 0.7, 40), "decreasing-increasing-decreasing"),
        (F.sg(0.0469, 0.644, 0.9025), "increasing-decreasing-increasing"),
    ],
    ids=str,
)
def test_hazard_shapes_and_their_turning_points(dist, name):
    shape = P.hazard_shape(dist)
    assert shape.name == name

    def log_hazard(z):
        law = laws.law(dist.family.name, mp.exp(z), dist.params.values())
        return law.logpdf - law.logsf

    for x in shape.turning_points:
        assert abs(mp.diff(log_hazard, mp.log(x)) / mp.diff(log_hazard, mp.log(x), 2)) < 1e-8


def test_density_shapes_and_modes():
    assert P.density_shape(F.egg(5, 8, 5, 7)).name == "decreasing-increasing-decreasing"
    assert P.density_shape(F.lomax(2, 1)).name == "decreasing"
    np.testing.assert_allclose(
        F.weibull([0.5, 1, 3, 5000], 1e9).mode(), 1e9 * np.array([0, 0, (2 / 3) ** (1 / 3), 0.9998**0.0002]), rtol=1e-9
    )
    assert F.lognormal(-14, 2).mode() == pytest.approx(np.exp(-18), rel=1e-8, abs=0)


def test_stochastic_orders():
    assert P.stochastic_orders(F.egg(1, 2, 0.5, 1), F.egg(1, 2, 0.5, 3)).all()  # The EGG paper's theorem.
    assert not P.stochastic_orders(F.egg(1, 2, 0.5, 3), F.egg(1, 2, 0.5, 1)).any()
    assert P.stochastic_orders(F.sg(1, 1, 0.3), F.sg(1, 1, 0.3)).all()
    assert not P.stochastic_orders(F.weibull(1, 1), F.weibull(2, 50)).any()  # They cross far in the upper tail.
    # The hazards 3 / (1 + x) and 1.2 / (0.42 + x) are ordered, while the ratio of densities dips at first.
    assert P.stochastic_orders(F.lomax(3, 1), F.lomax(1.2, 0.42)).tolist() == [False, True, True, True]
