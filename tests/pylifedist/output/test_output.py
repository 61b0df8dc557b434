"""Saved fits and plots."""

import json
import os
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import pylifedist as ld
from tests.support import ROOT, bundled_fit, censored, every_kind_of_row, quiet_fit

VERSION_1 = ROOT / "tests/reference/saved/version_1_egg.json"
WEIBULL = ld.families.weibull(1.5, 10)
FEW_FAILURES = ld.Sample([100, 150, 320, 400, 500, 800, 900], [0, 1, 1, 0, 1, 1, 0], weights=[700, 1, 1, 900, 1, 2, 30])


@pytest.mark.parametrize(
    "make",
    [
        lambda: quiet_fit("harris(weibull)", every_kind_of_row(WEIBULL), fixed={"c": 0.3}),
        lambda: quiet_fit("sg", ld.datasets.load("bladder"), method="em"),
        lambda: quiet_fit("egwg", ld.datasets.load("aarset"), fixed={"b": 0}),
        lambda: quiet_fit("mcd", ld.datasets.load("yarn"), start={"c": 2}, search="local"),
        lambda: bundled_fit("egedd", "fibres"),
        lambda: quiet_fit("weibull", [3, 3]),
    ],
)
def test_a_saved_fit_comes_back_whole(make, tmp_path):
    fit = make()
    fit.save(tmp_path / "fit.json")
    json.loads((tmp_path / "fit.json").read_text(), parse_constant=pytest.fail)
    restored = ld.load(tmp_path / "fit.json")
    assert (restored.sample, restored.model, restored.summary()) == (fit.sample, fit.model, fit.summary())
    assert (restored.trace.tolist(), restored.method, restored.search) == (fit.trace.tolist(), fit.method, fit.search)
    for ours, theirs in zip(fit.modes, restored.modes, strict=True):
        assert (ours.dist, ours.loglik, ours.cov.equals(theirs.cov)) == (theirs.dist, theirs.loglik, True)


