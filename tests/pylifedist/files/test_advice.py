"""Following a message's suggestion gives the reading that it promises, in Python and on the command line."""

import re
import shlex

import pytest

from pylifedist.cli import main
from pylifedist.cli.parser import build_parser
from pylifedist.cli.reading import load_input
from tests.reading import keywords, lines, read, read_surely, sample, suggestions

ENTRIES = [1, 90, 8, 300, 40, 700, 150, 2]
LATE = "W,time / " + " / ".join(f"{w},{t}" for w, t in zip(ENTRIES, [7, 95, 30, 650, 80, 900, 290, 5], strict=True))

# For each file, every suggestion, by a piece of its condition. A dict is a further question.
QUESTIONS = {
    "time,status / 3,0 / 4,1 / 5,2": {
        "1, 2": sample("3+ 4 5"),
        "coded 2": sample("3+ 4+ 5"),
        "coded 1": sample("3+ 4 5+"),
    },
    "time,status / 3,1 / 5,2": {"coded 2": sample("3+ 5"), "coded 1": sample("3 5+")},
    "time,event / 3,-1 / 4,0 / 5,1": {"0 is a failure": sample("<3 4 5+")},
    "time,status / 3,F / 5,F": {"failed": sample("3 5"), "FALSE": sample("3+ 5+")},
    "time,status / 3,F / 5, / 6,": {"had not failed": sample("3 5+ 6+")},
    "time,suspended / 3, / 5,yes": {"failed at": sample("3 5+")},
    "time,event / 3,death / 4,ltx / 5,censored / 6,ltx": {
        "all but": sample("3 4 5+ 6"),
        "coded death": sample("3 4+ 5+ 6+"),
    },
    "time,status / 3,D / 4,A": {
        "modes": sample("3 4", cause=["D", "A"]),
        "coded D": sample("3 4+"),
        "coded A": sample("3+ 4"),
        "no bearing": sample("3 4"),
    },
    "time,failed,censored / 4,1,0 / 9,1,1": {"count": sample("4 9 9+"), "one unit": sample("4 9")},
    "Time,Censoring type / 5,Right / 7,Left / 9,None": {"failed at": sample("5+ <7 9")},
    "time,outcome / 3,0 / 4,1 / 5,2": {
        "it does": {"1, 2": sample("3+ 4 5"), "coded 2": sample("3+ 4+ 5"), "coded 1": sample("3+ 4 5+")},
        "no bearing": sample("3 4 5"),
    },
    "time,cens / 3,1 / 5,0": {"means censored": sample("3+ 5"), "a failure": sample("3 5+")},
    "E,T / 0,1.5 / 1,4": {
        "a failure": sample("1.5+ 4"),
        "means censored": sample("1.5 4+"),
        "below": sample("<1.5 4"),
        "no row": sample("1.5 4"),
    },
    "Hours,Flag / 3, / 5,*": {"had not": sample("3 5+"), "only those": sample("3+ 5"), "no bearing": sample("3 5")},
    "Hours,Remarks / 3, / 5,still running at the end / 6,leak": {
        "had not": sample("3 5+ 6", cause=[None, None, "leak"]),
        "no bearing": sample("3 5 6"),
    },
    "Hours,Notes / 3,failed / 5, / 6,moved": {"had not": sample("3 5+ 6+"), "no bearing": sample("3 5 6")},
    "Hours,Failure mode / 3,Wear / 5,": {
        "had not": sample("3 5+", cause=["Wear", None]),
        "they had": sample("3 5", cause=["Wear", None]),
    },
    "Hours,Cause / 3,2 / 5,0 / 6,1": {
        "had not": sample("3 5+ 6", cause=[2, None, 1]),
        "they had": sample("3 5 6", cause=[2, 0, 1]),
    },
    "Hours,k / 100,5 / 200,16 / 300,12": {
        "how many": sample("100x5 200x16 300x12"),
        "no bearing": sample("100 200 300"),
    },
    "x,n / 40.8,10 / 42,23": {"how many": sample("40.8x10 42x23"), "no bearing": sample("40.8 42")},
    "x,k / 40.8,10 / 42,23": {
        "counts": sample("40.8x10 42x23"),
        "'x' alone": sample("40.8 42"),
        "'k' alone": sample("10 23"),
        "all the numbers": sample("40.8 10 42 23"),
    },
    "time,n,failed / 5,20,3 / 9,15,4": {
        "looked at once": sample("<5x3 5+x17 <9x4 9+x11"),
        "followed": sample("5x3 5+x2 9x4 9+x11"),
        "neither": sample("5x3 9x4"),
    },
    "start,stop,event / 0,50,1 / 1,16,0": {
        "observation": sample("50 16+", entry=[0, 1]),
        "between": sample("<50 16+"),
        "difference": sample("50 15+"),
        "no bearing": sample("50 16+"),
    },
    "Start km,End km / 100,150 / 20,90": {
        "observation": sample("150 90", entry=[100, 20]),
        "between": sample("100-150 20-90"),
        "difference": sample("50 70"),
    },
    LATE: {
        "observation": sample("7 95 30 650 80 900 290 5", entry=ENTRIES),
        "between": sample("1-7 90-95 8-30 300-650 40-80 700-900 150-290 2-5"),
        "no bearing": sample("7 95 30 650 80 900 290 5"),
    },
    "time,truncation / 5,5 / 9,9": {"before": sample("5 9", entry=[5, 9]), "after": sample("5 9", cutoff=[5, 9])},
    "Installed,Removed / 01/02/2020,03/02/2020": {"day": sample("2"), "month": sample("60")},
    "Installed,Removed / 01/02/2020,03/02/2020 / 02/02/2020,": {
        "day": {"latest": sample("2 1+")},
        "month": {"latest": sample("60 29+")},
    },
    "a,b / 2020-01-01,2020-01-11": {"from 'a' to 'b'": sample("10")},
    "Installed,Removed,Landings / 2020-01-01,2020-01-11,37": {"dates": sample("10"), "Landings": sample("37")},
    "Unit,Hours / A,120 / B,340 / Total,999": {"summary": sample("120 340"), "unit": sample("120 340 999")},
    "Unit,Hours / A,120 / B,340 / C,560 / ,1020": {
        "summary": sample("120 340 560"),
        "unit": sample("120 340 560 1020"),
    },
    "Hours / 121 / 340 / 567 / 1028": {"summary": sample("121 340 567"), "unit": sample("121 340 567 1028")},
    "Pump,Status / 101,F / 102,S": {"does hold": sample("101 102+")},
    "hours,cycles / 3,70 / 5,82": {"hours": sample("3 5"), "cycles": sample("70 82")},
    "time,time / 3,70 / 5,82": {"number 1": sample("3 5"), "number 2": sample("70 82")},
    "time,lower,upper / 3,2,4": {"first": sample("3"), "between": sample("2-4")},
    "time / 1,234 / 56": {"1234": sample("1234 56"), "1.234": sample("1.234 56")},
    "12,500 / 13,750": {
        "is two": {"all the numbers": sample("12 500 13 750"), "something else": None},
        "decimal": sample("12.5 13.75"),
        "thousands": sample("12500 13750"),
    },
}
DOUBTS = {
    "Hours,Reason / 3,Wear / 5,Preventive": {
        "had not": sample("3 5+", cause=["Wear", None]),
        "no bearing": sample("3 5"),
    },
    "time,k / 300,5 / 100,16 / 200,12": {
        "how many": sample("300x5 100x16 200x12"),
        "no bearing": sample("300 100 200"),
    },
    "W,time,event / 10,120,1 / 200,340,1 / 100,560,0": {
        "observation": sample("120 340 560+", entry=[10, 200, 100]),
        "between": sample("10-120 200-340 560+"),
        "no bearing": sample("120 340 560+"),
    },
    "time / 1 / 2 / 3 / 6": {"summary": sample("1 2 3"), "unit": sample("1 2 3 6")},
    "km,wear / 100,0.5 / 250,7.1": {"'km'": sample("100 250"), "'wear'": sample(".5 7.1")},
}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def in_python(content, chosen):
    return read(content, **{name: value for text in chosen for name, value in keywords(text).items()})


