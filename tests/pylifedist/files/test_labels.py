"""What is read beside the sample."""

import io

import pytest

from pylifedist.files.options import Options
from pylifedist.files.reader import read
from tests.reading import lines, sample


def reading(content, **options):
    return read(io.StringIO(lines(content)), Options({}, **options))


def test_covariates_keep_their_kind_and_their_line_and_raise_no_question():
    content = "time;weight;Sex;dose; / 5;70,5;f;1 /  / 7;82;m ;2"
    found = reading(content, covariates=["weight", "sex", "dose"])
    assert found.sample() == sample("5 7")
    assert found.covariates.to_dict("index") == {
        2: {"weight": 70.5, "sex": "f", "dose": 1},
        4: {"weight": 82.0, "sex": "m", "dose": 2},
    }
    assert found.covariates["dose"].dtype.kind == "i"


def test_each_half_of_a_life_table_has_its_rows_covariates():
    found = reading("temp,time,failed,censored / 150,4,2,3 / 170,9,0,5", covariates=["temp"])
    assert found.sample() == sample("4x2 4+x3 9+x5")
    assert list(found.covariates["temp"].items()) == [(2, 150), (2, 150), (3, 170)]


def test_a_bad_covariate_is_a_fault_of_its_line():
    content = "time,age / 5,61 / 7,old / 8, / 9,55 / 4,50"
    with pytest.raises(ValueError, match="line 3, column 'age': 'old' is not a number"):
        reading(content, covariates=["age"])
    assert list(reading(content, covariates=["age"], drop_missing=True).covariates.index) == [2, 5, 6]


def test_levels_that_are_mostly_numbers_stay_text():
    found = reading("time,nodes / 5,1 / 7,3+ / 8,2 / 9,3+ / 4,1", covariates=["nodes"])
    assert list(found.covariates["nodes"]) == ["1", "3+", "2", "3+", "1"]


def test_numbers_at_risk_are_followed_within_each_group():
    found = reading("Site,Month,At risk,Deaths / A,1,10,1 / B,1,20,2 / A,2,8,3 / B,2,18,4", by=["Site"])
    assert found.sample() == sample("1 1+ 1x2 2x3 2+x5 2x4 2+x14")
    assert "".join(found.keys["Site"]) == "AABAABB"


def test_grouping_by_mode_leaves_the_suspended_censored():
    assert list(reading("Hours,Mode / 3,Wear / 5,Suspended", by=["Mode"]).sample().event) == [True, False]


@pytest.mark.parametrize(
    ("content", "label"),
    [
        ("Hours / 5", "Hours"),
        ("Life (km) / 5", "Life (km)"),
        ("Run time / 5:00:00", "Run time (hours)"),
        ("Start,End / 2020-01-01,2020-01-05", "Time (days)"),
        ("5 / 7", None),
    ],
)
def test_the_times_have_a_label_for_an_axis(content, label):
    assert reading(content).time_label == label
