"""A regression's summary, plots and saved file."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pylifedist as ld
from pylifedist.output.document import write_document
from tests.reference.regressions import VETERAN, regress
from tests.support import ROOT

MOTORS = ld.datasets.table("imotor")


def test_the_summary_shows_effects_and_keeps_labels_as_text():
    frame = VETERAN.assign(trt=VETERAN.trt.replace("test", "z<b>"))
    reg = regress(frame=frame, ph="karno + trt + offset(age / 100)", cluster="celltype", fixed={"ph(karno)": -0.03})
    summary = reg.summary(0.9)
    lines = {line.split()[0]: line.split()[1:] for line in summary.splitlines() if line}
    assert lines["ph(karno)"] == ["-0.03", "fixed", "0.9704", "-", "-", "-"]
    ends = np.exp(reg.confint(0.9).loc["ph(trt[T.z<b>])"])
    assert lines["ph(trt[T.z<b>])"][3:5] == [f"{end:.4g}" for end in ends]
    assert "4 clusters" in summary
    assert "ph(offset" not in summary
    assert "z&lt;b&gt;" in summary._repr_html_()
    assert "z<b>" not in summary._repr_html_()


def test_curves_by_group_lie_over_each_groups_kaplan_meier():
    reg = regress(aft="karno + trt")
    ax = ld.plots.by_group(reg)
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == ["standard", "test"]
    for (_, rows), steps, curve in zip(VETERAN.groupby("trt"), ax.lines[::2], ax.lines[1::2], strict=True):
        estimate = stats.ecdf(stats.CensoredData.right_censored(rows.time, rows.event == 0)).sf
        np.testing.assert_allclose(steps.get_ydata()[2::2], estimate.evaluate(steps.get_xdata()[2::2]), atol=1e-12)
        np.testing.assert_allclose(curve.get_ydata(), reg.at(rows).sf(curve.get_xdata()[:, None]).mean(axis=1))
    assert ld.plots.by_group(reg, "karno").get_legend().get_texts()[0].get_text() == " 10 to 40"
    assert len(ld.plots.by_group(reg, VETERAN.celltype).lines) == 8


def test_the_forest_plot_draws_the_effects():
    reg = regress(aft="celltype")
    ax = ld.plots.forest(reg)
    assert [label.get_text() for label in ax.get_yticklabels()] == list(reg.effects.index)
    np.testing.assert_allclose(np.array(ax.collections[0].get_segments())[:, :, 0], reg.effects[["lower", "upper"]])


def test_the_residuals_of_a_true_model_follow_the_diagonal():
    rng = np.random.default_rng(0)
    x = rng.normal(size=4000)
    lives, entry, limits = rng.weibull(2, 4000) * np.exp(x), rng.uniform(0, 0.5, 4000), rng.uniform(0.5, 4, 4000)
    frame = pd.DataFrame({"time": np.minimum(lives, limits), "event": lives < limits, "entry": entry, "x": x})
    gaps = {}
    for family in ("weibull", "lognormal"):
        line = ld.plots.residuals(regress(family, frame[lives > entry], entry="entry", aft="x")).lines[0]
        gaps[family] = np.abs(np.exp(-line.get_xdata()) - np.exp(-line.get_ydata())).max()
    assert gaps["weibull"] < 1.36 / np.sqrt(frame.event[lives > entry].sum()) < gaps["lognormal"]


def test_life_against_stress_reaches_the_use_condition():
    reg = regress("lognormal", MOTORS, aft="arrhenius(temp)")
    ax = ld.plots.life_stress(reg, "temp", 130)
    assert ax.lines[0].get_xdata()[[0, -1]].tolist() == [130, 220]
    assert [line.get_ydata()[0] for line in ax.lines[:3]] == pytest.approx(reg.at({"temp": 130}).ppf([0.1, 0.5, 0.9]))
    with pytest.raises(ValueError, match="did you mean 'temp'"):
        ld.plots.life_stress(reg, "tmp")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"frame": VETERAN.assign(trt=VETERAN.trt.replace("test", r"$\bad$")), "ph": "trt"},
        {"frame": VETERAN.assign(event=VETERAN.event * (VETERAN.celltype != "large")), "aft": "celltype + age"},
        {"family": "cure(weibull)", "frame": MOTORS, "on": {"cured": "temp"}},
        {
            "frame": VETERAN.assign(a=VETERAN.time // 30 * 30, b=lambda d: d.a + 30),
            "lower": "a",
            "upper": "b",
            "po": "age",
        },
    ],
    ids=["no terms", "odd labels", "boundary", "cure", "intervals"],
)
def test_the_panel_draws(options):
    figure = regress(**options).plot()
    for label in figure.findobj(lambda artist: "$" in getattr(artist, "get_text", str)()):
        label.get_window_extent()  # Raises if a user's label is read as mathematics.
    assert figure.axes[0].lines
    assert figure.axes[2].lines


def varied():
    return VETERAN.assign(
        band=pd.cut(VETERAN.age, [0, 50, 65, 99]),
        grade=pd.Categorical(VETERAN.celltype, ["squamous", "large", "smallcell", "adeno"], ordered=True),
        old=VETERAN.age > 60,
        third=VETERAN.index % 3,
    ).set_axis([f"p{k}" for k in VETERAN.index])


SAVED = {
    "aft": "bs(karno, df=3) + band + grade + offset(age / 100)",
    "po": "C(third) + old",
    "on": {"shape": "scale(age)"},
}


def test_a_saved_regression_comes_back_whole(tmp_path):
    frame = varied()
    reg = regress("loglogistic", frame, **SAVED, cluster="age", fixed={"po(old)": 0.1})
    reg.save(tmp_path / "reg.json")
    loaded = ld.load(tmp_path / "reg.json")
    assert isinstance(loaded, ld.Regression)
    assert loaded.summary() == reg.summary()
    pd.testing.assert_frame_equal(loaded.cov, reg.cov, check_exact=True)
    pd.testing.assert_series_equal(loaded.residuals(), reg.residuals(), check_exact=True)
    for options in ({}, {"method": "bootstrap", "reps": 9, "rng": 0}):
        pd.testing.assert_frame_equal(*(r.predict("sf", 90, frame.tail(2), **options) for r in (loaded, reg)))


def test_a_saved_regression_of_format_2_opens_whole():
    loaded = ld.load(ROOT / "tests/reference/saved/version_2_regression.json")
    reg = regress("lognormal", MOTORS, aft="center(arrhenius(temp))", on={"sdlog": "C(temp > 180)"})
    pd.testing.assert_frame_equal(loaded.effects, reg.effects, rtol=1e-5)
    pd.testing.assert_frame_equal(*(r.predict("sf", 2e4, {"temp": 130}) for r in (loaded, reg)), rtol=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"formulas": [["aft", "I(age + open('marker', 'w').write('x'))"]]}, "not allowed"),
        ({"formulas": [["aft", "age.to_csv('marker')"]]}, "not allowed"),
        ({"formulas": [["aft", "np.savetxt('marker', age)"]]}, "not allowed"),
        ({"formulas": [["aft", "{open('marker', 'w').close()} ~ age"]]}, "right-hand side"),
        ({"formulas": [["aft", ["age", "open('marker', 'w')"]]]}, "must be text"),
        ({"formulas": [["aft", "log(age)"]]}, "do not give the terms"),
        ({"formulas": [["size", "age"]]}, "unknown target"),
        ({"covariates": {"age": {"kind": "i", "values": [1] * 137}}}, "do not give the terms"),
        ({"covariates": {"age": {"kind": "i", "values": [1]}}}, "damaged"),
        ({"clusters": [0]}, "damaged"),
    ],
)
def test_an_edited_file_with_a_right_checksum_runs_no_code(changes, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    regress(aft="age").save("reg.json")
    content = json.loads((tmp_path / "reg.json").read_text())["regression"]
    write_document("reg.json", "regression", content | changes)
    with pytest.raises(ValueError, match=message):
        ld.load("reg.json")
    assert [path.name for path in tmp_path.iterdir()] == ["reg.json"]
