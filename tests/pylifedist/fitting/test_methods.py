"""EM and the maximum product of spacings."""

import numpy as np
import pytest
from scipy import optimize, stats

import pylifedist as ld
from tests.support import censored, quiet_fit


def check_em(family, sample, **options):
    em, newton = ld.fit(family, sample, method="em", **options), ld.fit(family, sample, **options)
    assert "EM stopped short" not in em.message
    assert em.trace[-1] == em.loglik == pytest.approx(newton.loglik, abs=1e-6)
    assert em.trace[0] < em.loglik - 1e-4
    assert (np.diff(em.trace) >= 0).all()
    np.testing.assert_allclose(em.params, newton.params, atol=2e-3 * newton.se.max())
    return em


@pytest.mark.parametrize(
    ("family", "data"),
    [
        ("sg", "bladder"),
        ("sg", "mine"),
        ("sg", "aarset"),
        ("egg", "aarset"),
        ("lindley_geometric", "mine"),
        ("weibull_geometric", "aarset"),
        ("mo_exponential", "yarn"),
        ("marshall_olkin(gamma)", "aarset"),
    ],
)
def test_em_meets_newton(family, data):
    check_em(family, ld.datasets.load(data))


@pytest.mark.parametrize("p", [-0.5, 0.5])
def test_em_on_both_sides_of_zero_with_censoring_and_weights(p):
    signs = []
    for seed in range(12):
        rough = censored(ld.families.sg(theta=1.5, alpha=1, p=p), 400, seed)
        sample = ld.Sample(rough.time, rough.event, weights=1 + np.arange(400) % 3)
        if quiet_fit("sg", sample).status == "regular":
            signs.append(np.sign(check_em("sg", sample).params.p))
    assert signs.count(np.sign(p)) >= 3


@pytest.mark.parametrize("p", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7])
def test_em_crosses_zero_from_a_start_on_the_wrong_side(p):
    fit = check_em("sg", ld.datasets.load("aarset"), start={"theta": 1, "alpha": 40, "p": p}, search="local")
    assert fit.params.p < 0


def test_a_cycle_is_at_least_two_textbook_em_steps():
    x, rate, tilt = ld.datasets.load("bladder").time, 0.3, 0.2

    def loglik():
        return np.sum(np.log(rate * tilt) - rate * x - 2 * np.log1p((tilt - 1) * np.exp(-rate * x)))

    trace = ld.fit("mo_exponential", x, method="em", start={"lam": rate, "p": tilt}, search="local").trace
    assert trace[0] == pytest.approx(loglik())
    for _ in range(2):
        counts = 2 / (1 + (tilt - 1) * np.exp(-rate * x)) - 1
        rate, tilt = len(x) / (counts @ x), len(x) / counts.sum()
    assert trace[1] >= loglik() - 1e-9


def test_em_with_fixed_parameters():
    check_em("sg", ld.datasets.load("bladder"), fixed={"p": 0.8})
    check_em("sg", ld.datasets.load("bladder"), fixed={"alpha": 0.5})


def test_em_says_when_it_cannot_follow_a_ridge():
    fit = quiet_fit("sg", ld.datasets.load("fibres"), method="em")
    assert (fit.status, "EM stopped short" in fit.message) == ("boundary", True)


@pytest.mark.parametrize("method", ["em", "mps"])
@pytest.mark.parametrize("sample", [ld.Sample([2, 3], entry=1), ld.Sample.from_intervals([1, 2], [2, 3])], ids=repr)
def test_other_rows_are_refused(method, sample):
    with pytest.raises(ValueError, match="exact and right-censored rows only"):
        ld.fit("sg", sample, method=method)


def test_mps_agrees_with_scipy():
    x = ld.datasets.load("windows").time
    bounds = {"c": (1, 10), "loc": (0, 0), "scale": (20, 50)}

    def precise(function, **options):
        return optimize.minimize(function, [4, 0, 33], method="Nelder-Mead", bounds=options["bounds"], tol=1e-12)

    theirs = stats.fit(stats.weibull_min, x, bounds, method="mse", optimizer=precise).params
    fit = ld.fit("weibull", x, method="mps")
    np.testing.assert_allclose(fit.params, [theirs.c, theirs.scale], rtol=1e-6)
    assert fit.loglik == pytest.approx(fit.dist.loglik(x))


def test_mps_shares_a_spacing_among_ties_and_keeps_censored_rows():
    def objective(log_rate):
        s = np.exp(-np.exp(log_rate) * np.array([0, 1, 2, 5, 3]))
        return -(2 * np.log(s[0] - s[1]) + 3 * np.log(s[1] - s[2]) + np.log(s[2] - s[3]) + np.log(s[3]) + np.log(s[4]))

    fit = ld.fit("exponential", [2, 0, 1, 2, 5, 2, 3], [1, 1, 1, 1, 1, 1, 0], method="mps")
    assert fit.params.rate == pytest.approx(np.exp(optimize.minimize_scalar(objective, tol=1e-12).x), rel=1e-7)


def test_mps_has_an_answer_where_the_likelihood_has_only_a_spike():
    fit = quiet_fit("weibull", [8000, 9000, 12000, 14000], [0, 0, 0, 1], method="mps")
    assert fit.status == "boundary"
    assert fit.dist.cdf(14000) == pytest.approx(0.5, abs=1e-3)
