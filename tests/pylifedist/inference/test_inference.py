import numpy as np
import pytest
from scipy import optimize, stats

import pylifedist as ld
from pylifedist.inference.empirical import survival_curve
from pylifedist.inference.replicas import replicas
from tests.support import bundled_fit, censored, need_r, quiet_fit, r_vector, rscript

WEIBULL = ld.families.weibull(1.5, 10)


def test_wald_intervals_stay_in_range_and_symmetric_ones_are_the_papers():
    np.testing.assert_allclose(ld.fit("exponential", [4, 6]).confint().loc["rate"], [0.0500195, 0.799688], rtol=1e-5)
    assert bundled_fit("sg", "bladder").confint().loc["p", "upper"] < 1
    widths = bundled_fit("egg", "aarset").confint(method="symmetric").diff(axis=1)["upper"] / 2
    np.testing.assert_allclose(widths, [26.8396, 0.1065, 2.6856, 70.9442], rtol=5e-4)


def test_profile_intervals_against_a_direct_calculation():
    x = ld.datasets.load("yarn").time
    fit = ld.fit("weibull", x)

    def excess(shape):
        scale = np.mean(x**shape) ** (1 / shape)
        return 2 * (fit.loglik - stats.weibull_min.logpdf(x, shape, scale=scale).sum()) - stats.chi2.ppf(0.9, 1)

    expected = [optimize.brentq(excess, 1.6, end) for end in (1, 3)]
    np.testing.assert_allclose(fit.confint(0.9, "profile").loc["shape"], expected, rtol=1e-7)


def test_profile_intervals_are_open_where_the_profile_is():
    lomax = bundled_fit("lomax", "bladder").confint(method="profile")
    assert ((lomax["upper"] == np.inf) & (lomax["lower"] > 0)).all()
    limit = bundled_fit("gompertz", "bladder").confint(method="profile").loc["b"]
    assert limit["lower"] == 0
    drop = (
        bundled_fit("gompertz", "bladder").loglik
        - ld.fit("gompertz", ld.datasets.load("bladder"), fixed={"b": limit["upper"]}).loglik
    )
    assert drop == pytest.approx(1.920729, abs=1e-5)


def test_the_bootstrap_finds_the_exact_sampling_law():
    fit = ld.fit("exponential", ld.families.exponential(2).rvs(15, 0))
    ends = fit.confint(0.9, "bootstrap", reps=40_000, rng=1).loc["rate"]
    np.testing.assert_allclose(ends, fit.params.rate * 15 / stats.gamma.ppf([0.95, 0.05], 15), rtol=0.01)
    assert fit.confint(method="bootstrap", rng=3).equals(fit.confint(method="bootstrap", rng=3))


def drawn(sample, reps=400):
    (lower, upper, entry, *_), _ = replicas(quiet_fit("weibull", sample), reps, 0).columns()
    return lower.reshape(reps, -1), upper.reshape(reps, -1), entry


def test_the_bootstrap_keeps_the_censoring_scheme():
    x = np.sort(WEIBULL.rvs(50, 0))
    lower, upper, _ = drawn(ld.Sample(np.minimum(x, 12), x <= 12))
    assert (set(lower[upper == np.inf]), lower.max()) == ({12}, 12)
    lower, upper, _ = drawn(ld.Sample(np.minimum(x, x[29]), x <= x[29]))
    assert set((upper < np.inf).sum(axis=1)) == {30}
    sample = censored(WEIBULL, 200, 0)
    assert np.mean(drawn(sample)[1] == np.inf) == pytest.approx(1 - sample.event.mean(), abs=0.02)
    lower, upper, entry = drawn(ld.Sample(x, entry=x / 2))
    assert (lower.ravel() >= entry).all()
    lower, upper, _ = drawn(ld.Sample.from_intervals([0, 5, 10, 20], [5, 10, 20, np.inf], weights=[9, 12, 15, 4]))
    assert (lower.shape[1], set(zip(lower.flat, upper.flat, strict=True))) == (
        40,
        {(0, 5), (5, 10), (10, 20), (20, np.inf)},
    )
    seen = np.linspace(2, 20, 50)[np.random.default_rng(0).permutation(50)]
    lower, upper, _ = drawn(ld.Sample.from_intervals(np.where(x <= seen, 0, seen), np.where(x <= seen, seen, np.inf)))
    assert (np.where(lower == 0, upper, lower) == seen).all()
    lower, upper, _ = drawn(ld.Sample.from_intervals(0.8 * x, 1.3 * x))
    np.testing.assert_allclose((upper - lower)[lower > 0], np.broadcast_to(0.5 * x, lower.shape)[lower > 0])
    with pytest.raises(ValueError, match="not whole numbers"):
        drawn(ld.Sample(x, weights=0.5))


