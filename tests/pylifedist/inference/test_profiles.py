"""Profile and calibrated intervals, for parameters and for predictions."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import pylifedist as ld
from pylifedist.inference.nested import Rivals
from tests.reference.regressions import VETERAN, regress
from tests.support import censored, every_kind_of_row, quiet_fit

DEPTH = stats.chi2.ppf(0.95, 1) / 2
WEIBULL = ld.families.weibull(1.5, 10)


def awkward(seed):
    """Small and censored; some are tied, and some enter late."""
    rng = np.random.default_rng(seed)
    sample = censored(ld.families.weibull(rng.uniform(0.6, 3), 10 ** rng.uniform(-1, 3)), rng.choice([10, 30]), seed)
    step = np.median(sample.time) / 10
    time = np.ceil(sample.time / step) * step if seed % 3 == 0 else sample.time
    return ld.Sample(time, sample.event, entry=time * rng.uniform(0, 0.5, len(time)) if seed % 4 == 0 else None)


def assert_ends_have_the_right_drop(fit, search):
    table = fit.confint(method="profile")
    for name, ends in table.iterrows():
        assert ends["lower"] <= fit.params[name] <= ends["upper"]
        for end in ends[(ends.abs() > 1e-300) & np.isfinite(ends) & (ends != 1)]:
            held = quiet_fit(fit.family, fit.sample, fixed={name: end}, search=search)
            assert fit.loglik - held.loglik == pytest.approx(DEPTH, abs=2e-3), (name, end)
    return table


@pytest.mark.parametrize("family", ["weibull", "gompertz", "lomax", "mo_weibull", "dagum", "cure(weibull)"])
def test_finite_ends_have_the_right_drop(family):
    for seed in range(6):
        assert_ends_have_the_right_drop(quiet_fit(family, awkward(seed)), "thorough")


@pytest.mark.parametrize(
    ("family", "nested", "name", "value"),
    [("mo_weibull", "weibull", "p", 1), ("mo_weibull", "loglogistic", "p", 0), ("dagum", "fisk", "beta", 1)],
)
def test_no_nested_fit_contradicts_an_interval(family, nested, name, value):
    for seed in range(6, 12):
        fit, inner = quiet_fit(family, awkward(seed)), quiet_fit(nested, awkward(seed))
        lower, upper = fit.confint(method="profile").loc[name]
        assert lower <= value <= upper or fit.loglik - inner.loglik > DEPTH


@pytest.mark.parametrize("name", ["egg", "hege", "sg"])
@pytest.mark.parametrize("n", [30, 300])
def test_an_interval_knows_the_fit_of_every_submodel(name, n):
    sample = censored(WEIBULL, n, 0)
    fit = quiet_fit(name, sample)
    heights = [fit.family.at_links(links).loglik(sample) for links in Rivals(fit).within(np.inf).links]
    for sub in fit.family.submodels:
        assert np.nanmin(np.abs(np.array(heights) - quiet_fit(sub, sample).loglik)) < 1e-3, sub


def test_ridges_that_run_to_a_limit_are_open():
    short = quiet_fit("generalized_gamma", [5, 5, 8, 161], [1, 1, 1, 0]).confint(method="profile")
    assert (short.loc["shape", "upper"], short.loc["power", "lower"]) == (np.inf, 0)
    times = [329, 353, 365, 377, 770, 855, 1040, 1106, 1129, 1206, 1227]
    lower, upper = quiet_fit("generalized_gamma", times, np.arange(11) < 3).confint(method="profile").loc["power"]
    assert lower == 0 < 1 < upper


def test_an_end_that_only_the_bounds_of_the_search_make_is_open():
    """As lam and p grow together the family nears the log-logistic, until p passes the largest float."""
    sample = ld.Sample(ld.families.loglogistic(2, 1).rvs(25, 0))
    fit = quiet_fit("mo_weibull", sample)
    assert fit.loglik - quiet_fit("loglogistic", sample).loglik < DEPTH
    assert fit.confint(method="profile").loc["lam", "upper"] == np.inf


def test_a_long_step_from_a_limit_does_not_end_among_slices_that_cannot_be_fitted():
    for seed in range(8):
        assert_ends_have_the_right_drop(quiet_fit("gompertz", ld.families.weibull(0.7, 0.5).rvs(15, seed)), "thorough")


def test_a_threshold_ends_by_the_first_failure():
    for seed in range(3):
        fit = ld.fit("threshold(weibull)", 20 + ld.families.weibull(1.8, 10).rvs(25, seed))
        assert (
            fit.params["threshold"] < fit.confint(method="profile").loc["threshold", "upper"] <= fit.sample.time.min()
        )


def test_a_mixtures_parts_do_not_swap_names_in_a_profile():
    fit = ld.fit(
        "mixture(lognormal, lognormal)", ld.family("mixture(lognormal, lognormal)")(0, 0.2, 1, 0.15, 0.42).rvs(150, 0)
    )
    np.testing.assert_allclose(fit.confint(method="profile"), fit.confint(), atol=0.01)


# The Weibull's scale, given its shape and the value of each quantity.
SCALES = {
    ("quantile", 0.1): lambda shape, value: value / (-np.log(0.9)) ** (1 / shape),
    ("sf", 4.0): lambda shape, value: 4 / (-np.log(value)) ** (1 / shape),
    ("cdf", 1e-3): lambda shape, value: 1e-3 / (-np.log1p(-value)) ** (1 / shape),
    ("mean", None): lambda shape, value: value / special.gamma(1 + 1 / shape),
    ("hazard", 8.0): lambda shape, value: 8 * (shape / (8 * value)) ** (1 / shape),
}


@pytest.mark.parametrize(("quantity", "at"), SCALES)
@pytest.mark.parametrize("sample", [censored(WEIBULL, 7, 1), every_kind_of_row(WEIBULL)], ids=["few", "every kind"])
def test_profile_predictions_against_a_direct_calculation(quantity, at, sample):
    fit = ld.fit("weibull", sample)
    estimate, *ends = fit.predict(quantity, at, method="profile").iloc[0]
    assert ends[0] < estimate < ends[1]
    for end in ends:
        best = optimize.minimize_scalar(
            lambda shape, end=end: -ld.families.weibull(shape, SCALES[quantity, at](shape, end)).loglik(sample),
            bounds=(0.1, 9),
        )
        assert fit.loglik + best.fun == pytest.approx(DEPTH, abs=1e-5)


@pytest.mark.parametrize(("family", "nested"), [("egg", "gompertz"), ("sg", "exponential"), ("dagum", "fisk")])
def test_a_profile_band_holds_that_of_a_nested_family(family, nested):
    for seed in (1, 5):
        fit, inner = quiet_fit(family, awkward(seed)), quiet_fit(nested, awkward(seed))
        if (room := DEPTH - fit.loglik + inner.loglik) > 0:
            wide = fit.predict("quantile", 0.1, method="profile").iloc[0]
            narrow = inner.predict("quantile", 0.1, stats.chi2.cdf(2 * room, 1), "profile").iloc[0]
            assert wide["lower"] <= 1.002 * narrow["lower"] < 0.998 * narrow["upper"] <= wide["upper"]


def test_predictions_that_may_be_infinite():
    assert quiet_fit("loglogistic", [1, 3, 4, 20, 90]).predict("mean", method="profile")["upper"].item() == np.inf
    lives = ld.family("cure(weibull)")(2, 1, 0.5).rvs(60, 0)
    fit = ld.fit("cure(weibull)", np.minimum(lives, 4), lives <= 4)
    cured = fit.confint(method="profile").loc["cured"]
    np.testing.assert_allclose(fit.predict("sf", np.inf, method="profile").iloc[0, 1:], cured, rtol=1e-3)
    band = fit.predict("isf", [cured["lower"] - 0.02, fit.params["cured"] - 0.01], method="profile")
    assert np.isinf(band.to_numpy()).tolist() == [[True, True, True], [True, False, True]]
    assert np.isinf(fit.predict("mean", method="profile")).all(axis=None)
    wald, profile = (fit.predict("restricted_mean", 3, method=method) for method in ("wald", "profile"))
    np.testing.assert_allclose(wald, profile, rtol=0.03)


def test_calibrated_intervals_are_the_exact_ones_of_normal_theory():
    logs = np.array([0.3, 1.1, 1.4, 2.2, 2.9])
    fit, mean, spread, tails = (
        ld.fit("lognormal", np.exp(logs)),
        logs.mean(),
        logs.std(ddof=1),
        np.array([0.025, 0.975]),
    )
    found = fit.confint(method="calibrated")
    b10 = np.log(fit.predict("quantile", 0.1, method="calibrated").iloc[0, 1:].to_numpy())
    levels = [
        stats.t.cdf((found.loc["meanlog"] - mean) / spread * np.sqrt(5), 4),
        stats.chi2.sf(4 * (spread / found.loc["sdlog"]) ** 2, 4),
        stats.nct.sf((mean - b10) / spread * np.sqrt(5), 4, stats.norm.isf(0.1) * np.sqrt(5)),
    ]
    np.testing.assert_allclose(levels, [tails] * 3, atol=0.005)  # Three standard errors of 9,999 replicas.
    assert found.equals(fit.confint(method="calibrated"))


def test_a_calibrated_fleet_stopped_at_its_fifth_failure_has_the_exact_interval():
    sample = ld.Sample([2, 3, 5, 7, 8, 8], [1, 1, 1, 1, 1, 0], weights=[1, 1, 1, 1, 1, 3e9])
    fit, exposure = ld.fit("exponential", sample), 25 + 8 * 3e9
    rates = fit.confint(method="calibrated").loc["rate"].to_numpy()
    np.testing.assert_allclose(stats.gamma.cdf(rates * exposure, 5), [0.025, 0.975], atol=0.005)
    np.testing.assert_allclose(fit.predict("mean", method="calibrated").iloc[0, 1:], 1 / rates[::-1], rtol=1e-4)


def test_a_calibrated_prediction_that_is_a_parameter_has_its_interval():
    fit = ld.fit("weibull", censored(WEIBULL, 12, 3))
    band = fit.predict("isf", np.exp(-1), method="calibrated").iloc[0, 1:]
    np.testing.assert_allclose(band, fit.confint(method="calibrated").loc["scale"], rtol=1e-3)


def test_a_prediction_that_the_fixed_parameters_settle_has_no_width():
    band = ld.fit("weibull", [5, 6, 8, 11], fixed={"scale": 9}).predict("sf", [0, 9, np.inf], method="calibrated")
    np.testing.assert_allclose(band, np.outer([1, np.exp(-1), 0], [1, 1, 1]))


def test_a_regression_on_one_factor_has_the_profile_of_a_ratio_of_rates():
    reg = regress("exponential", VETERAN, ph="C(trt)")
    deaths, times = VETERAN.groupby("trt")[["event", "time"]].sum().to_numpy().T
    for end in reg.confint(method="profile").iloc[1]:
        rate = deaths.sum() / (times @ [1, np.exp(end)])
        assert reg.loglik - deaths @ np.log([rate, rate * np.exp(end)]) + deaths.sum() == pytest.approx(DEPTH, abs=1e-6)


@pytest.mark.parametrize(
    ("family", "call", "message"),
    [
        ("lomax", lambda fit: fit.confint(method="calibrated"), "needs a regular fit"),
        ("egg", lambda fit: fit.predict("quantile", 0.1, method="calibrated"), "one or two free parameters"),
        ("weibull", lambda fit: fit.predict("pdf", 1, method="calibrated"), "quantity to calibrate"),
        ("weibull", lambda fit: fit.confint(0.99999, "calibrated"), "too few for level"),
        ("dagum", lambda fit: fit.predict("mean", method="profile"), "ridges of a boundary fit"),
    ],
)
def test_refusals(family, call, message):
    with pytest.raises(ValueError, match=message):
        call(quiet_fit(family, ld.datasets.load("aarset")))
