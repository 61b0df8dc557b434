import csv
import io
import json
import os
import sys

import pandas as pd
import pytest

import pylifedist as ld
from pylifedist.cli import main
from tests.support import python

FLEET = "Model,Hours,Status\n007,3,F\n=1+1,2,F\n007,5,F\n=1+1,9,S\nidle,4,S\n007,8,F\n=1+1,5,F\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fleet.csv").write_text(FLEET)

    def call(line, code=0):
        try:
            returned = main(line.split())
        except SystemExit as stop:
            returned = stop.code
        output = capsys.readouterr()
        assert returned == code, output
        return output

    return call


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_fit_says_what_it_read(run):
    out = run("fit fleet.csv -f exponential --save fit.json").out
    assert "5 failures, 2 right-censored" in out
    assert "time from column 'Hours', event from column 'Status'" in out
    assert "not used: column 'Model'" in out
    assert ld.load("fit.json").params.rate == pytest.approx(5 / 36)


def test_fit_as_json(run):
    result = strict(run("fit aarset -f lomax --json").out)
    assert (result["family"], result["status"], result["n"], result["se"]) == (
        "lomax",
        "boundary",
        50,
        {"shape": None, "scale": None},
    )
    assert strict(run("fit aarset -f weibull --fixed shape=1 --json").out)["params"] == pytest.approx(
        {"shape": 1, "scale": 45.686}
    )
    assert strict(run("fit mine -f weibull --json", 1).out)["loglik"] is None


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("4 6 10+".encode("utf-16"))))
    assert strict(run("fit - -f exponential --json").out)["params"]["rate"] == pytest.approx(0.1)


def test_compare_and_its_report(run, tmp_path):
    ranking = strict(run("compare aarset -f weibull egg -f lomax --json --report out.html").out)
    assert [row["family"] for row in ranking] == ["egg", "weibull", "lomax"]
    assert "Extended gamma Gompertz" in (tmp_path / "out.html").read_text()


@pytest.mark.parametrize(
    "line",
    [
        "compare aarset",
        "fit fibres -f egedd",
        "families",
        "families harris(egg)",
        "reproduce",
        "reproduce hege --simulate",
        "simulate -f sg -p theta=1 alpha=1 p=0 -n 9 20 --reps 50",
    ],
)
def test_output_fits_100_columns(run, line):
    lines = run(line).out.splitlines()
    assert len(lines) > 4
    assert max(map(len, lines)) <= 100


@pytest.mark.parametrize(
    ("line", "rows"),
    [
        ("families", len(ld.families.__all__)),
        ("reproduce egwg", 30),
        ("simulate -f weibull -p shape=2 scale=1 -n 9 --reps 9", 2),
    ],
)
def test_tables_as_json(run, line, rows):
    assert len(strict(run(f"{line} --json").out)) == rows


def test_batch_keeps_labels_as_text_and_goes_on_past_a_bad_group(run):
    output = run("batch fleet.csv -f exponential --by model")
    rows = list(csv.DictReader(io.StringIO(output.out)))
    assert [(row["Model"], row["status"]) for row in rows] == [
        ("007", "regular"),
        ("'=1+1", "regular"),
        ("idle", "failed"),
    ]
    assert [float(row["rate"]) for row in rows[:2]] == pytest.approx([3 / 16, 2 / 16])
    assert "3 groups, 5 failures, 2 censored" in output.err
    pd.read_csv("fleet.csv", dtype={"Model": str}).to_parquet("fleet.parquet")
    run("batch fleet.parquet -f exponential --by Model -o out.parquet")
    assert pd.read_parquet("out.parquet")["Model"].tolist() == ["007", "=1+1", "idle"]


def test_labels_that_look_alike_are_one_group_in_any_locale(tmp_path):
    path = tmp_path / "fleet.csv"
    path.write_text("model,time\nCafé A,1\nCafe\u0301 A,2\nCafé\xa0A,3\n", encoding="utf-8")
    code = f"from pylifedist.cli import main; main(['batch', {str(path)!r}, '-f', 'exponential', '--by', 'model'])"
    done = python(code, env={**os.environ, "PYTHONIOENCODING": "ascii"}, encoding="utf-8")
    assert "merged 2 labels" in done.stderr
    assert pd.read_csv(io.StringIO(done.stdout))[["model", "n"]].to_numpy().tolist() == [["Café A", 3]]


def test_an_interrupted_batch_leaves_no_output(run, tmp_path, monkeypatch):
    def interrupted(self, stream, **options):
        stream.write(b"half")
        raise KeyboardInterrupt

    monkeypatch.setattr(pd.DataFrame, "to_csv", interrupted)
    run("batch fleet.csv -f exponential --by model -o out.csv", 130)
    assert [path.name for path in tmp_path.iterdir()] == ["fleet.csv"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit nowhere.csv -f weibull", "no file 'nowhere.csv'"),
        ("fit . -f weibull", "Is a directory"),
        ("fit aarset -f weibul", "did you mean 'weibull'"),
        ("fit aarset -f weibull --fixed shape", "NAME=NUMBER"),
        ("fit aarset -f weibull --level 95", "between 0 and 1"),
        ("fit aarset -f weibull --save no/folder.json", "no folder"),
        ("fit fleet.csv -f weibull --time hour", "did you mean 'Hours'"),
        ("fit fleet.csv -f weibull --encoding klingon", "unknown encoding"),
        ("batch fleet.csv -f weibull --by model -o fleet.csv", "would destroy it"),
        ("batch fleet.csv -f weibull --by model -o out.txt", ".csv or .parquet"),
        ("simulate -f weibull -p shape=2 -n 9", "needs a value for scale"),
        ("", "required"),
    ],
)
def test_a_mistake_gets_a_message_and_exit_code_2(run, line, message):
    assert message in run(line, 2).err


@pytest.mark.parametrize(
    ("module", "line", "extra"),
    [("pyarrow", "-o out.parquet", "parquet"), ("distributed", "--scheduler tcp://127.0.0.1:1", "dask")],
)
def test_a_missing_extra_gets_its_install_command(run, monkeypatch, module, line, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install 'pylifedist[{extra}]'" in run(f"batch fleet.csv -f weibull --by model {line}", 3).err


def test_help_and_version_load_no_heavy_library(run):
    assert run("--version").out == f"pylifedist {ld.__version__}\n"
    assert "examples:" in run("fit --help").out
    assert (
        python("import sys, pylifedist.cli as c; c.build_parser(); print('numpy' in sys.modules)").stdout == "False\n"
    )
