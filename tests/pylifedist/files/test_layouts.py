"""Tables that are read with no option, and with no doubt."""

import numpy as np
import pytest

import pylifedist as ld
from tests.reading import lines, read, read_surely, sample

LAYOUTS = {
    # Dates and durations
    "Pump,Installed,Removed,Status / 1,2019-01-05,2020-03-01,F / 2,2019-02-05,2021-03-01,S": sample("421 755+"),
    "Serial;In service;Failed on / 48213;25.01.2019;04.02.2019 / 77120;01.02.2019;01.03.2019": sample("10 28"),
    "Tag,Start,End,Event / A,1/25/2019,2/4/2019,1 / B,2/1/19,3/1/19,0": sample("10 28+"),
    'Tag,Start date,End date / A,5-Jan-19,"Feb 4, 2019" / B,1 March 2019,02MAR2019': sample("30 1"),
    "id,start,stop / 1,2020-01-01 06:00,2020-01-02T18:00:00 / 2,2020-01-01 1:00 PM,2020-01-01 7:00 PM": sample(
        "1.5 .25"
    ),
    "id,start,stop / 1,2020-03-28T12:00+01:00,2020-03-29T14:00+02:00 / 2,2020-01-01T00:00Z,2020-01-03T00:00Z": sample(
        f"{25 / 24} 2"
    ),
    "Unit,Installed,Removed / 7,20190105,20190115 / 9,20190201,20190301": sample("10 28"),
    "Unit,Installed,Failure date,Last seen / A,2020-01-01,2020-01-11, / B,2020-01-01,,2020-02-01": sample("10 31+"),
    "Installed,Removed,Hours,Status / 2019-01-05,2020-03-01,800,F / 2019-02-05,2021-03-01,900,S": sample("800 900+"),
    "Unit,Run time,Status / 101,120:30:00,F / 102,340:15:00,S": sample("120.5 340.25+"),
    "Duration (min) / 2:30 / 11:15": sample("2.5 11.25"),
    "life / 2 days 12:00:00 / 0 days 06:00:00": sample("2.5 .25"),
    "Unit,Life / 1,120 h / 2,36.5 hours": sample("120 36.5"),
    "Start date,Start time,End date,End time / 2020-01-01,06:00,2020-01-02,18:00": sample("1.5"),
    "Date,Time,Cycles / 2020-01-01,10:00,100 / 2020-02-01,11:30,50": sample("100 50"),
    # Counts
    "Hours,Number failed / 100,5 / 200,16 / 300,12": sample("100x5 200x16 300x12"),
    "days,fail / 186,5 / 606,16": sample("186x5 606x16"),
    "time,failed,censored / 4,1,0 / 9,1,5 / 12,0,300": sample("4 9 9+x5 12+x300"),
    "Cycles,nfail,ncens / 100,5,0 / 200,1,3": sample("100x5 200 200+x3"),
    "Cycles,Failures,Suspensions / 4,2, / 9,,5": sample("4x2 9+x5"),
    "time,n.risk,n.event,n.censor / 4,10,1,2 / 9,7,3,0": sample("4 4+x2 9x3 9+x4"),
    "Month,At risk,Deaths / 1,10,1 / 2,8,3": sample("1 1+ 2x3 2+x5"),
    "From,To,Failed,Withdrawn / 0,5,3,1 / 5,10,2,7": sample("<5x3 5+ 5-10x2 10+x7"),
    "From,To,Tested,Failed / 0,5,10,3 / 5,10,7,2": sample("<5x3 5-10x2 10+x5"),
    "hours,inspected,failed / 10,53,4 / 14,33,2": sample("<10x4 10+x49 <14x2 14+x31"),
    "hours;inspected;failed / 10,5;1.330;4": sample("<10.5x4 10.5+x1326"),
    "Hours,Frequency / <100,3 / 100-200,5 / 200 to 300,4 / 300+,9": sample("<100x3 100-200x5 200-300x4 300+x9"),
    "Number in State,State F or S,State End Time / 2,F,100 / 30,S,400": sample("100x2 400+x30"),
    # Separate columns
    "Failure times,Suspension times / 120,560 / 340,1100": sample("120 340 560+ 1100+"),
    "Failures;Suspensions / 120;560 / 340 / 400 / 500": sample("120 340 400 500 560+"),
    "Unit,Hours to failure,Hours at suspension / 1,120, / 2,,560 / 3,,700": sample("120 560+ 700+"),
    # Codes and open ends
    "lower,upper,event,count / 1,1,Left,4 / 1,2,Interval,5 / 3,3,Right,95": sample("<1x4 1-2x5 3+x95"),
    "lower,upper,type / ,1,L / 1,2,I / 3,,R / 4,,E": sample("<1 1-2 3+ 4"),
    "lower,upper,status / 1,1,F / 1,2,F / 3,3,S": sample("1 1-2 3+"),
    "lower,upper,event / 1,1,1 / 1,2,0 / 3,inf,0": sample("1 1-2 3+"),
    "hoursl,hoursu,event / 1,2,4 / 5,5,2 / 3,3,1 / 1,1,3": sample("1-2 5+ 3 <1"),
    "left,right,status / 1,2,3 / 5,5,0 / 3,3,1 / 1,1,2": sample("1-2 5+ 3 <1"),
    "hours,event,count / 10,Left,4 / 10,Right,49": sample("<10x4 10+x49"),
    "Start,End,Freq / *,100,3 / 100,200,5 / 300,*,40": sample("<100x3 100-200x5 300+x40"),
    "l,u,grp / 0,381,a / 431,Inf,b": sample("<381 431+"),
    "conc,left_censored / 1.5,1 / 4,0 / 7,0": sample("<1.5 4 7"),
    "time,event,left censored / 1.5,1,yes / 4,1,no / 7,0,no": sample("<1.5 4 7+"),
    'time,"Status (0 = failed, 1 = suspended)" / 3,0 / 5,1': sample("3 5+"),
    "km,Result / 3,Broken / 5,Did not fail / 6,Run-out / 7,OK": sample("3 5+ 6+ 7+"),
    "time,suspended / 3,0 / 5,1": sample("3 5+"),
    "t,status,Rx / 35,0,0 / 12,1,0 / 8,1,1": sample("35+ 12 8"),
    "value,qualifier / 5,< / 7,= / 9,>": sample("<5 7 9+"),
    # Truncation
    "t0,time,event / 10,120,1 / 200,340,1 / 100,560,0": sample("120 340 560+", entry=[10, 200, 100]),
    "tstart,tstop,status / 0,5,1 / 2,9,0": sample("5 9+", entry=[0, 2]),
    "hours,truntime,truntype / 5,100,Right / 9,2,Left": sample("5 9", entry=[0, 2], cutoff=[100, np.inf]),
    # Failure modes
    "Hours,Failure mode / 120,Wear / 340,Seal / 560,Suspended": sample("120 340 560+", cause=["Wear", "Seal", None]),
    "km,mode,event / 1,Wear,1 / 2,wear ,1 / 3,,1 / 4,Seal,0": sample("1 2 3 4+", cause=["Wear", "Wear", None, None]),
    "time,status,cause / 1,1,10 / 2,1,9 / 3,0,": sample("1 2 3+", cause=[10, 9, None]),
    # Ordinary covariates
    "id,time,status,age,sex,nodes / 1,800,1,61,1,3 / 2,455,0,48,2,1 / 3,1010,1,70,1,7": sample("800 455+ 1010"),
    "temp,time,status / 150,8064,0 / 170,1764,1 / 190,408,1": sample("8064+ 1764 408"),
    "time,batch / 120,3 / 340,1 / 560,4": sample("120 340 560"),
    "time,sex,eye / 5,1,left / 3,0,right": sample("5 3"),
    "time,status,failures / 5,1,3 / 7,0,12": sample("5 7+"),
    "time,event,censored / 5,1,0 / 7,0,1": sample("5 7+"),
    "time,status,age at entry / 500,1,61 / 700,0,55": sample("500 700+"),
    "time,event,logt / 10,1,2.3 / 3,1,1.1 / 2,1,0.7 / 5,0,1.6 / 4,1,1.4": sample("10 3 2 5+ 4"),
    "load,time / low,9 / average,7 / low,3 / average,5": sample("9 7 3 5"),
    "time,event,a,b,c / 5,1,0.5,0.1,9 / 3,0,0.7,0.3,0": sample("5 3+"),
    "time,death,risk,withdrawn / 5,1,9,1 / 7,0,8,0": sample("5 7+"),
    "Cycle number,status / 41,1 / 17,0": sample("41 17+"),
    "surgery,time,stage / partial,9,1 / total,9,1 / partial,3,0 / total,5,2": sample("9 9 3 5"),
    "1 / 2 / 3": sample("1 2 3"),
    "Pump test / Batch 7 / 120 / 340": sample("120 340"),
}