@pytest.mark.parametrize(
    ("dist", "n", "reps"), [(WEIBULL, 100, 4000), (ld.families.sg(0.5, 1, 0.5), 20_000, 400)], ids=repr
)
def test_wald_intervals_cover(dist, n, reps):
    study = ld.simulate(dist, n, reps, rng=0)
    assert (study["regular"] == 1).all()
    np.testing.assert_allclose(study["coverage"], 0.95, atol=3.5 * np.sqrt(0.95 * 0.05 / reps))


def test_predictions_have_the_closed_form_bands_of_the_exponential():
    fit, factor = ld.fit("exponential", [4, 6]), np.exp(stats.norm.ppf(0.975) / np.sqrt(2) * np.array([0, -1, 1]))
    np.testing.assert_allclose(fit.predict("hazard", 3).iloc[0], 0.2 * factor, rtol=1e-6)
    np.testing.assert_allclose(fit.predict("mean").iloc[0], 5 * factor, rtol=1e-6)
    np.testing.assert_allclose(fit.predict("quantile", 0.5).iloc[0], 5 * np.log(2) * factor, rtol=1e-6)
    np.testing.assert_allclose(fit.predict("sf", [0, 3]), [[1, 1, 1], np.exp(-0.6 / factor)], rtol=1e-6)
    with pytest.raises(ValueError, match="at must be a probability"):
        fit.predict("ppf", 10)


def test_quantile_bands_agree_with_survreg(tmp_path):
    need_r("survival")
    sample = censored(WEIBULL, 40, 2)
    printed = rscript(
        f"""fit <- survival::survreg(survival::Surv({r_vector(sample.time)}, {r_vector(sample.event)}) ~ 1)
        q <- predict(fit, data.frame(x = 1), type = "uquantile", p = 0.1, se.fit = TRUE)
        cat(format(exp(q$fit + c(0, -1, 1) * qnorm(0.975) * q$se.fit), digits = 15))""",
        tmp_path,
    )
    np.testing.assert_allclose(
        ld.fit("weibull", sample).predict("ppf", 0.1).iloc[0], np.array(printed.split(), float), rtol=1e-5
    )


def test_a_boundary_fit_has_bootstrap_bands_only():
    fit = bundled_fit("lomax", "aarset")
    assert fit.predict("sf", 20)[["lower", "upper"]].isna().all(axis=None)
    estimate, lower, upper = fit.predict("sf", 20, method="bootstrap", reps=199, rng=0).iloc[0]
    assert 0.4 < lower < estimate < upper < 0.8


@pytest.mark.parametrize(
    ("smaller", "larger", "df", "on_boundary"),
    [
        ("exponential", "weibull", 1, False),
        ("lindley", "sg", 2, False),
        ("exponential", "gompertz", 1, True),
        ("mo_gompertz", "egg", 1, True),
        ("marshall_olkin(gompertz)", "egg", 1, True),
        ("loglogistic", "dagum", 1, False),
        ("weibull", "harris(weibull)", 2, False),
        ("gamma", "generalized_gamma", 1, False),
        ("dagum", "mcd", 2, False),
    ],
)
def test_likelihood_ratio_tests(smaller, larger, df, on_boundary):
    small, large = bundled_fit(smaller, "aarset"), bundled_fit(larger, "aarset")
    test = ld.lr_test(small, large)
    assert (test.df, test.on_boundary) == (df, on_boundary)
    assert test.pvalue == pytest.approx(stats.chi2.sf(2 * (large.loglik - small.loglik), df) / (1 + on_boundary))


def test_likelihood_ratio_test_of_a_fixed_value_and_by_bootstrap():
    free = bundled_fit("weibull", "yarn")
    test = ld.lr_test(ld.fit("weibull", free.sample, fixed={"shape": 1.45}), free, reps=4000, rng=0)
    assert test.bootstrap_pvalue == pytest.approx(test.pvalue, abs=0.03)
    assert ld.lr_test(bundled_fit("exponential", "aarset"), bundled_fit("lomax", "aarset")).pvalue == 1


@pytest.mark.parametrize(
    ("smaller", "larger", "message"),
    [
        (("gamma", "aarset"), ("egg", "aarset"), "not nested"),
        (("weibull", "aarset"), ("exponential", "aarset"), "smaller fit first"),
        (("weibull", "aarset"), ("weibull", "aarset"), "not nested"),
        (("exponential", "yarn"), ("weibull", "aarset"), "same sample"),
        (("exponential", "mine"), ("weibull", "mine"), "no maximum likelihood"),
    ],
)
def test_likelihood_ratio_test_refusals(smaller, larger, message):
    with pytest.raises(ValueError, match=message):
        ld.lr_test(bundled_fit(*smaller), bundled_fit(*larger))


