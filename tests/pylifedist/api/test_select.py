"""The recommendation, the average and its band."""

import json
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import pylifedist as ld
from tests.support import ROOT, censored, every_kind_of_row

SOME = ["exponential", "weibull", "lognormal", "lomax", "lindley", "burr12", "cure(weibull)", "threshold(weibull)"]
WEIBULL = ld.families.weibull(1.5, 10)


@cache
def on_a_censored_weibull():
    return ld.select(censored(WEIBULL, 60, 0), SOME)


def test_the_parts_of_a_selection_agree():
    choice = on_a_censored_weibull()
    table, x = choice.table, np.array([0.5, 8, 30])
    pd.testing.assert_frame_equal(table.drop(columns="weight"), ld.compare(choice.best.sample, SOME))
    assert choice.best is choice.fits["weibull"] is choice.fits[table["weight"].idxmax()]
    assert table["weight"].sum() == pytest.approx(1)
    expected = sum(weight * choice.fits[name].dist.sf(x) for name, weight in table["weight"].items())
    assert choice.average.sf(x) == pytest.approx(expected) == choice.predict("sf", x)["estimate"].to_numpy()
    assert table["cautions"].to_dict() == {name: ", ".join(fit.cautions) for name, fit in choice.fits.items()}
    assert choice.message.startswith("Use weibull")
    assert choice.message[:50] in choice.summary()
    assert pickle.loads(pickle.dumps(choice)).average == choice.average


def test_a_few_failures_get_the_weibull_and_not_the_highest_likelihood():
    choice = ld.select(
        ld.Sample(
            [230, 330, 420, 990, 1010, 1500, 600, 1200, 1500], [1] * 6 + [0] * 3, weights=[1] * 6 + [900, 600, 50]
        )
    )
    assert choice.fits[choice.table.index[0]].cautions
    assert choice.best.family.name in ("weibull", "lognormal")
    assert f"{choice.table.index[0]} has a lower AIC, but" in choice.message
    assert choice.average.logpdf([20, 3000]).min() > -20


@pytest.mark.parametrize(
    ("truth", "kind"),
    [
        (ld.family("cure(weibull)")(1.5, 5, 0.4), "cure("),
        (ld.family("mixture(weibull, weibull)")(3, 3, 6, 12, 0.4), "mixture("),
    ],
    ids=["cure", "modes"],
)
def test_it_finds_a_cured_share_and_two_modes(truth, kind):
    rng = np.random.default_rng(0)
    lives, ends = truth.rvs(300, rng), rng.uniform(12, 30, 300)
    choice = ld.select(np.minimum(lives, ends), event=lives < ends)
    assert choice.best.family.name.startswith(kind)
    assert choice.average.sf([3, 7, 20]) == pytest.approx((lives[:, None] > [3, 7, 20]).mean(axis=0), abs=0.03)


def test_a_fit_that_rules_out_later_failures_is_not_recommended():
    lives = ld.datasets.load("aarset").time
    choice = ld.select(lives[lives < 86], ["weibull", "gompertz", "additive_weibull"])
    assert choice.fits["additive_weibull"].dist.logpdf(90) < -50
    assert min(choice.best.dist.logpdf(90), choice.average.logpdf(90)) > -20


@settings(max_examples=6)
@given(st.integers(0, 1000), st.floats(-4, 4))
def test_the_unit_and_the_order_of_rows_change_nothing(seed, decades):
    sample = censored(WEIBULL, 40, seed)
    first, second = ld.select(sample, SOME), ld.select(sample.time[::-1] * 10**decades, SOME, event=sample.event[::-1])
    assert first.best.family == second.best.family
    assert first.average.median() * 10**decades == pytest.approx(second.average.median(), rel=1e-3)


def test_one_familys_band_is_students():
    choice = ld.select([2, 3, 5, 7, 11, 13], "exponential")
    reach = 1.1 * stats.t.ppf(0.95, 5) / np.sqrt(6)
    assert choice.predict("mean", level=0.9).iloc[0].tolist() == pytest.approx(41 / 6 * np.exp([0, -reach, reach]))


