"""What `fit` and `compare` answer."""

import json
import math

import pytest

import pylifedist as ld
from pylifedist.cli import main

FLEET = "Hours,Status,Count\n150,F,1\n320,F,1\n400,S,300\n500,F,1\n800,F,2\n900,S,95\n"
MODES = "time,event,cause\n1,1,seal\n2,1,shaft\n3,1,seal\n4,0,\n6,1,seal\n7,1,shaft\n9,1,shaft\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fleet.csv").write_text(FLEET)
    (tmp_path / "modes.csv").write_text(MODES)

    def call(line, code=0):
        returned, output = main(line.split()), capsys.readouterr()
        assert returned == code, output
        return output.err if code == 2 else json.loads(output.out) if "--json" in line else output.out

    return call


def test_fit_gives_lives_and_reliabilities_with_bands(run):
    result, rate = run("fit fleet.csv -f exponential --at 100 --at 9000 --level 0.9 --json"), 5 / 208070
    figures = {row.pop("figure"): row for row in result["figures"]}
    lives = {"B10 life": -math.log(0.9) / rate, "Median life": math.log(2) / rate, "Mean life": 1 / rate}
    reliabilities = {f"Reliability at {time}": math.exp(-rate * time) for time in (100, 9000)}
    assert {name: row["estimate"] for name, row in figures.items()} == pytest.approx(lives | reliabilities)
    assert figures["Mean life"]["upper"] == pytest.approx(math.exp(1.644854 / 5**0.5) / rate, rel=1e-5)
    assert "Far beyond the data, which end at 900" in result["remarks"][0]


def test_fit_shows_cautions_and_writes_a_report_and_a_plot(run, tmp_path):
    out = run("fit fleet.csv -f lognormal --interval profile --report out.html --plot out.svg")
    fit = ld.fit("lognormal", ld.read_sample("fleet.csv"))
    upper = f"{fit.predict('ppf', 0.1, method='profile')['upper'].item():.5g}"
    for text in (out, (tmp_path / "out.html").read_text()):
        assert "Caution (few_failures)" in text
        assert upper in text
    assert all(words in (tmp_path / "out.svg").read_text() for words in ("Hours", "lognormal scale", "weibull"))


def test_compare_opens_with_its_advice_and_cuts_a_long_table(run):
    names = [name for name in ld.families.__all__ if len(ld.family(name).parameters) < 3]
    short, whole = (run(f"compare fleet.csv {flag} -f {' '.join(names)}") for flag in ("--save out.json", "--all"))
    assert short.split("\n\n")[1].startswith(f"Recommended: {ld.load('out.json').best.family.name}\nUse ")
    listed = [{line.split()[0] for line in out.splitlines() if line} & set(names) for out in (short, whole)]
    assert {"weibull"} < listed[0] < listed[1] == set(names)
    assert "\nlindley ? " in whole


@pytest.mark.parametrize("names", ["weibull,mixture(weibull,exponential)", "weibull mixture(weibull, exponential),"])
def test_compare_takes_names_with_commas_in_them(run, names):
    rows = run(f"compare aarset -f {names} --at 10 --json")
    assert {row["family"] for row in rows} == {"weibull", "mixture(weibull, exponential)"}
    assert sum(row["weight"] for row in rows) == pytest.approx(1)
    (advice,) = (row["advice"] for row in rows if row["recommended"])
    assert advice["figures"][-1]["figure"] == advice["average"][-1]["figure"] == "Reliability at 10"


def test_known_causes_get_their_cumulative_incidence(run, tmp_path):
    result = run("fit modes.csv -f competing(exponential,exponential) --at 5 --json")
    expected = dict.fromkeys(["Failed of seal by 5", "Failed of shaft by 5"], -math.expm1(-5 * 6 / 32) / 2)
    assert {row["figure"]: row["estimate"] for row in result["causes"]} == pytest.approx(expected)
    assert "Failed of shaft by 9" in run("compare modes.csv -f weibull gamma --report out.html")
    assert "Causes of failure" in (tmp_path / "out.html").read_text()


def test_with_no_estimate_nothing_is_drawn(run, tmp_path):
    assert "None of the families" in run("compare mine -f weibull lognormal --plot out.png", 1)
    assert not (tmp_path / "out.png").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--at -1", "zero or more"),
        ("--at nan", "finite"),
        ("--plot out.doc", "picture format"),
        ("--plot fleet.csv", "would destroy it"),
        ("--report out --save out", "a file of their own"),
    ],
)
@pytest.mark.parametrize("command", ["fit", "compare"])
def test_a_mistake_is_named(run, command, flags, message):
    assert message in run(f"{command} fleet.csv -f weibull {flags}", 2)


def test_compare_weighs_and_saves_a_typed_family(run):
    rows = run("compare aarset --define typed_rate a cumhazard=a*x -f exponential typed_rate --save out.json --json")
    assert [row["loglik"] for row in rows] == pytest.approx([50 * math.log(1 / 45.686) - 50] * 2)
    assert ld.load("out.json").fits["typed_rate"].dist.mean() == pytest.approx(45.686)