def test_goodness_of_fit_is_the_papers_and_scipys():
    fit = bundled_fit("egg", "aarset")
    table, x = fit.gof(), fit.sample.time
    np.testing.assert_allclose(table["statistic"][["w2", "a2"]], [0.2451, 1.7134], atol=1e-4)
    np.testing.assert_allclose(table.loc["ks"].dropna(), stats.kstest(x, fit.dist.cdf, method="asymp")[:2])
    assert table.loc["w2", "statistic"] == pytest.approx(stats.cramervonmises(x, fit.dist.cdf).statistic)
    assert table["pvalue"].isna().all()
    lognormal = bundled_fit("lognormal", "yarn")
    logs = np.log(lognormal.sample.time)  # Their normal scores are the logs themselves.
    standardised = stats.zscore(np.sort(logs), ddof=1)
    a2 = -100 - np.mean(
        (2 * np.arange(100) + 1) * (stats.norm.logcdf(standardised) + stats.norm.logsf(standardised[::-1]))
    )
    expected = [stats.cramervonmises(standardised, "norm").statistic * 1.005, a2 * (1 + 0.0075 + 0.000225)]
    np.testing.assert_allclose(lognormal.gof()["statistic"][3:], expected, rtol=1e-9)


def test_refit_p_values_agree_with_scipys():
    x = ld.families.gamma(1.3, 1).rvs(40, 4)
    table = ld.fit("exponential", x).gof(4000, rng=0)
    for ours, theirs in (("ks", "ks"), ("a2", "ad")):
        expected = stats.goodness_of_fit(
            stats.expon, x, known_params={"loc": 0}, statistic=theirs, n_mc_samples=4000, rng=0
        )
        assert table.loc[ours, "pvalue"] == pytest.approx(
            expected.pvalue, abs=0.04
        )  # Over three standard errors of the gap.
    assert table.loc["ks", "pvalue"] < table.loc["ks", "naive_pvalue"]


def test_goodness_of_fit_under_censoring():
    sample = censored(WEIBULL, 150, 0)
    right, wrong = (ld.fit(family, sample).gof(300, rng=0) for family in ("weibull", "exponential"))
    assert (list(right.index), right.loc["ks", "pvalue"] > 0.05, wrong.loc["ks", "pvalue"] < 0.02) == (
        ["ks"],
        True,
        True,
    )


def test_kaplan_meier_agrees_with_scipy_and_survfit(tmp_path):
    rough = censored(WEIBULL, 80, 1)
    time, event = np.ceil(rough.time), rough.event
    curve = survival_curve(ld.Sample(time, event))
    np.testing.assert_allclose(
        curve.after, stats.ecdf(stats.CensoredData.right_censored(time, ~event)).sf.evaluate(curve.time)
    )
    need_r("survival")
    entry, weights = np.floor(time * (np.arange(80) % 3) / 3), 1 + np.arange(80) % 2
    printed = rscript(
        f"""y <- survival::Surv({r_vector(entry)}, {r_vector(time)}, {r_vector(event)})
        cat(format(summary(survival::survfit(y ~ 1, weights = {r_vector(weights)}))$surv, digits = 15))""",
        tmp_path,
    )
    curve = survival_curve(ld.Sample(time, event, entry=entry, weights=weights))
    np.testing.assert_allclose(curve.after, np.array(printed.split(), float), atol=1e-12)


def test_turnbulls_estimate_has_the_known_closed_forms():
    # Current-status data: the isotonic regression of the shares failed.
    seen, failed = np.arange(1.0, 9), np.array([0, 1, 0, 0, 1, 1, 0, 1], bool)
    curve = survival_curve(ld.Sample.from_intervals(np.where(failed, 0, seen), np.where(failed, seen, np.inf)))
    np.testing.assert_allclose(
        1 - curve.after, optimize.isotonic_regression(failed).x[curve.time.astype(int) - 1], atol=1e-5
    )
    # Right truncation: Lynden-Bell's product, with 2 units able to show the time 2, and 2 the time 3.
    curve = survival_curve(ld.Sample([1, 2, 3], cutoff=[2.5, 4, 4]))
    np.testing.assert_allclose(1 - curve.after, [1 / 4, 1 / 2, 1], atol=1e-5)


def test_the_empirical_ttt():
    result = ld.empirical_ttt([3, 1, 2, 6])
    assert result.curve.to_dict() == pytest.approx({0: 0, 0.25: 4 / 12, 0.5: 7 / 12, 0.75: 9 / 12, 1: 1})
    shapes = {name: ld.empirical_ttt(ld.datasets.load(name)).shape for name in ("aarset", "bladder", "mine", "windows")}
    assert shapes == {
        "aarset": "bathtub",
        "bladder": "upside-down bathtub",
        "mine": "decreasing",
        "windows": "increasing",
    }
    assert ld.empirical_ttt(stats.expon.ppf(np.linspace(0.01, 0.99, 50))).shape == "constant"
