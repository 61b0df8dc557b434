"""The weighted mixture of fits, against closed forms and the engine's own mixture."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pylifedist as ld
from pylifedist.distributions.average import Average
from tests.support import every_kind_of_row

WEIBULL, LOGNORMAL = ld.families.weibull(2.5, 10), ld.families.lognormal(1, 0.8)
AVERAGE = Average((WEIBULL, LOGNORMAL), (0.7, 0.3))
IN_THE_ENGINE = ld.family("mixture(weibull, lognormal)")(2.5, 10, 1, 0.8, 0.7)


@pytest.mark.parametrize("name", ["pdf", "cdf", "sf"])
def test_functions_are_the_weighted_sums(name):
    x = np.array([-1, 0, 1e-6, 0.3, 4, 30, 1e3, np.inf])
    parts = stats.weibull_min(2.5, scale=10), stats.lognorm(0.8, scale=np.e)
    expected = np.array([0.7, 0.3]) @ [np.append(getattr(part, name)(x[:-1]), name == "cdf") for part in parts]
    np.testing.assert_allclose(getattr(AVERAGE, name)(x), expected, rtol=1e-11)


@pytest.mark.parametrize("name", ["logpdf", "logcdf", "logsf", "hazard", "cumhazard"])
def test_far_tails_keep_their_digits(name):
    x = np.geomspace(1e-100, 1e100, 41)
    np.testing.assert_allclose(getattr(AVERAGE, name)(x), getattr(IN_THE_ENGINE, name)(x), rtol=1e-9)


@given(st.floats(-250, -1e-9), st.floats(0.001, 0.999))
def test_quantiles_invert(log_p, weight):
    average, p = Average((WEIBULL, LOGNORMAL), (weight, 1 - weight)), np.exp(log_p)
    assert [average.cdf(average.ppf(p)), average.sf(average.isf(p))] == pytest.approx([p, p], rel=1e-9, abs=0)


def test_moments_properties_and_likelihood():
    assert AVERAGE.mean() == pytest.approx(0.7 * stats.weibull_min(2.5, scale=10).mean() + 0.3 * np.exp(1.32))
    for measure in (ld.properties.gini, lambda d: d.var(), lambda d: d.mode(), lambda d: d.mean_residual_life(5)):
        assert measure(AVERAGE) == pytest.approx(measure(IN_THE_ENGINE), rel=1e-6)
    rows = every_kind_of_row(WEIBULL)
    assert AVERAGE.loglik(rows) == pytest.approx(IN_THE_ENGINE.loglik(rows), rel=1e-11)
    assert AVERAGE.to_scipy().cdf(4) == pytest.approx(AVERAGE.cdf(4))
    assert pickle.loads(pickle.dumps(AVERAGE)) == AVERAGE


def test_parts_with_a_cured_share_or_a_threshold():
    cured, late = ld.family("cure(exponential)")(rate=1, cured=0.4), ld.family("threshold(exponential)")(1, 2)
    average = Average((cured, late), (0.5, 0.5))
    assert average.sf([1, 3, np.inf]) == pytest.approx([0.7 + 0.3 / np.e, 0.2 + 0.3 / np.e**3 + 0.5 / np.e, 0.2])
    assert average.pdf(1) == pytest.approx(0.3 / np.e)
    assert average.cdf(average.ppf([0.1, 0.7, 0.799])) == pytest.approx([0.1, 0.7, 0.799])
    assert (average.ppf(0.81), average.mean()) == (np.inf, np.inf)
    assert average.loglik(ld.Sample([3], [0])) == pytest.approx(np.log(average.sf(3)))
