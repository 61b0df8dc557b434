"""Fits with cured shares, thresholds, mixtures and competing risks."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import pylifedist as ld
from tests.support import censored, need_r, quiet_fit, rscript

F = ld.family
COLON = "with(subset(survival::colon, etype == 1), cbind(time, status))"
FAITHFUL = "cbind(datasets::faithful$waiting, 1)"


@pytest.mark.parametrize(
    ("name", "data", "loglik", "params"),
    [
        # Separate likelihoods in SciPy and in R agree on each of these.
        ("cure(weibull)", COLON, -4041.853225, [1.1615052, 611.57792, 0.48308073]),
        ("signed_gompertz", COLON, -4051.503464, [0.00093287638, -0.0012327476]),
        ("mixture(weibull, weibull)", COLON, -4028.289158, [1.4877297, 432.10729, 1.0183045, 10689.205, 0.39408419]),
        ("mixture(weibull, weibull)", FAITHFUL, -1040.210627, [11.934702, 55.324457, 12.243625, 81.841205, 0.3006608]),
        ("threshold(lognormal)", "as.matrix(survival::ovarian[1:2])", -96.915193, [6.7823527, 1.5689015, 38.610434]),
    ],
)
def test_reference_fits_to_real_data(name, data, loglik, params, tmp_path):
    need_r("survival")
    time, event = np.loadtxt(rscript(f"write(t({data}), '', 2)", tmp_path).splitlines()).T
    fit = ld.fit(name, time, event)
    assert fit.loglik == pytest.approx(loglik, abs=1e-5)
    np.testing.assert_allclose(fit.params, params, rtol=1e-6)


def test_a_cured_share_that_gains_very_little_is_still_found(tmp_path):
    need_r("survival")
    rows = "with(subset(survival::lung, !is.na(ph.ecog)), cbind(time, status - 1))"
    time, event = np.loadtxt(rscript(f"write(t({rows}), '', 2)", tmp_path).splitlines()).T

    def loss(p):
        law = stats.weibull_min(p[0], scale=400 * p[1])
        return -np.log(np.where(event, (1 - p[2]) * law.pdf(time), p[2] + (1 - p[2]) * law.sf(time))).sum()

    best = optimize.minimize(loss, [1.3, 1, 0.01], method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-8})
    assert ld.fit("cure(weibull)", time, event).loglik == pytest.approx(-best.fun, abs=1e-6)


def test_late_entry_counts_the_cured():
    dist = F("cure(exponential)")(rate=1, cured=0.4)
    survival = 0.4 + 0.6 * np.exp(-np.array([1, 3]))
    sample = ld.Sample([2, 3], [1, 0], entry=1)
    assert dist.loglik(sample) == pytest.approx(np.log(0.6 * np.exp(-2) * survival[1] / survival[0] ** 2), rel=1e-13)


@pytest.mark.parametrize(
    ("dist", "cured"),
    [
        (F("cure(weibull)")(2, 1, 0.4), 0.4),
        (F("promotion(gamma)")(2, 1, 0.4), 0.4),
        (F("signed_gompertz")(1, -2), np.exp(-0.5)),
        (F("proportional_hazards(cure(lognormal))")(0, 1, 0.5, 2), 0.25),
        (F("mixture(exponential, cure(weibull))")(1, 2, 1, 0.5, 0.2), 0.4),
    ],
    ids=repr,
)
def test_some_lives_never_end(dist, cured):
    assert (dist.sf(np.inf), dist.cdf(np.inf)) == pytest.approx((cured, 1 - cured), rel=1e-12)
    assert dist.isf(cured * 1.001) < dist.isf(cured * 0.999) == dist.mean() == np.inf
    assert stats.binomtest(int(np.isinf(dist.rvs(4000, 0)).sum()), 4000, cured).pvalue > 0.01


def test_a_study_of_the_cured_needs_an_end_and_their_curves_can_be_drawn():
    dist = F("cure(exponential)")(1, 0.4)
    with pytest.raises(ValueError, match="never fails, so a test must end"):
        ld.simulate(dist, 50, 10, censoring=0.3)
    bias, error = ld.simulate(dist, 400, 200, rng=0, censoring=0.41).loc[(400, "cured"), ["bias", "se_bias"]]
    assert abs(bias) < 4 * error
    (line,) = ld.plots.family_curves(dist.family, "sf", **dist.params).lines
    assert line.get_ydata()[-1] == pytest.approx(0.4 + 0.02 * 0.6)


def test_nothing_fails_before_a_threshold():
    dist = F("threshold(weibull)")(2, 1, [0, 3])
    assert dist.support()[0] == pytest.approx([0, 3])
    assert [dist.cdf(2)[1], dist.pdf(2)[1], dist.logcdf(2)[1], dist.hazard(2)[1]] == [0, 0, -np.inf, 0]
    np.testing.assert_allclose(dist.ppf([[0], [0.5]]), stats.weibull_min(2, loc=[0, 3]).ppf([[0], [0.5]]))


@pytest.mark.parametrize("shift", [2, 1e4])
def test_a_threshold_is_scipys_location_and_may_pass_censored_times(shift):
    x = stats.weibull_min(3, scale=2).rvs(80, random_state=1)
    shape, location, scale = stats.weibull_min.fit(x, 3, loc=0, scale=2)
    fit = ld.fit("threshold(weibull)", np.r_[shift + x, 0.1, 0.5], np.r_[np.ones(80), 0, 0])
    assert fit.loglik >= stats.weibull_min(shape, location, scale).logpdf(x).sum() - 1e-9
    np.testing.assert_allclose(fit.params - [0, 0, shift], [shape, scale, location], atol=1e-3)


@pytest.mark.parametrize("unit", [1e-14, 1, 1e9])
def test_a_threshold_with_no_maximum_points_to_spacings_which_have_one(unit):
    x = (5 + stats.weibull_min(0.7, scale=2).rvs(60, random_state=2)) * unit
    fit = quiet_fit("threshold(weibull)", x)
    assert fit.status == "unbounded"
    assert "method='mps'" in fit.message

    def spacings(p):
        return -np.log(np.diff(np.r_[0, stats.weibull_min(p[0], p[2], p[1]).cdf(np.sort(x / unit)), 1]) + 1e-300).sum()

    best = optimize.minimize(spacings, [0.7, 2, 4.99], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    np.testing.assert_allclose(ld.fit("threshold(weibull)", x, method="mps").params / [1, unit, unit], best.x, 1e-4)


def test_the_exponentials_threshold_runs_to_the_first_failure():
    fit = quiet_fit("threshold(exponential)", [3, 4, 6, 11])
    assert (fit.status, fit.params.tolist()) == ("boundary", pytest.approx([1 / 3, 3], rel=1e-6))
    assert "threshold -> the first failure" in fit.message


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.floats(0.2, 0.8))
def test_two_clear_modes_are_found_and_put_in_order(seed, weight):
    truth = F("mixture(weibull, weibull)")(6, 9, 3, 1.5, weight)
    sample = censored(truth, 200, seed)
    fit = ld.fit(truth.family, sample)
    assert fit.loglik >= truth.loglik(sample)
    assert fit.params.scale < 2.5 < 7 < fit.params.scale_2
    assert fit.dist.loglik(sample) == pytest.approx(fit.loglik, abs=1e-9)
    np.testing.assert_allclose(fit.cov, np.linalg.inv(fit.dist.information(sample)), rtol=1e-4, atol=1e-9)


def test_three_parts_keep_their_shares_when_put_in_order():
    truth = F("mixture(lognormal, lognormal, lognormal)")(4, 0.2, 0, 0.2, 2, 0.2, 0.5, 0.4)
    x = truth.rvs(300, 0)
    counts = np.histogram(np.log(x), [-9, 1, 3, 9])[0]
    fit = ld.fit(truth.family, x, start=truth.params, search="local")
    np.testing.assert_allclose(fit.params[["meanlog", "meanlog_2", "meanlog_3"]], [0, 2, 4], atol=0.1)
    np.testing.assert_allclose(fit.params[-2:], [counts[0] / 300, counts[1] / counts[1:].sum()], rtol=1e-5)


@pytest.mark.parametrize("cluster", [[2.0] * 3, [2.0, 2.0001, 2.0002], [2.0] * 12])
def test_a_part_on_a_few_points_is_never_the_answer(cluster):
    x = np.r_[stats.lognorm(1).ppf(np.arange(0.5, 60) / 60), cluster]
    fit = quiet_fit("mixture(lognormal, lognormal)", x)
    assert min(fit.params.sdlog, fit.params.sdlog_2) > 0.05
    assert fit.loglik >= ld.fit("lognormal", x).loglik - 1e-9


def test_a_few_late_points_are_a_part_if_it_is_not_narrow():
    fit = ld.fit("mixture(weibull, weibull)", np.r_[np.random.default_rng(0).weibull(4, 60), 9, 10, 11.5, 13])
    assert fit.params.weight == pytest.approx(60 / 64, rel=1e-4)


def test_one_population_is_said_to_be_one():
    fit = quiet_fit("mixture(exponential, exponential)", F("weibull")(3, 1).rvs(50, 0))
    assert fit.status == "boundary"
    assert fit.message.endswith("Fit exponential instead.")


@pytest.mark.parametrize("n", [60, 3000])
def test_known_causes_are_separate_fits_with_the_others_censored(n):
    rng = np.random.default_rng(0)
    lives = np.array([F("lognormal")(1.5, 1).rvs(n, rng), F("weibull")(3, 4).rvs(n, rng), rng.uniform(1, 12, n)])
    time, first = lives.min(axis=0), lives.argmin(axis=0)
    entry = np.where(time > 1, rng.choice([0, 1], n), 0)
    sample = ld.Sample(time, first < 2, cause=np.array(["wear", "seal", "still running"])[first], entry=entry)
    fit = ld.fit("competing(weibull, lognormal)", sample)
    alone = [ld.fit(name, ld.Sample(time, first == k, entry=entry)) for name, k in (("weibull", 1), ("lognormal", 0))]
    assert fit.loglik == pytest.approx(alone[0].loglik + alone[1].loglik, rel=1e-12)
    np.testing.assert_allclose(fit.params, [*alone[0].params, *alone[1].params], rtol=1e-7)
    np.testing.assert_allclose(fit.se, [*alone[0].se, *alone[1].se], rtol=1e-5)


def test_a_sample_keeps_its_causes_and_other_families_ignore_them():
    sample = ld.Sample([1, 2, 3, 4, 5], [1, 1, 0, 1, 1], cause=["b", None, "c", "a", np.nan])
    assert (sample.causes, sample.cause.tolist()) == (("a", "b"), ["b", None, None, "a", None])
    assert sample == pickle.loads(pickle.dumps(sample)) != ld.Sample(sample.time, sample.event)
    for name in ("weibull", "makeham", "mixture(exponential, exponential)"):
        without = quiet_fit(name, sample.time, sample.event)
        assert quiet_fit(name, sample).loglik == pytest.approx(without.loglik, rel=1e-14)  # Summed in another order.


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ld.Sample([1, 2, 3], cause=["a", "b", "c"]), "3 causes, and the family 2 parts"),
        (
            lambda: ld.Sample.from_intervals([1, 2], [1, 3], cause=["a", "b"]),
            "position 1 has a cause but no exact time",
        ),
        (lambda: ld.Sample([1, 2], cause=["a"]), "one label for each of the 2 times"),
        (lambda: ld.Sample([1, 2], cause=["a", 1]), "of one kind"),
    ],
)
def test_causes_that_cannot_be_used(make, message):
    with pytest.raises(ValueError, match=message):
        ld.fit("competing(weibull, weibull)", make())


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("cure(weibull)", [2, 1, 0.3]),
        ("promotion(lognormal)", [0, 1, 0.3]),
        ("threshold(gamma)", [4, 2, 3]),
        ("signed_gompertz", [1, -0.7]),
        ("power(gamma)", [2, 1, 3]),
        ("reciprocal(gompertz)", [1, 2]),
        ("mixture(gamma, weibull)", [9, 9, 5, 4, 0.5]),
        ("competing(weibull, weibull)", [0.6, 9, 6, 4]),
    ],
)
def test_the_unit_changes_nothing_and_a_batch_gives_the_same(name, values):
    lives = F(name)(*values).rvs(150, 3)
    end = np.quantile(lives[lives < np.inf], 0.95)
    time, event = np.minimum(lives, end), lives <= end
    fit, units = quiet_fit(name, time, event), np.array([1, 1e-7, 1e7])
    table = ld.fit_many(name, np.outer(units, time), np.tile(event, (3, 1)))
    np.testing.assert_allclose(table["loglik"] + event.sum() * np.log(units), fit.loglik, atol=1e-6, rtol=0)
    np.testing.assert_allclose(table.iloc[0, : 2 * len(values)].astype(float), [*fit.params, *fit.se], rtol=1e-9)
    assert fit.loglik >= F(name)(*values).loglik(fit.sample)


@pytest.mark.parametrize("search", ["global", "thorough"])
@pytest.mark.parametrize("name", ["makeham", "additive_weibull", "competing(exponential, lognormal)"])
@pytest.mark.parametrize("seed", range(3))
def test_a_risk_that_collapses_onto_an_outlier_is_not_the_fit(name, search, seed):
    """The density is so low out there that floats end before the spike is as high as the body."""
    lives = np.random.default_rng(seed).lognormal(5, 0.8, 60)
    last = 4 * lives.max()
    fit = quiet_fit(name, np.append(lives, last), search=search)
    assert fit.dist.logpdf(last) < fit.dist.logpdf(0.9999 * last) + 1