@pytest.mark.parametrize("content", LAYOUTS)
def test_a_layout_is_read_without_options(content):
    assert read_surely(lines(content)) == LAYOUTS[content]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("Start,End,Freq / *,100,3 / 300,*,40", {"lower": "Start", "upper": "End"}, sample("<100x3 300+x40")),
        ("lower,upper,event / 1,1,Left / 3,3,Right", {"lower": 1, "upper": 2}, sample("<1 3+")),
        ("time,censored / 4,F / 9,F", {"censored": "censored"}, sample("4 9")),
        ("a,b / 2020-01-01,2020-01-15", {"start_date": 1, "end_date": 2, "unit": "weeks"}, sample("2")),
        ("Run time / 1:30:00 / 0:00:30", {"unit": "minutes"}, sample("90 .5")),
        ("time,status / 1,0 / 2,1 / 3,2", {"failure_code": "1,2"}, sample("1+ 2 3")),
        (
            "time,status / 1,0 / 2,1 / 3,2",
            {"event": 2, "cause": 2, "failure_code": [1, 2]},
            sample("1+ 2 3", cause=[None, 1, 2]),
        ),
        ("time,status / 1,F / 2,S / 3,Removed", {"censored_code": "Removed"}, sample("1 2+ 3+")),
        ("km,mode / 1,Wear / 2,Seal", {"failure_code": "seal"}, sample("1+ 2", cause=[None, "Seal"])),
        ("time,status / 0,1 / 0,0 / 5,1", {"zero_below": 0.5}, sample("<.5 0+ 5")),
        (
            "Born,Entry,Died / 2000-01-01,2000-01-11,2000-01-31",
            {"start_date": "Born", "entry": "Entry"},
            sample("30", entry=[10]),
        ),
        (
            "Installed,Removed,Status / 2020-01-01,2020-01-11,F / 2020-01-01,in service, / 2020-01-21,,",
            {"as_of": "2020-01-31"},
            sample("10 30+ 10+"),
        ),
    ],
)
def test_options_say_what_the_file_does_not(content, options, expected):
    assert read_surely(lines(content), **options) == expected


