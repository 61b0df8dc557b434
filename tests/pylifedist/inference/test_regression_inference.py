"""A regression's predictions, intervals, tests and residuals."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import pylifedist as ld
from pylifedist.inference import regression_prediction
from tests.reference.regressions import VETERAN, regress

ROWS = pd.DataFrame({"karno": [90, 30, 90, 60], "trt": ["test", "standard", "test", "test"]}, index=list("wxyz"))


@pytest.fixture(scope="module")
def reg():
    return regress(aft="karno", on={"shape": "trt"})


def in_scipy(params, rows=ROWS):
    shape, scale, karno, trt = params
    return stats.weibull_min(shape * np.exp(trt * (rows.trt == "test")), scale=scale * np.exp(karno * rows.karno))


@pytest.mark.parametrize("family", ["weibull", "gamma", "sg", "cure(lognormal)", "threshold(weibull)"])
def test_each_kind_of_effect_means_what_it_says(family):
    times = np.array([20.0, 100, 400])
    laws = {
        "aft": lambda base, ratio: base.sf(times / ratio),
        "ph": lambda base, ratio: base.sf(times) ** ratio,
        "po": lambda base, ratio: 1 / (1 + ratio * base.cdf(times) / base.sf(times)),
    }
    for target, expected in laws.items():
        reg = regress(family, **{target: "I(karno / 50 - 1)"})
        sf = expected(reg.at({"karno": 50}), reg.effects["ratio"].iloc[0])
        np.testing.assert_allclose(reg.at({"karno": 100}).sf(times), sf, rtol=1e-9)
        np.testing.assert_allclose(reg.predict("sf", times, {"karno": 100})["estimate"], sf, rtol=1e-9)


def test_rows_keep_their_labels_and_order_however_the_work_is_cut(reg, monkeypatch):
    table = reg.predict("sf", [30, 200], ROWS)
    assert table.index.tolist() == [(row, time) for row in "wxyz" for time in (30, 200)]
    np.testing.assert_allclose(table["estimate"].unstack().T, in_scipy(reg.params).sf([[30], [200]]), rtol=1e-12)
    pd.testing.assert_frame_equal(table.loc["x"], reg.predict("sf", [30, 200], ROWS.loc["x"]))
    np.testing.assert_allclose(reg.at(ROWS).mean(), reg.predict("mean", frame=ROWS)["estimate"])
    monkeypatch.setattr(regression_prediction, "_CHUNK_VALUES", 1)
    pd.testing.assert_frame_equal(reg.predict("sf", [30, 200], ROWS), table)


STANDARDISED = {
    ("sf", 150): lambda law: law.sf(150).mean(),
    ("cdf", 1e-12): lambda law: law.cdf(1e-12).mean(),
    ("cumhazard", 3e4): lambda law: -np.log(law.sf(3e4).mean()),
    ("pdf", 150): lambda law: law.pdf(150).mean(),
    ("hazard", 150): lambda law: law.pdf(150).mean() / law.sf(150).mean(),
    ("quantile", 0.3): lambda law: optimize.brentq(lambda t: law.cdf(t).mean() - 0.3, 0, 1e4),
    ("isf", 0.01): lambda law: optimize.brentq(lambda t: law.sf(t).mean() - 0.01, 0, 1e4),
    ("mean", None): lambda law: law.mean().mean(),
    ("restricted_mean", 200): lambda law: integrate.quad(lambda t: law.sf(t).mean(), 0, 200, epsrel=1e-11)[0],
}


@pytest.mark.parametrize(("quantity", "at"), STANDARDISED)
def test_the_average_is_the_law_of_the_population_with_the_delta_methods_band(reg, quantity, at):
    def value(params):
        return STANDARDISED[quantity, at](in_scipy(params))

    there, back = {
        "sf": (lambda s: np.log(-np.log(s)), lambda u: np.exp(-np.exp(u))),
        "cdf": (lambda f: np.log(-np.log1p(-f)), lambda u: -np.expm1(-np.exp(u))),
    }.get(quantity, (np.log, np.exp))
    slopes = [there(value(reg.params + step)) - there(value(reg.params - step)) for step in np.diag(1e-4 * reg.se)]
    gradient = np.array(slopes) / (2e-4 * reg.se)
    reach = stats.norm.ppf(0.95) * np.sqrt(gradient @ reg.cov @ gradient)
    ends = np.sort(back(there(value(reg.params)) + np.array([-reach, reach])))
    found = reg.predict(quantity, at, ROWS, 0.9, average=True).iloc[0]
    np.testing.assert_allclose(found, [value(reg.params), *ends], rtol=1e-5)


def test_the_fitted_rows_are_averaged_by_their_weights():
    frame = VETERAN.assign(count=VETERAN.index % 3)
    reg = regress(frame=frame, ph="karno", weights="count")
    repeated = frame.loc[frame.index.repeat(frame["count"])]
    pd.testing.assert_frame_equal(reg.predict("sf", 90, average=True), reg.predict("sf", 90, repeated, average=True))


def test_a_populations_quantiles_pass_a_rows_cured_share_but_not_its_own():
    fixed = {"rate": 1, "cured": 0.5, "cured(x)": np.log(4)}
    reg = regress("cure(exponential)", VETERAN.assign(x=VETERAN.index % 2), on={"cured": "x"}, fixed=fixed)
    lives = reg.predict("quantile", [0, 0.3, 0.4, 1], {"x": [0, 1]}, average=True)["estimate"]
    np.testing.assert_allclose(lives, [0, -np.log(1 - 0.3 / 0.35), np.inf, np.inf])


def test_the_causes_incidences_add_up_to_the_share_failed():
    shapes = {"shape": 1.5, "shape_2": 0.8}
    frame = VETERAN.assign(cause=np.where(VETERAN.index % 3, "wear", "shock"))
    reg = regress("competing(weibull, weibull)", frame, cause="cause", ph="karno", on={"scale": "trt"}, fixed=shapes)
    whole, *parts = (reg.predict("cdf", 100, ROWS[:2], average=True, cause=c) for c in (None, "wear", "shock"))
    np.testing.assert_allclose(sum(parts)["estimate"], whole["estimate"], rtol=1e-8)
    whole, *parts = (reg.predict("sf", 100, ROWS, without=c)["estimate"] for c in (None, "wear", "shock"))
    np.testing.assert_allclose(parts[0] * parts[1], whole)


def test_profile_ends_are_where_a_fixed_coefficient_is_just_rejected(reg):
    for name, ends in reg.confint(method="profile").iterrows():
        for end in ends:
            held = regress(aft="karno", on={"shape": "trt"}, fixed={name: end})
            assert ld.lr_test(held, reg).pvalue == pytest.approx(0.05, rel=1e-3)


def test_the_profile_band_of_a_quantile_is_the_profile_of_the_scale_that_it_equals():
    reg = regress(aft="I(karno - 80)")
    band = reg.predict("quantile", 1 - np.exp(-1), {"karno": 80}, method="profile")
    np.testing.assert_allclose(band.iloc[0, 1:], reg.confint(method="profile").loc["scale"], rtol=1e-4)


def widths(table):
    return (table["upper"] - table["lower"]).to_numpy()


def test_the_bootstrap_is_near_wald_in_a_large_sample_and_repeats_with_its_seed(reg):
    frame = pd.concat([VETERAN] * 3)
    frame["time"] = reg.at(frame).rvs(rng=0)
    reg = regress(
        frame=frame.assign(time=frame.time.clip(upper=300), event=frame.time < 300), aft="karno", on={"shape": "trt"}
    )
    intervals = reg.confint(method="bootstrap", reps=999, rng=0)
    # The width's Monte Carlo error is 3%, and the observed information differs from the expected by as much.
    np.testing.assert_allclose(widths(intervals), widths(reg.confint()), rtol=0.15)
    band = reg.predict("sf", 100, ROWS, method="bootstrap", reps=999, rng=0)
    np.testing.assert_allclose(widths(band), widths(reg.predict("sf", 100, ROWS)), rtol=0.15)
    pd.testing.assert_frame_equal(*(reg.confint(method="bootstrap", reps=39, rng=1) for _ in range(2)))


def test_copies_of_a_row_in_one_cluster_add_no_information():
    frame = VETERAN.assign(unit=VETERAN.index)
    once, copied = (regress(frame=pd.concat([frame] * k), aft="karno + trt", cluster="unit") for k in (1, 4))
    np.testing.assert_allclose(copied.cov, once.cov, rtol=1e-6)
    np.testing.assert_allclose(copied.predict("sf", 90, ROWS), once.predict("sf", 90, ROWS), rtol=1e-6)
    resampled = [reg.confint(method="bootstrap", reps=199, rng=1) for reg in (once, copied)]
    np.testing.assert_allclose(*resampled, rtol=1e-6)
    # The width's Monte Carlo error is 7%; rows taken as independent would halve it.
    np.testing.assert_allclose(widths(resampled[1])[2:], widths(copied.confint())[2:], rtol=0.25)
    with pytest.raises(ValueError, match="independent"):
        copied.confint(method="profile")
    with pytest.raises(ValueError, match="cluster"):
        ld.lr_test(regress(frame=frame, aft="karno", cluster="unit"), once)


@pytest.mark.parametrize(
    ("smaller", "larger", "df"),
    [
        ({}, {"aft": "celltype"}, 3),
        ({"aft": "karno"}, {"aft": "poly(karno, 3)"}, 2),
        ({"aft": "offset(karno / 30)"}, {"aft": "karno"}, 1),
        ({"family": "exponential", "ph": "karno"}, {"ph": "karno + trt", "on": {"shape": "trt"}}, 3),
    ],
)
def test_nested_regressions_are_tested(smaller, larger, df):
    fits = regress(**smaller), regress(**larger)
    test = ld.lr_test(*fits)
    assert test.df == df
    assert test.pvalue == pytest.approx(stats.chi2.sf(2 * (fits[1].loglik - fits[0].loglik), df))


@pytest.mark.parametrize(
    ("smaller", "larger"),
    [
        ({"aft": "age"}, {"aft": "karno + trt"}),
        ({"aft": "age", "frame": VETERAN.assign(age=VETERAN.age.to_numpy()[::-1])}, {"aft": "age + karno"}),
        ({"aft": "offset(age / 100)"}, {"aft": "karno"}),
        ({"po": "age"}, {"po": "center(age) + karno"}),
        ({"po": "age"}, {"ph": "age + karno"}),
    ],
)
def test_others_are_refused(smaller, larger):
    with pytest.raises(ValueError, match="not nested"):
        ld.lr_test(regress(**smaller), regress(**larger))


def test_a_plain_fit_is_tested_against_a_regression_by_the_bootstrap_too():
    test = ld.lr_test(ld.fit("weibull", VETERAN.time, VETERAN.event), regress(aft="age"), reps=999, rng=0)
    assert test.bootstrap_pvalue == pytest.approx(test.pvalue, abs=0.04)  # Three Monte Carlo errors.


def test_residuals_of_each_kind_of_row_by_hand():
    frame = pd.DataFrame(
        [(3, 3, 0, np.inf), (3, np.inf, 1, np.inf), (1, 2, 0, np.inf), (0, 2, 0, np.inf), (2, 2, 1, 3)],
        index=list("abcde"),
        columns=["lower", "upper", "entry", "cutoff"],
    )
    roles = {name: name for name in frame}
    reg = regress("exponential", frame.assign(x=1), **roles, ph="x", fixed={"rate": 0.25, "ph(x)": np.log(2)})
    within = [stats.expon.expect(lb=low, ub=1, conditional=True) for low in (0.5, 0)]
    cox_snell = np.array([1.5, 1, *within, -stats.truncexpon(1).logsf(0.5)])
    failed = np.array([1, 0, 1, 1, 1])
    martingale = failed - cox_snell
    deviance = np.sign(martingale) * np.sqrt(-2 * (martingale + failed * np.log(cox_snell)))
    for kind, expected in {"cox_snell": cox_snell, "martingale": martingale, "deviance": deviance}.items():
        pd.testing.assert_series_equal(reg.residuals(kind), pd.Series(expected, frame.index, name=kind))


def test_martingale_residuals_are_the_score_under_proportional_hazards():
    frame = VETERAN.assign(entry=VETERAN.time * (VETERAN.index % 4) / 5)
    martingale = regress("gompertz", frame, ph="karno", entry="entry").residuals("martingale")
    assert [martingale.sum(), martingale @ frame.karno / 100] == pytest.approx([0, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"karno": 50}, "no value is given for column 'trt'"),
        (ROWS[["karno"]], "column 'trt'"),
        ({"karno": 50, "trt": "placebo"}, "column 'trt' has the level 'placebo'"),
        (ROWS.assign(karno=[1, None, 2, 3]), "column 'karno' is missing in row 'x'"),
    ],
)
def test_bad_rows_are_named(reg, rows, message):
    for call in (reg.at, lambda rows: reg.predict("sf", 1, rows)):
        with pytest.raises(ValueError, match=message):
            call(rows)


def test_without_an_estimate_there_is_nothing_to_predict():
    reg = regress(frame=VETERAN.assign(event=0), aft="karno", cluster="trt")
    assert reg.status == "failed"
    assert reg.effects.isna().all(axis=None)
    for call in (reg.residuals, reg.plot, lambda: reg.at(ROWS), lambda: reg.predict("sf", 1, ROWS)):
        with pytest.raises(ValueError, match="no distribution"):
            call()
