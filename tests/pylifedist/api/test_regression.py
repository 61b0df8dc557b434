"""Regressions: against references, and the changes of input that must change nothing."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import pylifedist as ld
from tests.reference.regressions import CASES, VETERAN, regress, table
from tests.support import need_r, quiet_fit, rscript


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_the_reference_fits(case):
    reg = ld.regress(case["family"], table(case["data"]), **case["columns"], **case["effects"])
    assert reg.status == "regular"
    assert reg.loglik == pytest.approx(case["loglik"], abs=1e-5)
    assert list(reg.params.index) == list(case["params"])
    # The references agree among themselves to 1e-4.
    assert reg.params.to_dict() == pytest.approx(case["params"], rel=1e-4)
    assert reg.se[list(case["se"])].to_dict() == pytest.approx(case["se"], rel=1e-4)


SURVREG = """library(survival)
show <- function(...) for (values in list(...)) cat(sprintf("%.17g", values), "\\n")
lung <- read.csv("lung.csv")
for (law in c("weibull", "lognormal", "loglogistic")) {
  f <- survreg(Surv(time, event) ~ age * sex + offset(-ecog / 3), lung, count, dist = law, rel.tolerance = 1e-13)
  life <- predict(f, type = "uquantile", p = 0.1, se.fit = TRUE)
  show(f$loglik[2], summary(f)$table[2:4, ], life$fit, life$se.fit, predict(f, type = "lp"), f$scale)
}
f <- survreg(Surv(time, event) ~ rx + sex, read.csv("rats.csv"), cluster = litter, rel.tolerance = 1e-13)
show(sqrt(diag(f$var)), sqrt(diag(f$naive.var)))
"""


def counted_lung():
    return table("lung").assign(count=lambda frame: 1 + frame.index % 3)


@pytest.fixture(scope="module")
def survreg(tmp_path_factory):
    need_r("survival")
    folder = tmp_path_factory.mktemp("survreg")
    counted_lung().to_csv(folder / "lung.csv")
    table("rats").to_csv(folder / "rats.csv")
    lines = [np.array(line.split(), float) for line in rscript(SURVREG, folder).splitlines()]
    return {"weibull": lines[:6], "lognormal": lines[6:12], "loglogistic": lines[12:18], "cluster": lines[18:]}


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
def test_interactions_offsets_weights_and_predictions_agree_with_survreg(family, survreg):
    frame = counted_lung()
    reg = regress(family, frame, aft="age * sex + offset(-ecog / 3)", weights="count")
    loglik, wald, log_life, error, linear, scale = survreg[family]
    estimate, se, _, pvalue = wald.reshape(4, 3)
    ratios = np.exp(estimate + np.outer([0, -1, 1], stats.norm.ppf(0.975) * se))
    assert reg.loglik == pytest.approx(loglik[0], abs=1e-7)
    assert (
        list(reg.effects.index)
        == list(reg.params.index[2:])
        == ["aft(age)", "aft(sex[T.male])", "aft(age:sex[T.male])"]
    )
    assert list(reg.effects.columns) == ["estimate", "se", "ratio", "lower", "upper", "pvalue"]
    np.testing.assert_allclose(reg.effects.T, [estimate, se, *ratios, pvalue], rtol=1e-5)
    lives = np.exp(log_life + np.outer([0, -1, 1], stats.norm.ppf(0.975) * error))
    np.testing.assert_allclose(reg.predict("quantile", 0.1, frame).T, lives, rtol=1e-5)
    law = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}[family]
    np.testing.assert_allclose(reg.residuals(), -law.logsf((np.log(frame["time"]) - linear) / scale), rtol=1e-5)


def test_the_sandwich_agrees_with_survreg(survreg):
    for cluster, expected in zip(("litter", None), survreg["cluster"], strict=True):
        reg = regress(frame=table("rats"), aft="rx + sex", cluster=cluster)
        np.testing.assert_allclose((reg.se / [*reg.params[:2], 1, 1]).iloc[[1, 2, 3, 0]], expected, rtol=1e-5)


def mixed_rows(seed, n=120):
    """Every kind of censoring and truncation, with weights."""
    rng = np.random.default_rng(seed)
    x, z, kind = rng.normal(3, 1, n), rng.integers(2, size=n), rng.integers(4, size=n)
    life = rng.weibull(1.5, n) * np.exp(0.3 * x - 0.5 * z)
    lower, upper = life * np.array([1, 0.7, 0, 0.8])[kind], life * np.array([1, np.inf, 1.3, 1.2])[kind]
    entry = lower * rng.uniform(size=n) * (rng.uniform(size=n) < 0.3)
    cutoff = np.where(rng.uniform(size=n) < 0.2, 3 * life, np.inf)
    return pd.DataFrame(
        {
            "lower": lower,
            "upper": upper,
            "entry": entry,
            "cutoff": cutoff,
            "weights": rng.integers(1, 4, n),
            "x": x,
            "z": z,
        }
    )


ROLES = {name: name for name in ("lower", "upper", "entry", "cutoff", "weights")}


def test_all_effects_together_on_every_kind_of_row_maximise_the_textbook_likelihood():
    frame = mixed_rows(0, 300)
    reg = regress("gamma", frame, **ROLES, aft="x", ph="z", po="I(x - 3)", on={"shape": "z"})

    def loglik(shape, rate, aft, ph, po, on_shape):
        base = stats.gamma(shape * np.exp(on_shape * frame.z), scale=np.exp(aft * frame.x) / rate)
        power, odds = np.exp(ph * frame.z), np.exp(po * (frame.x - 3))

        def sf(t):
            inner = base.sf(t) ** power
            return inner / (inner + odds * (1 - inner))

        t = frame.lower.where(frame.lower > 0, 1)
        density = power * base.sf(t) ** (power - 1) * base.pdf(t) * odds * (sf(t) / base.sf(t) ** power) ** 2
        seen = np.where(
            frame.lower == frame.upper, density, sf(frame.lower) - sf(np.minimum(frame.upper, frame.cutoff))
        )
        return frame.weights @ np.log(seen / (sf(frame.entry) - sf(frame.cutoff)))

    assert reg.status == "regular"
    assert loglik(*reg.params) == pytest.approx(reg.loglik, abs=1e-8)
    for step in np.diag(1e-4 * reg.se):
        assert loglik(*reg.params + step) - loglik(*reg.params - step) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("family", ["weibull", "egg", "harris(gamma)", "cure(weibull)"])
@pytest.mark.parametrize("formulas", [{}, {"aft": "1", "ph": ""}])
def test_with_no_terms_it_is_the_plain_fit(family, formulas):
    reg, fit = regress(family, **formulas), quiet_fit(family, VETERAN["time"], VETERAN["event"])
    assert (reg.loglik, reg.status, reg.aic, reg.cautions) == (fit.loglik, fit.status, fit.aic, fit.cautions)
    pd.testing.assert_frame_equal(reg.cov, fit.cov)
    assert reg.effects.empty
    assert reg.at({}).sf(100) == fit.dist.sf(100)


@pytest.mark.parametrize("target", ["aft", "ph", "po"])
@pytest.mark.parametrize(
    ("family", "inner"),
    [("marshall_olkin(weibull)", "weibull"), ("exponentiated(loglogistic)", "loglogistic"), ("cure(gamma)", "gamma")],
)
def test_it_ends_no_lower_than_with_a_term_or_a_generator_removed(family, inner, target):
    whole = regress(family, **{target: "karno + celltype"}).loglik
    smaller = [(inner, "karno + celltype"), (family, "karno"), (family, "celltype"), (family, "1")]
    assert whole >= max(regress(name, **{target: text}).loglik for name, text in smaller) - 1e-6


@settings(max_examples=20)
@given(
    st.sampled_from(["weibull", "lognormal", "gompertz", "gamma"]),
    st.sampled_from(["aft", "ph", "po"]),
    st.integers(-9, 9),
    st.integers(0, 99),
)
def test_units_and_the_order_of_rows_and_columns_change_nothing(family, target, decades, seed):
    frame, factor = mixed_rows(seed), -(10.0**decades)
    other = frame.assign(x=frame.x * factor).sample(frac=1, random_state=seed).iloc[:, ::-1]
    first, second = (
        regress(family, frame, **ROLES, **{target: "x + z"}),
        regress(family, other, **ROLES, **{target: "z + x"}),
    )
    assert second.status == first.status
    assert second.loglik == pytest.approx(first.loglik, abs=1e-6 if first.status == "regular" else 1e-3)
    if first.status == "regular":
        name = f"{target}(x)"
        assert second.params[name] * factor == pytest.approx(first.params[name], abs=1e-4 * first.se[name])
        assert second.se[name] * -factor == pytest.approx(first.se[name], rel=1e-4)


def test_counts_and_split_rows_are_the_same_data():
    counted = VETERAN.assign(count=1 + VETERAN.index % 3)
    repeated = counted.loc[counted.index.repeat(counted["count"])]
    split = pd.concat(
        [repeated.assign(time=repeated.time / 2, event=0, entry=0), repeated.assign(entry=repeated.time / 2)]
    )
    model = {"ph": "karno + trt", "on": {"shape": "trt"}}
    expected = regress(frame=repeated, **model)
    for reg in (regress(frame=counted, weights="count", **model), regress(frame=split, entry="entry", **model)):
        assert reg.loglik == pytest.approx(expected.loglik, abs=1e-8)
        np.testing.assert_allclose(reg.effects, expected.effects, rtol=1e-5)


def test_collinear_terms_are_named():
    with pytest.warns(ld.FitWarning, match="unidentified"):
        reg = ld.regress("weibull", VETERAN, time="time", event="event", aft="karno + age + I(100 - 2 * karno)")
    assert "aft(karno)" in reg.message
    assert "aft(I(100 - 2 * karno))" in reg.message
    assert "aft(age)" not in reg.message
    assert reg.loglik == pytest.approx(regress(aft="karno + age").loglik, abs=1e-7)


@pytest.mark.parametrize(("family", "target"), [("loglogistic", "aft"), ("weibull", "ph"), ("loglogistic", "po")])
@pytest.mark.parametrize("level", ["large", "adeno"])
def test_a_level_with_no_failures_is_named_even_if_it_is_the_base(family, target, level):
    frame = VETERAN.assign(event=VETERAN.event.where(VETERAN.celltype != level, 0))
    reg = regress(family, frame, **{target: "karno + celltype"})
    assert reg.status == "boundary"
    assert level in reg.message
    rest = regress(family, frame[frame.celltype != level], **{target: "karno + celltype"})
    assert reg.loglik == pytest.approx(rest.loglik, abs=1e-3)


def test_effects_that_coincide_are_unidentified_and_perfect_separation_is_a_boundary():
    both = regress(aft="karno", ph="karno")
    assert both.status == "unidentified"
    assert "aft(karno) and ph(karno)" in both.message
    assert regress(aft="event").status == "boundary"


def test_it_says_when_a_covariates_zero_matters():
    def change(family):
        return abs(regress(family, po="karno").loglik - regress(family, po="center(karno)").loglik)

    assert "marshall_olkin(weibull)" in regress(po="karno").message
    assert change("weibull") > 0.01
    assert change("marshall_olkin(weibull)") < 1e-5
    assert "zero" not in regress(ph="karno").message + regress("loglogistic", po="karno").message


def test_fixed_and_start_name_coefficients():
    held = regress(aft="karno + age", fixed={"aft(karno)": 0.03, "shape": 1})
    offset = regress("exponential", aft="age + offset(0.03 * karno)", start={"aft(age)": 0.01}, search="local")
    assert held.loglik == pytest.approx(offset.loglik, abs=1e-8)
    assert held.aic == pytest.approx(offset.aic)
    assert held.effects.loc["aft(karno)"].isna().tolist() == [False, True, False, True, True, True]
    assert list(offset.confint().index) == list(offset.cov.index) == ["rate", "aft(age)"]
    assert (held.fixed, offset.fixed) == ({"aft(karno)": 0.03, "shape": 1}, {})


def test_known_causes_are_separate_regressions():
    frame = table("melanoma")
    reg = regress("competing(weibull, weibull)", frame, cause="cause", on={"scale": "ulcer", "scale_2": "thickness"})
    parts = [
        regress(frame=frame.assign(event=frame.cause == cause), aft=text)
        for cause, text in (("melanoma", "ulcer"), ("other", "thickness"))
    ]
    assert reg.loglik == pytest.approx(sum(part.loglik for part in parts), abs=1e-6)
    np.testing.assert_allclose(reg.effects, pd.concat([part.effects for part in parts]), rtol=1e-4)


def test_other_libraries_tables_and_pickling():
    pyarrow = pytest.importorskip("pyarrow")
    expected = regress(aft="karno + celltype")
    others = [
        regress(frame=frame, aft="karno + celltype") for frame in (pyarrow.table(VETERAN), VETERAN.to_dict("list"))
    ]
    for reg in (*others, pickle.loads(pickle.dumps(expected))):
        pd.testing.assert_frame_equal(reg.predict("sf", 90, VETERAN), expected.predict("sf", 90, VETERAN))


def changed(column, value):
    frame = VETERAN.set_axis([f"p{k}" for k in VETERAN.index])
    return frame.assign(**{column: frame[column].where(frame.index != "p5", value)})


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (changed("age", None), {"aft": "age"}, "column 'age' is missing in row 'p5'.*dropna"),
        (changed("trt", None), {"aft": "C(trt)"}, "column 'trt' is missing in row 'p5'"),
        (changed("trt", None), {"cluster": "trt"}, "column 'trt' is missing in row 'p5'"),
        (changed("time", None), {}, "column 'time' is missing in row 'p5'"),
        (changed("time", -1), {}, "column 'time'.*-1.* in row 'p5'"),
        (changed("event", 2), {}, "column 'event'.*2 in row 'p5'"),
        (VETERAN, {"aft": "agee"}, "unknown column 'agee'; did you mean 'age'"),
        (VETERAN, {"weights": "count"}, "unknown column 'count'"),
        (VETERAN, {"on": {"shap": "age"}}, "did you mean 'shape'"),
        (VETERAN, {"on": {"aft": "age"}}, "unknown weibull parameter 'aft'"),
        (VETERAN, {"upper": "time"}, "event or upper"),
        (VETERAN, {"lower": "time"}, "lower= and upper="),
        (VETERAN, {"aft": "age", "fixed": {"aft(agee)": 0}}, r"aft\(age\)"),
        (VETERAN, {"aft": "offset(age)", "fixed": {"aft(offset(age))": 2}}, "an offset"),
        (VETERAN.assign(one=1), {"cluster": "one"}, "two clusters or more"),
        (VETERAN.head(0), {"aft": "trt"}, "empty"),
    ],
)
def test_bad_input_is_named(frame, options, message):
    with pytest.raises(ValueError, match=message):
        regress(frame=frame, **options)


@pytest.mark.parametrize("slip", ["Test", "test ", "test."])
def test_a_level_that_looks_like_a_slip_of_typing_is_pointed_out(slip):
    with pytest.warns(UserWarning, match="which are fitted as two levels"):
        assert len(regress(frame=changed("trt", slip), aft="trt").effects) == 2


def test_a_missing_value_in_an_unused_column_does_no_harm():
    assert regress(frame=changed("age", None), aft="karno").n == len(VETERAN)
