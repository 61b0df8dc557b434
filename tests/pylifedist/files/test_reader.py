import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pylifedist as ld
from tests.reading import read

CENSORED = ld.Sample([12.5, 1300, 45, 7.25], [1, 0, 1, 1])
COMPLETE = ld.Sample([12.5, 1300, 45, 7.25])
CLEAN = "time,event\n12.5,1\n1300,0\n45,1\n7.25,1\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.replace("time", "Durée").encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", " , ").replace("\n", " \n\n"),
        CLEAN.replace("\n", ",,\n") + ",,\n",
        CLEAN.upper(),
        CLEAN.removeprefix("time,event\n"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1300", "1.300"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("1300", '"1,300"'),
        CLEAN.replace("1300", "1\u00a0300"),
        CLEAN.replace("1300", "1.3E+03"),
        "Pump test, 2024\nTime in hours\n\n" + CLEAN,
        "# 4 units\n" + CLEAN,
        '"","time","event"\n"1",12.5,TRUE\n"2",1300,FALSE\n"3",45,TRUE\n"4",7.25,TRUE\n',
        '"time" "event"\n"1" 12.5 T\n"2" 1300 F\n"3" 45 T\n"4" 7.25 T\n',
        "Unit,Time (h),Failed?\na,12.5,Yes\nb,1300,no\nc,45,YES\nd,7.25,y\n",
        "id,time,state\n1,12.5,F\n2,1300,S\n3,45,F\n4,7.25,F\n",
        "km,outcome\n12.5,failed\n1300,censored\n45,failed\n7.25,failed\n",
        "time,censored\n12.5,failed\n1300,censored\n45,failed\n7.25,failed\n",
        "time,event\n12.5,1.0\n1300,0.0\n45,1.0\n7.25,1.0",
        "12.5, 1300+, 45,\n7.25",
        "time\n12.5\n1300 +\n45\n7.25",
        "lower,upper\n12.5,12.5\n1300,\n45,45\n7.25,7.25",
        "Left;Right\n12,5;12,5\n1300;Inf\n45;45\n7,25;7,25",
    ],
    ids=lambda content: ascii(content)[:45],
)
def test_forms_of_one_censored_sample(content):
    assert read(content) == CENSORED


@pytest.mark.parametrize(
    "content",
    [
        "12.5\n1300\n45\n7.25",
        "12.5 1300 45 7.25",
        "12.5,1300,45,7.25",
        "12.5, 1300,\n45, 7.25.",
        "12.5, 1300,\n45, 7.25",
        "12.5\t1300\t45\n7.25\n",
        "12,5; 1300; 45; 7,25",
        "Failure times of 4 devices\n12.5 1300 45\n7.25",
        "Time to failure (h)\n12,5\n1300\n45\n7,25",
        "12,5\n1300\n45\n7,25",
        "hours\n12.5\n1,300\n45\n7.25",
        "hours\n12.5\n1 300\n45\n7.25",
        "Report 7\n\nstrength\n12.5\n1300\n45\n7.25",
        '"","x"\n"1",12.5\n"2",1300\n"3",45\n"4",7.25',
        "name,strength\na,12.5\nb,1300\nc,45\nd,7.25",
    ],
    ids=repr,
)
def test_forms_of_one_complete_sample(content):
    assert read(content) == COMPLETE


@pytest.mark.parametrize("name", ld.datasets.names())
@pytest.mark.parametrize(
    ("per_line", "separator", "mark"), [(1, "", "."), (1, "", ","), (10, " ", "."), (7, ", ", "."), (5, "\t", ".")]
)
def test_the_papers_lists(name, per_line, separator, mark):
    sample = ld.datasets.load(name)
    words = [f"{x:g}".replace(".", mark) for x in sample.time]
    text = "\n".join(separator.join(words[i : i + per_line]) for i in range(0, len(words), per_line))
    assert read(text, decimal="," if mark == "," and name in ("fibres", "windows", "bladder") else None) == sample


