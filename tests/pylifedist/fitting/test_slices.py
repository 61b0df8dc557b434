"""A fit with parameters fixed finds the maximum of that slice, however far out it lies."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp

import pylifedist as ld
from tests.reference import laws
from tests.support import censored, quiet_fit

FEW_FAILURES = ld.Sample([329, 353, 365, 377, 770, 855, 1040, 1106, 1129, 1206, 1227], [1] * 3 + [0] * 8)


@pytest.mark.parametrize("power", [1e-3, 1e-5, 1e-6, 1e-8])
def test_a_generalized_gamma_with_a_tiny_power_is_as_high_as_the_lognormal(power):
    fit = quiet_fit("generalized_gamma", FEW_FAILURES, fixed={"power": power})
    assert fit.loglik == pytest.approx(ld.fit("lognormal", FEW_FAILURES).loglik, abs=1e-3)


@pytest.mark.parametrize("shape", [1e-6, 1e-2, 50, 3e3, 1e6])
def test_a_weibull_scale_has_its_closed_form_at_any_shape(shape):
    sample = censored(ld.families.weibull(1.5, 40), 30, 0)
    log_scale = (logsumexp(shape * np.log(sample.time)) - np.log(sample.event.sum())) / shape
    fit = quiet_fit("weibull", sample, fixed={"shape": shape})
    assert (fit.status, fit.dist.law.links[1]) == ("regular", pytest.approx(log_scale, rel=1e-8))


@pytest.mark.parametrize("name", ["gamma", "lognormal", "loglogistic", "gompertz", "lomax", "generalized_exponential"])
@pytest.mark.parametrize("seed", range(4))
def test_a_slice_of_two_parameters_agrees_with_a_line_search(name, seed):
    rng, family = np.random.default_rng(seed), ld.family(name)
    dist = laws.random_member(name, rng, decades=0.4)
    sample, held = censored(dist, 25, seed), seed % 2
    links = dist.law.links.copy()
    links[held] += rng.choice([-1, 1]) * rng.uniform(2, 5)

    def depth(link):
        links[1 - held] = link
        return min(np.nan_to_num(-family.at_links(links).loglik(sample), nan=np.inf), 1e30)

    grid = np.sinh(np.linspace(-6, 6, 61))
    best = np.clip(np.argmin([depth(link) for link in grid]), 1, 59)
    line = minimize_scalar(depth, bounds=grid[[best - 1, best + 1]], method="bounded")
    fixed = {family.parameters[held]: family.structure.values_at(links)[held]}
    assert quiet_fit(name, sample, fixed=fixed).loglik >= -line.fun - 1e-5


@pytest.mark.parametrize("name", ["generalized_gamma", "egg", "hege", "dagum", "exponentiated(weibull)"])
@pytest.mark.parametrize("seed", range(3))
def test_the_slice_through_a_fit_is_as_high_as_the_fit(name, seed):
    sample = censored(laws.random_member(name, np.random.default_rng(seed), decades=0.4), 40, seed)
    fit = quiet_fit(name, sample)
    for parameter, value in fit.params.items():
        if 1e-300 < value < 1e300:
            assert quiet_fit(name, sample, fixed={parameter: value}).loglik >= fit.loglik - 1e-3