@pytest.mark.parametrize(
    "foot",
    ["Total,1020", "TOTAL:,1020 / Mean,340 / SD,220", "Average,340.0", "Min,120 / Max,560", "Grand total,1020"],
)
def test_rows_that_are_labelled_and_add_up_are_left_out_with_a_warning(foot):
    with pytest.warns(UserWarning, match="left out .* from line 5"):
        assert read(lines(f"Unit,Hours / A,120 / B,340 / C,560 / {foot}")) == sample("120 340 560")


def test_subtotals_and_the_total_of_a_life_table():
    content = "Site,Hours / A,12 / A,34 / A Total,46 / B,56 / B,7 / B Total,63 / Grand Total,109"
    with pytest.warns(UserWarning, match="left out 3 rows"):
        assert read(lines(content)) == sample("12 34 56 7")
    with pytest.warns(UserWarning, match="left out 1 row"):
        assert read(lines("time,failed,censored / 4,1,0 / 9,2,5 / Total,3,5")) == sample("4 9x2 9+x5")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("gears / about 120 / 340 / 560", {}, "line 2, column 'gears': 'about 120' is not a number$"),
        ("gears / 120 revs / 340 / 560", {}, "line 2"),
        ("gears / unknown / 340 / 560", {}, "line 2"),
        ("Start,End / 2020-01-01,2020-02-30", {}, "line 2, column 'End': '2020-02-30' is not a date"),
        ("Start,End / 2020-01-01,2020-02-03 / 2020-03-01,2020-02-03", {}, "line 3.*after the end"),
        ("Start,End,Status / 2020-01-01,,F / 2020-01-01,2020-01-05,S", {"as_of": "2021-01-01"}, "line 2.*needs a date"),
        ("Start,End / 2020-01-01, / 2020-01-01,2020-05-05", {"as_of": "2020-03-01"}, "line 3.*later than"),
        ("Start,End / 2020-01-01, / 2020-01-01,2020-01-05", {"as_of": "03/04/2020"}, "year-month-day"),
        ("time / 1:02:10 / 59:30", {}, "line 3.*h:mm or m:ss"),
        ("hours,inspected,failed / 10,3,4 / 14,33,2", {}, "line 2.*fewer than"),
        ("time,at risk,deaths / 1,10,3 / 2,9,1", {}, "line 2.*must fall"),
        ("time,event / 5,Interval / 6,Right", {}, "line 2.*two columns"),
        ("time,status / 5,F / ,S / ,S", {}, "line 3.*No censored unit has a time"),
        ("time,status / 5,0 / 6,1 / 7,2", {"drop_missing": True}, "has the codes 0, 1, 2"),
        ("time,status / 5,0 / 6,1", {"failure_code": 3}, "none of those given"),
        ("time,status / 5,0 / 6,1", {"failure_code": 1, "censored_code": 1}, "cannot be both"),
        ("Hours,Cumulative failures / 5,3 / 6,8", {}, "running totals"),
        ("a,b / 1,2", {"time": 1, "lower": 2}, "time=1 and lower=2 cannot both be used"),
        ("Valve,Reading / 7,120 km / 12,340 km", {}, "'Reading' seems to hold the times"),
        ("lower,upper,event / 1,1,Lfet / 3,3,Right", {}, "line 2.*not an event code"),
        ("time,event / inf,Left / 3,Right", {}, "line 2.*must be finite"),
        ("a,b / 1,2", {"lower": "a"}, "needs a column for upper"),
        ("Unit,Installed / A,2020-01-01 / B,2020-02-01", {}, "no column holds times"),
    ],
)
def test_what_cannot_be_read_is_named(content, options, message):
    with pytest.raises(ValueError, match=message) as error:
        read(lines(content), **options)
    assert "drop_missing" not in str(error.value)


def test_durations_in_an_object_array_are_refused():
    with pytest.raises(ValueError, match="must be a number"):
        ld.Sample(np.array([np.timedelta64(2, "D"), np.timedelta64(36, "h")], object))