def test_a_version_1_file_still_loads():
    fit, written = ld.load(VERSION_1), json.loads(VERSION_1.read_text())["fit"]
    assert (fit.family.name, fit.status, fit.fixed) == (written["family"], written["modes"][0]["status"], {"c": 2.0})
    assert fit.params.to_dict() == pytest.approx(written["params"], rel=1e-14)
    assert fit.dist.loglik(fit.sample) == pytest.approx(written["modes"][0]["loglik"], abs=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "version 3, newer"),
        (lambda text: text.replace('"loglik": -', '"loglik": -1'), "checksum"),
        (lambda text: "[1]", "not a fit"),
        (lambda text: "[" * 10**5, "not JSON"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(change, message, tmp_path):
    (tmp_path / "fit.json").write_text(change(VERSION_1.read_text()))
    with pytest.raises(ValueError, match=message):
        ld.load(tmp_path / "fit.json")


@given(position=st.integers(0, 10**6), byte=st.integers(0, 255))
def test_a_changed_byte_is_refused_or_harmless(position, byte, tmp_path_factory):
    data, path = bytearray(VERSION_1.read_bytes()), tmp_path_factory.getbasetemp() / "changed.json"
    data[position % len(data)] = byte
    path.write_bytes(data)
    try:
        summary = ld.load(path).summary()
    except ValueError:
        return
    assert summary == ld.load(VERSION_1).summary()


def test_a_failed_save_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("no space")

    (tmp_path / "fit.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        bundled_fit("weibull", "yarn").save(tmp_path / "fit.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("fit.json", "old")]


def samples():
    x, rng = WEIBULL.rvs(3000, 0), np.random.default_rng(1)
    entry, cutoff = rng.uniform(2, 9, 3000), rng.uniform(6, 25, 3000)
    return {
        "censored": censored(WEIBULL, 3000, 0),
        "grouped": ld.Sample.from_intervals(np.floor(x / 3) * 3, np.where(x > 24, np.inf, np.floor(x / 3) * 3 + 3)),
        "late entry": ld.Sample(x[x > entry], entry=entry[x > entry]),
        "cut off": ld.Sample(x[x < cutoff], cutoff=cutoff[x < cutoff]),
    }


@pytest.mark.parametrize("kind", samples())
def test_data_and_a_true_model_are_drawn_together(kind):
    fit, ax = ld.fit("weibull", samples()[kind]), Figure().subplots()
    assert ld.plots.pp(fit, ax) is ax
    np.testing.assert_allclose(*ax.lines[0].get_data(), atol=0.05)
    observed, *_, fitted = ld.plots.survival(fit).lines
    np.testing.assert_allclose(np.interp(fitted.get_xdata(), *observed.get_data()), fitted.get_ydata(), atol=0.05)
    ax = ld.plots.density(fit)
    heights, edges, _ = ax.patches[0].get_data()
    np.testing.assert_allclose(heights, np.interp((edges[1:] + edges[:-1]) / 2, *ax.lines[0].get_data()), atol=0.02)
    fitted_quantiles, observed_quantiles = ld.plots.qq(fit).lines[0].get_data()
    assert np.median(fitted_quantiles / observed_quantiles) == pytest.approx(1, abs=0.03)
    if kind != "cut off":
        rates, edges, _ = ld.plots.hazard(fit).patches[0].get_data()
        assert np.median(rates / fit.dist.hazard((edges[1:] + edges[:-1]) / 2)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    "sample",
    [
        ld.datasets.load("mine"),
        ld.Sample([2.0]),
        ld.Sample([0, 4], [1, 0]),
        every_kind_of_row(WEIBULL),
        ld.Sample.from_intervals([0, 5], [5, np.inf]),
    ],
    ids=repr,
)
def test_the_panel_draws_awkward_samples(sample):
    figure = ld.fit("exponential", sample).plot()
    figure.canvas.draw()
    assert len(figure.axes) == 6


def test_weibull_paper_profiles_and_the_ttt():
    fit = bundled_fit("weibull", "yarn")
    x, y = ld.plots.probability([fit, bundled_fit("egg", "yarn")]).lines[1].get_data()
    np.testing.assert_allclose(np.diff(y) / np.diff(np.log(x)), fit.params["shape"], rtol=1e-7)
    shapes, heights = ld.plots.profile(fit, "shape").lines[0].get_data()
    assert heights[0] == pytest.approx(ld.fit("weibull", fit.sample, fixed={"shape": shapes[0]}).loglik)
    assert "bathtub" in ld.plots.ttt(ld.datasets.load("aarset")).lines[0].get_label()
    with pytest.raises(ValueError, match="same sample"):
        ld.plots.density([fit, bundled_fit("weibull", "aarset")])


@pytest.mark.parametrize("paper", ["weibull", "lognormal"])
def test_probability_paper_has_bounds_suspensions_and_the_scale_line(paper):
    fit = ld.fit(paper, FEW_FAILURES)
    ax = ld.plots.probability(fit, paper=paper)
    height = {"weibull": lambda p: np.log(-np.log1p(-p)), "lognormal": stats.norm.ppf}[paper]
    _, fitted, suspensions, scale_line = ax.lines
    x, y = fitted.get_data()
    np.testing.assert_allclose(np.diff(y, 2), 0, atol=1e-9)
    assert suspensions.get_xdata().tolist() == [100, 400, 900]
    assert scale_line.get_ydata()[0] == pytest.approx(height(0.632), abs=1e-3)
    assert ax.get_ylim()[0] < height(0.0005) < scale_line.get_ydata()[0] < ax.get_ylim()[1]
    corners, band = ax.collections[0].get_paths()[0].vertices, fit.predict("cdf", x[0]).iloc[0]
    ends = corners[corners[:, 0] == x[0], 1]
    assert [ends.min(), ends.max()] == pytest.approx(height(band[["lower", "upper"]].to_numpy()), rel=1e-5)


def test_the_survival_axis_fits_heavy_censoring():
    assert 0.5 < ld.plots.survival(ld.fit("weibull", FEW_FAILURES)).get_ylim()[0] < 0.9


@pytest.mark.parametrize("entry", [None, [0, 50, 20, 0, 300, 100, 600]])
def test_the_datas_hazard_is_failures_over_exposure(entry):
    sample = ld.Sample(FEW_FAILURES.time, FEW_FAILURES.event, weights=FEW_FAILURES.weights, entry=entry)
    rates, edges, _ = ld.plots.hazard(ld.fit("weibull", sample)).patches[0].get_data()
    units = list(zip(entry or [0] * 7, sample.time, sample.event, sample.weights, strict=True))
    assert (len(rates), edges[0], edges[-1]) == (2, 0, 900)
    for rate, (a, b) in zip(rates, pairwise(edges), strict=True):
        failures = sum(count for _, time, failed, count in units if failed and a < time <= b)
        exposure = sum(count * max(min(time, b) - max(start, a), 0) for start, time, _, count in units)
        assert rate == pytest.approx(failures / exposure)


def test_each_causes_incidence_is_drawn_over_aalen_and_johansens():
    sample = ld.Sample([1, 2, 3, 4, 5], [1, 0, 1, 1, 0], cause=["a", None, "$b$", "a", None])
    fit = ld.fit("competing(exponential, exponential)", sample)
    fitted, _, *steps = ld.plots.incidence(fit).lines
    assert fitted.get_ydata() == pytest.approx(-np.expm1(-fitted.get_xdata() * 3 / 15) / 3, rel=1e-6)
    assert [line.get_ydata()[-1] for line in steps] == pytest.approx([4 / 15, 1 / 5 + 4 / 15])


@pytest.mark.parametrize(
    "dist", [ld.family("cure(weibull)")(2, 5, 0.6), ld.family("threshold(weibull)")(2, 5, 8)], ids=repr
)
def test_the_panel_draws_a_cured_share_and_a_threshold(dist):
    lives = dist.rvs(200, 0)
    figure = ld.fit(dist.family, np.minimum(lives, 20), lives < 20).plot()
    assert np.isfinite([(*ax.get_xlim(), *ax.get_ylim()) for ax in figure.axes]).all()
