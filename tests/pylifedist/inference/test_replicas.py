"""Replicas, and the tests that rest on them, for counts, intervals, cured shares, causes and covariates."""

import numpy as np
import pytest
from scipy import stats

import pylifedist as ld
from pylifedist.inference.replicas import replicas
from tests.reference.regressions import VETERAN, regress
from tests.support import quiet_fit

WEIBULL = ld.families.weibull(1.5, 10)


def drawn(fit, reps):
    table = replicas(fit, reps, 0).columns()[0]
    return table._make(c if c is None else c.reshape(reps, -1) for c in table)


def with_causes(n, seed):
    lives = np.array([WEIBULL.rvs(n, seed), ld.families.exponential(0.05).rvs(n, seed + 1)])
    labels = np.where(np.arange(n) % 5, np.array(["a wear", "b shock"])[lives.argmin(axis=0)], None)
    return ld.Sample(np.minimum(lives.min(axis=0), 14), lives.min(axis=0) <= 14, cause=labels)


def test_a_fleet_is_drawn_from_its_counts():
    fit = ld.fit("weibull", ld.Sample([2, 3, 5, 7, 8], [1, 1, 1, 1, 0], weights=[1, 1, 1, 1, 3e9]))
    table = drawn(fit, 4000)
    failed = (table.upper < np.inf) & (table.weights > 0)
    assert table.lower.shape[1] < 40
    assert set(table.weights.sum(axis=1)) == {3e9 + 4}
    assert (failed.sum(axis=1).mean(), failed.sum(axis=1).var()) == pytest.approx((4, 4), rel=0.08)
    assert stats.kstest(fit.dist.cdf(table.lower[failed]) / fit.dist.cdf(8), "uniform").pvalue > 0.01


def test_huge_counts_are_resampled_in_miniature():
    fit = ld.fit("weibull", ld.Sample.from_intervals([0, 5, 10, 20], [5, 10, 20, np.inf], weights=[3e9, 3e9, 3e9, 1e9]))
    widths = [fit.confint(0.68, method, reps=199, rng=0).diff(axis=1)["upper"] for method in ("wald", "bootstrap")]
    np.testing.assert_allclose(*widths, rtol=0.2)


def test_goodness_of_fit_from_counts():
    times, counts = np.array([10, 3, 4, 6, 25, 7]), np.array([2, 1, 5, 3, 1, 0])
    by_counts, by_rows = (ld.fit("weibull", data) for data in (ld.Sample(times, weights=counts), times.repeat(counts)))
    np.testing.assert_allclose(by_counts.gof(), by_rows.gof(), rtol=1e-6)
    fit = ld.fit("weibull", ld.Sample([3, 4, 6, 10, 25], weights=2e8))
    table = fit.gof(19, rng=0)
    assert table.loc["ks", "statistic"] == pytest.approx(stats.kstest([3, 4, 6, 10, 25], fit.dist.cdf).statistic)
    assert (table["pvalue"] == 1 / 20).all()


def test_the_distance_from_grouped_data_is_read_at_the_inspections():
    fit = ld.fit("exponential", ld.Sample.from_intervals([0, 5, 10, 20], [5, 10, 20, np.inf], weights=[9, 12, 15, 4]))
    expected = np.abs(fit.dist.cdf([5, 10, 20]) - np.array([9, 21, 36]) / 40).max()
    assert fit.gof().loc["ks", "statistic"] == pytest.approx(expected, abs=1e-6)


def observed(kind, lives, rng):
    if kind == "right-truncated":
        cutoff = rng.uniform(10, 30, len(lives))
        return ld.Sample(lives[lives <= cutoff], cutoff=cutoff[lives <= cutoff])
    step, offset = (3.0, 0.0) if kind == "grouped" else rng.uniform(1, 3, (2, len(lives)))
    upper = offset + step * np.ceil((lives - offset) / step)
    return ld.Sample.from_intervals(np.maximum(upper - step, 0), upper)


@pytest.mark.parametrize("kind", ["grouped", "overlapping", "right-truncated"])
def test_goodness_of_fit_tells_the_right_family_from_a_wrong_one(kind):
    rng = np.random.default_rng(0)
    sample = observed(kind, ld.families.weibull(2.5, 10).rvs(80, rng), rng)
    right, wrong = (quiet_fit(family, sample).gof(39, rng=0).loc["ks", "pvalue"] for family in ("weibull", "lomax"))
    assert (right > 0.05, wrong) == (True, 1 / 40)