def test_each_end_of_the_band_leaves_out_its_share_of_the_fits_doubt():
    choice = ld.select(ld.datasets.load("windows"), ["weibull", "lognormal"])
    roots = np.sqrt(choice.table["weight"])
    ends, below = np.log(choice.predict("quantile", 0.01).iloc[0, 1:].to_numpy()), 0.0
    for name, weight in (roots / roots.sum()).items():
        centre, _, upper = np.log(choice.fits[name].predict("quantile", 0.01).iloc[0])
        below += weight * stats.t.cdf(ends, 31 - 2, centre, 1.1 * (upper - centre) / stats.norm.ppf(0.975))
    assert below == pytest.approx([0.025, 0.975])


@pytest.mark.parametrize("quantity", ["sf", "hazard", "pdf", "ppf", "restricted_mean"])
def test_bands_hold_their_estimates_on_every_kind_of_row(quantity):
    band = ld.select(every_kind_of_row(WEIBULL), SOME[:4]).predict(quantity, [0.05, 0.5])
    assert ((band["lower"] < band["estimate"]) & (band["estimate"] < band["upper"])).all()


def test_with_no_failure_there_is_no_selection():
    with pytest.raises(ValueError, match="None of the families has an estimate"):
        ld.select([4, 5], SOME[:4], event=[0, 0])


def test_causes_are_left_out_where_they_would_spoil_the_comparison():
    sample, both = ld.Sample([1, 2, 3, 5], cause=list("abab")), "competing(exponential, exponential)"
    plain = 4 * np.log(4 / 11) - 4
    assert ld.compare(sample, ["exponential", both])["loglik"].tolist() == pytest.approx([plain, plain])
    assert ld.compare(sample, both)["loglik"].item() == pytest.approx(plain - 4 * np.log(2))
    frame = pd.DataFrame({"lot": 1, "time": sample.time, "mode": sample.cause})
    for families in (["exponential", both], both):
        table = ld.compare(frame, families, by="lot", time="time", cause="mode")
        assert table["loglik"].tolist() == pytest.approx(ld.compare(sample, families)["loglik"].tolist())


def test_groups_get_their_cautions_on_request():
    frame = pd.DataFrame({"lot": [*"aaaaaabbbc"], "time": [1, 2, 4, 7, 9, 15, 3, 5, 6, -1]})
    table = ld.compare(frame, ["exponential", "lindley"], by="lot", time="time", cautions=True)
    assert table["cautions"].sort_index().tolist() == ["", "unit", "few_failures", "few_failures, unit", "", ""]


def test_a_saved_selection_comes_back_whole(tmp_path):
    choice = on_a_censored_weibull()
    choice.save(tmp_path / "choice.json")
    restored = ld.load(tmp_path / "choice.json")
    assert (restored.summary(at=4), restored.average) == (choice.summary(at=4), choice.average)
    assert restored.table.equals(choice.table)
    assert restored.plot().axes[0].lines[0].get_label() == "weibull"


def test_a_selection_of_format_2_still_loads():
    path = ROOT / "tests/reference/saved/version_2_selection.json"
    choice, saved = ld.load(path), json.loads(path.read_text())["selection"]
    assert choice.table["weight"].to_dict() == {fit["family"]: fit["weight"] for fit in saved["fits"]}
    assert (choice.message, choice.best.family.name) == (saved["message"], saved["fits"][saved["best"]]["family"])
    assert choice.best.dist.loglik(choice.best.sample) == pytest.approx(choice.best.loglik)


def test_a_sliver_of_weight_does_not_make_the_mean_infinite():
    data = ld.datasets.load("bladder")
    choice = ld.select(
        data, ["weibull", "loglogistic", "frechet", "signed_gompertz", "cure(weibull)", "cure(loglogistic)"]
    )
    assert choice.fits["signed_gompertz"].dist.mean() == np.inf
    assert choice.table.loc["cure(loglogistic)", "weight"] == 0
    assert choice.average.mean() == pytest.approx(data.time.mean(), rel=0.2)


def test_a_regular_fit_is_preferred_to_a_simpler_one_that_runs_away():
    lives = WEIBULL.rvs(60, 0)
    choice = ld.select(ld.Sample(lives[lives < 12], cutoff=12), ["exponential", "weibull"])
    assert (choice.fits["exponential"].status, choice.best.status) == ("boundary", "regular")