@pytest.fixture
def on_the_command_line(tmp_path):
    def run(content, chosen):
        (tmp_path / "data.csv").write_text(content)
        arguments = ["fit", str(tmp_path / "data.csv"), "-f", "weibull", *shlex.split(" ".join(chosen))]
        return load_input(build_parser().parse_args(arguments)).sample

    return run


def follow(reader, content, chosen, expected, foreign):
    if expected is None:
        return
    if not isinstance(expected, dict):
        assert reader(content, chosen) == expected, chosen
        return
    with pytest.raises(ValueError, match="Pass ") as error:
        reader(content, chosen)
    assert not re.search(foreign, str(error.value))
    offered = suggestions(str(error.value))
    assert len(offered) == len(expected), offered
    for (truth, options), (piece, reading) in zip(offered.items(), expected.items(), strict=True):
        assert piece in truth, offered
        follow(reader, content, [*chosen, options], reading, foreign)


@pytest.mark.parametrize("content", QUESTIONS)
def test_every_suggestion_of_a_question_gives_its_reading(content, on_the_command_line):
    follow(in_python, lines(content), [], QUESTIONS[content], foreign="--")
    follow(on_the_command_line, lines(content), [], QUESTIONS[content], foreign=r" \w+=")


@pytest.mark.parametrize("content", DOUBTS)
def test_every_suggestion_of_a_doubt_gives_its_reading(content):
    with pytest.warns(UserWarning, match="Pass ") as caught:
        first = read(lines(content))
    offered = list(suggestions(str(caught[0].message)).values())
    assert [read(lines(content), **keywords(options)) for options in offered] == list(DOUBTS[content].values())
    agreeing = offered[list(DOUBTS[content].values()).index(first)]
    assert read_surely(lines(content), **keywords(agreeing)) == first


def test_a_suggested_keyword_keeps_what_was_given():
    with pytest.raises(ValueError, match=r"ignore=\['a', 'weight'\]"):
        read(lines("time,a,weight / 3,1,70 / 5,0,82"), ignore="a")


def test_a_failure_at_zero_gets_its_line_and_a_flag(tmp_path, capsys):
    (tmp_path / "zero.csv").write_text(lines("time,status / 0,1 / 5,1 / 12,0"))
    command = ["fit", str(tmp_path / "zero.csv"), "-f", "weibull"]
    assert main(command) == 1
    output = capsys.readouterr()
    assert "warning: line 2 is a failure at time zero" in output.err
    assert "Sample." not in output.out
    assert main(command + next(iter(suggestions(output.err).values())).split()) == 0
    assert "1 left-censored" in capsys.readouterr().out