def test_the_cured_are_drawn_and_censored():
    lives = ld.family("cure(weibull)")(2, 1, 0.4).rvs(200, 0)
    entry, limit = np.linspace(0, 0.5, 200), np.random.default_rng(1).uniform(1, 5, 200)
    sample = ld.Sample(
        *(c[lives > entry] for c in (np.minimum(lives, limit), lives <= limit)), entry=entry[lives > entry]
    )
    fit = ld.fit("cure(weibull)", sample)
    table = drawn(fit, 200)
    assert np.isfinite(table.lower).all()
    assert np.mean(table.upper < np.inf) == pytest.approx(sample.event.mean(), abs=0.02)
    np.testing.assert_allclose(fit.confint(method="bootstrap", reps=199, rng=0), fit.confint(), rtol=0.1)


def test_goodness_of_fit_sees_a_plateau():
    lives = ld.family("cure(weibull)")(2, 1, 0.4).rvs(200, 1)
    right, wrong = (ld.fit(family, np.minimum(lives, 4), lives <= 4) for family in ("cure(weibull)", "weibull"))
    assert right.gof(39, rng=0).loc["ks", "pvalue"] > wrong.gof(39, rng=0).loc["ks", "pvalue"] == 1 / 40


def test_known_causes_are_drawn_too():
    fit = ld.fit("competing(weibull, exponential)", with_causes(300, 0))
    table = drawn(fit, 50)
    causes, share = table.cause[table.upper < np.inf], fit.predict("cdf", 14, cause="b shock") / fit.dist.cdf(14)
    assert (np.isnan(causes).mean(), np.nanmean(causes)) == pytest.approx((0.2, share["estimate"].item()), abs=0.025)
    np.testing.assert_allclose(fit.confint(method="bootstrap", reps=199, rng=0), fit.confint(), rtol=0.08)


def test_without_one_of_two_known_causes_the_other_is_a_censored_fit():
    whole = with_causes(100, 2)
    known = ~whole.event | (np.arange(100) % 5 > 0)
    sample = ld.Sample(whole.time[known], whole.event[known], cause=whole.cause[known])
    fit, alone = (
        ld.fit("competing(weibull, exponential)", sample),
        ld.fit("weibull", sample.time, sample.cause == "a wear"),
    )
    for method in ("wald", "profile"):
        found = fit.predict("quantile", 0.1, method=method, without="b shock")
        np.testing.assert_allclose(found, alone.predict("quantile", 0.1, method=method), rtol=1e-4)
    with pytest.raises(ValueError, match="must be one of 'a wear', 'b shock', got 0"):
        fit.predict("cdf", 1, cause=0)
    with pytest.raises(ValueError, match="only one of these likelihoods includes the causes"):
        ld.lr_test(ld.fit("weibull", sample), fit)


@pytest.mark.parametrize(
    ("smaller", "larger", "df", "law"),
    [
        ("weibull", "cure(weibull)", 1, "an equal mixture"),
        ("cure(exponential)", "cure(weibull)", 1, "from chi-square(1)"),
        ("gompertz", "makeham", 1, "an equal mixture"),
        ("exponential", "signed_gompertz", 1, "from chi-square(1)"),
        ("mixture(weibull, exponential)", "mixture(weibull, weibull)", 1, "from chi-square(1)"),
        ("weibull", "mixture(weibull, weibull)", 3, "a part that is absent"),
        ("weibull", "additive_weibull", 2, "a part that is absent"),
        ("weibull", "threshold(weibull)", 1, "a threshold"),
    ],
)
def test_a_chi_square_is_used_only_where_it_holds(smaller, larger, df, law):
    lives = ld.families.weibull(2.5, 10).rvs(60, 3)
    fits = [quiet_fit(family, np.minimum(lives, 13), lives <= 13) for family in (smaller, larger)]
    test = ld.lr_test(*fits)
    assert (test.df, law in test.message, np.isnan(test.pvalue)) == (df, True, law.startswith("a "))
    if np.isnan(test.pvalue):
        assert 0.05 < ld.lr_test(*fits, reps=39, rng=0).pvalue <= 1


def test_likelihood_ratio_tests_of_regressions():
    def fitted(family="weibull", **terms):
        return regress(family, VETERAN, **terms)

    smaller, larger = fitted("exponential", aft="karno"), fitted(aft="age + karno")
    test = ld.lr_test(smaller, larger, reps=400, rng=0)
    assert (test.df, test.pvalue) == (2, pytest.approx(stats.chi2.sf(2 * (larger.loglik - smaller.loglik), 2)))
    assert test.bootstrap_pvalue == pytest.approx(test.pvalue, abs=0.075)
    test = ld.lr_test(ld.fit("weibull", larger.sample), fitted(aft="age"), reps=400, rng=0)
    assert test.bootstrap_pvalue == pytest.approx(test.pvalue, abs=0.075)
    with pytest.raises(ValueError, match="not nested"):
        ld.lr_test(fitted(aft="C(trt)"), larger)