def test_counts_truncation_and_left_censoring():
    sample = read("Entry,Time,Count,Cutoff\n0,<5,3,inf\n2,>7,1,90\n")
    assert sample == ld.Sample.from_intervals([0, 7], [5, np.inf], entry=[0, 2], cutoff=[np.inf, 90], weights=[3, 1])
    assert read(sample.to_frame().to_csv()) == sample


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            'time\n"1,234"\n56',
            "line 2: '1,234' is ambiguous.*decimal='.'.*decimal=','",
            {"decimal": "."},
            ld.Sample([1234, 56]),
        ),
        ("time\n1,234\n56", "ambiguous", {"decimal": ","}, ld.Sample([1.234, 56])),
        ("time;event\n1.234;1\n56;1", "ambiguous", {"decimal": "."}, ld.Sample([1.234, 56])),
        ("12,5\n13,75", "one number or two", {"decimal": ","}, ld.Sample([12.5, 13.75])),
        (
            "12 500\n13 750",
            "one number or several",
            {"delimiter": " ", "layout": "list"},
            ld.Sample([12, 500, 13, 750]),
        ),
        ("a,b\n3.5,7\n5,9", "several columns are numeric.*time='b'", {"time": "B"}, ld.Sample([7, 9])),
        ("3.5 7\n5 9", "2 numeric columns and no header", {"time": 2}, ld.Sample([7, 9])),
        (
            "time,censored\n3,1\n5,0",
            "ambiguous.*censored='censored'.*event='censored'",
            {"censored": "censored"},
            ld.Sample([3, 5], [0, 1]),
        ),
        ("time,status\n3,1\n5,2", "coded 1/2.*failure_code=2", {"failure_code": 2}, ld.Sample([3, 5], [0, 1])),
        ("time,status\n3,F\n5,F", "only F", {"failure_code": "F"}, ld.Sample([3, 5])),
        ("time,kaputt\n3,1\n5,0", "may say which rows are censored", {"event": "kaputt"}, ld.Sample([3, 5], [1, 0])),
        ("time,weight\n3,70\n5,82", "may be the weights", {"ignore": "weight"}, ld.Sample([3, 5])),
        ("hours,cycles\n3,70\n5,82", "may each be the time", {"time": "cycles"}, ld.Sample([70, 82])),
        ("time,time\n3,70\n5,82", "may each be the time", {"time": 2}, ld.Sample([70, 82])),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert read(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,event\n1,1\n\n,0\n3,1", "line 4, column 'time': the cell is missing.*drop_missing=True"),
        ("time\nabc\n2\n3", "line 2, column 'time': 'abc' is not a number"),
        ("x\nNA\n2\n3", "line 2"),
        ("12a\n2\n3", "line 1"),
        ('time\n1\n""\n3', "line 3"),
        ("time\n1\n2\u00b2\n3", "line 3"),
        ("time\n1\n1_000\n3", "line 3"),
        ("time,event\n1,1\n2,maybe\n3,0", "line 3, column 'event': 'maybe' is not an event code"),
        ("time,event\n1,1\n2\n3,0", "line 3, column 'event': the cell is missing"),
        ("time,event\n1,1\n2+,1", "line 3.*what column 'event' says"),
        ("time,event\n1,1\n2,0\n1,300,0", "line 4 has 3 cells"),
        ("time\n1\n-2", "line 3: a time must be finite and not negative, got -2"),
        ("time,entry\n1,0\n\n2,3", "entry must be before .* on line 4"),
        ("lower,upper\n1,2\nNA,NA", "line 3"),
        ('time,note\n1,"a\n2,b\n3,c', "line 2 opens a quotation"),
        ("", "empty"),
        ("time,event\n", "no numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not text"),
        ("note,time\nGödé,1\nNiçväfü,2\n".encode() + b"Si\xeb,3\n", "line 4 has a byte that is not UTF-8"),
        (b"PK\x03\x04 cut short", "cannot be read as an Excel workbook"),
        (b"PAR1 cut short", "cannot be read as Parquet"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_bad_cell_is_an_error_with_its_line(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_rows_are_dropped_only_on_request_and_never_silently():
    with pytest.warns(UserWarning, match="dropped 2 rows.*line 3"):
        assert read("time,event\n1,1\nNA,0\n3,?\n4,0", drop_missing=True) == ld.Sample([1, 4], [1, 0])


PIECES = [
    "time",
    "event",
    "lower",
    "upper",
    "count",
    "1",
    "0",
    "2.5",
    "1,234",
    "e9",
    "+",
    "<",
    "-",
    "F",
    "NA",
    "inf",
    *',;\t "\n\n\n\r#|',
    "sep=",
]


@settings(max_examples=500)
@given(
    st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | st.binary(max_size=40) | st.text(max_size=20),
    st.booleans(),
)
def test_any_input_gives_a_sample_or_a_value_error(content, as_list):
    with contextlib.suppress(ValueError):
        sample = read(
            content.encode(errors="replace") if isinstance(content, str) else content,
            layout="list" if as_list else None,
        )
        assert (sample.lower <= sample.upper).all()


@given(
    st.lists(st.tuples(st.floats(0, 1e12), st.booleans()), min_size=1, max_size=9),
    st.sampled_from([(",", "."), ("\t", "."), (";", ",")]),
    st.sampled_from([("1", "0"), ("TRUE", "FALSE"), ("yes", "no"), ("failed", "censored")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_is_written_is_read_back_exactly(rows, marks, codes, encoding):
    lines = [f"time{marks[0]}event", *(f"{repr(t).replace('.', marks[1])}{marks[0]}{codes[not e]}" for t, e in rows)]
    assert read("\n".join(lines).encode(encoding)) == ld.Sample(*zip(*rows, strict=True))
