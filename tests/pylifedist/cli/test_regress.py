"""The command `regress`."""

import json
import shlex

import pytest

import pylifedist as ld
from pylifedist.cli import main
from tests.reference.regressions import VETERAN, regress


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(flags, frame=VETERAN, **layout):
        frame.to_csv("trial.csv", index=False, **layout)
        code = main(["regress", "trial.csv", "-f", "weibull", *shlex.split(flags)])
        return code, *capsys.readouterr()

    return run


def test_it_gives_what_the_function_gives(command):
    frame = VETERAN.assign(karno=VETERAN.karno / 7)
    flags = "--ph 'karno + C(celltype)' --on shape=trt --cluster age --use karno=9 --use celltype=large --use trt=test"
    code, printed, _ = command(f"{flags} --json --save trial.json", frame, sep=";", decimal=",")
    found, reg = json.loads(printed), regress(frame=frame, ph="karno + C(celltype)", on={"shape": "trt"}, cluster="age")
    assert (code, found["status"]) == (0, "regular")
    assert found["se"] == pytest.approx(reg.se.to_dict())
    assert found["effects"]["ph(karno)"] == pytest.approx(reg.effects.loc["ph(karno)"].to_dict())
    median = reg.at({"karno": 9, "celltype": "large", "trt": "test"}).median()
    assert found["lives"]["median life"]["estimate"] == pytest.approx(median)
    assert ld.load("trial.json").loglik == pytest.approx(reg.loglik)


def test_a_covariate_may_have_the_name_of_a_role(command):
    _, printed, _ = command(
        "--aft 'lower + weights' --json", VETERAN.rename(columns={"age": "lower", "karno": "weights"})
    )
    assert json.loads(printed)["loglik"] == pytest.approx(regress(aft="age + karno").loglik)


def test_the_report_and_the_terminal_keep_labels_as_text(command, tmp_path):
    frame = VETERAN.assign(trt=VETERAN.trt.replace("test", "z<script>\x1b"))
    code, printed, _ = command("--aft 'karno + trt' --use karno=60 --use trt=standard --report trial.html", frame)
    page = (tmp_path / "trial.html").read_text()
    assert code == 0
    assert "median life" in printed
    assert "\x1b" not in printed
    assert "<script>" not in page
    assert all(part in page for part in ("aft(trt[T.z&lt;script&gt;", "B10 life", "data:image/png"))


def test_no_row_is_dropped_unless_asked(command):
    frame = VETERAN.assign(age=VETERAN.age.mask(VETERAN.index == 3))
    code, _, error = command("--aft age", frame)
    assert code == 2
    assert all(part in error for part in ("line 5", "age", "--drop-missing"))
    assert json.loads(command("--aft age --drop-missing --json", frame)[1])["n"] == len(frame) - 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--aft agee", "agee"),
        ("--aft 'log(age - 34)'", "log(age - 34) is not finite in line"),
        ("--aft 'age + trt' --use age=60", "--use 'trt=VALUE'"),
        ("--aft age --use age=old", "a number for age"),
        ("--aft trt --use trt=placebo", "level 'placebo'"),
        ("--on shape=age --on shape=trt", "once for each parameter"),
        ("--aft age --report trial.csv", "is the input"),
    ],
)
def test_mistakes_are_named(command, flags, message):
    code, _, error = command(flags)
    assert code == 2
    assert message in error


def test_no_estimate_is_exit_code_1(command, tmp_path):
    code, printed, _ = command("--aft age --failure-code 1 --report trial.html", VETERAN.assign(event=0))
    assert code == 1
    assert "failed" in printed
    assert "could not be fitted" in (tmp_path / "trial.html").read_text()


def test_it_says_when_no_covariate_was_named(command):
    code, printed, _ = command("")
    assert code == 0
    assert "No covariates were named" in printed
    assert "No covariates were named" not in command("--aft karno")[1]
