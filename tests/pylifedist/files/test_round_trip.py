"""A random sample, written in each layout and each dialect, is read back."""

import csv
import datetime
import gzip
import io
from collections import Counter
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pylifedist as ld
from pylifedist.files import text
from pylifedist.files.options import Options
from pylifedist.files.reader import read as read_with
from tests.reading import read

INF, DAY = np.inf, datetime.datetime(2019, 1, 13)


def clock(hours):
    return f"{int(hours)}:{int(hours % 1 * 60):02}:00"


def day(days, style):
    return (DAY + datetime.timedelta(days)).strftime(style)


# A layout is its header, and a function from a unit's number, time, event and count to a row and what that stands
# for: (lower, upper, entry, count).
def single(t, failed, n=1, entry=0):
    return [(t, t if failed else INF, entry, n)]


LAYOUTS = {
    "time,event,count": lambda k, t, e, n: ([t, int(e), n], single(t, e, n)),
    "Unit,Hours,Status": lambda k, t, e, n: ([101 + k, t, "Failed" if e else "Suspended"], single(t, e)),
    "Hours,Failure mode": lambda k, t, e, n: ([t, f"Mode {n % 3}" if e else "Suspended"], single(t, e)),
    "t0,time,event": lambda k, t, e, n: ([t / 2, t, int(e)], single(t, e, entry=t / 2)),
    "Unit,Run time,Status": lambda k, t, e, n: ([101 + k, clock(t), "failed" if e else "running"], single(t, e)),
    "Pump,Installed,Removed": lambda k, t, e, n: (
        [k + 1, day(k, "%Y-%m-%d"), day(k + t, "%Y-%m-%d %H:%M") if e else ""],
        single(t if e else 9000 - k, e),
    ),
    "Tag,Start date,End date,Event": lambda k, t, e, n: (
        [f"P-{k}", day(k, "%d/%m/%Y"), day(k + int(t), "%d/%m/%Y"), "yes" if e else "no"],
        single(int(t), e),
    ),
    "time,Number failed,Number censored": lambda k, t, e, n: ([t, int(e), n], single(t, 1, int(e)) + single(t, 0, n)),
    "hours,inspected,failed": lambda k, t, e, n: ([t, 2 * n + 3, n], [(0, t, 0, n), (t, INF, 0, n + 3)]),
    "Failure times,Suspension times": lambda k, t, e, n: ([t, ""] if e else ["", t], single(t, e)),
    "hours,event,count": lambda k, t, e, n: ([t, "Left" if e else "Right", n], [(0, t, 0, n) if e else (t, INF, 0, n)]),
    "lower,upper,event": lambda k, t, e, n: (
        [t, t + n, "Interval"] if e else [t, t, "Right"],
        [(t, t + n if e else INF, 0, 1)],
    ),
    "Lower,Upper,Freq": lambda k, t, e, n: (["*", t, n] if e else [t, "*", n], [(0, t, 0, n) if e else (t, INF, 0, n)]),
    "time,left censored": lambda k, t, e, n: ([t, int(e)], [(0 if e else t, t, 0, 1)]),
    "hours,truntime,truntype": lambda k, t, e, n: ([t, t / 2, "Left"], single(t, True, entry=t / 2)),
}
UNITS = st.lists(
    st.tuples(st.integers(1, 8000).map(lambda k: k + 0.25), st.booleans(), st.integers(1, 50)), max_size=12
).map(lambda units: [(7.25, True, 2), *units])
DIALECTS = st.fixed_dictionaries(
    {
        "marks": st.sampled_from([(",", "."), ("\t", "."), (";", ","), ("\t", ",")]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "newline": st.sampled_from(["\n", "\r\n"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "title": st.sampled_from(["", "Données du banc\n\n"]),
        "padding": st.integers(0, 1),
        "packed": st.booleans(),
    }
)


def written(rows, marks, quoting, newline, encoding, title, padding, packed):
    stream = io.StringIO()
    cells = [[str(c).replace(".", marks[1]) if isinstance(c, float) else c for c in row] for row in rows]
    writer = csv.writer(stream, delimiter=marks[0], quoting=quoting, lineterminator="\n")
    writer.writerows([*row, *[""] * padding] for row in [*cells, *[[""] * len(cells[0])] * padding])
    data = (title + stream.getvalue()).replace("\n", newline).encode(encoding)
    return gzip.compress(data) if packed else data


def tally(rows):
    counts = Counter()
    for *ends, count in rows:
        counts[tuple(round(end, 6) for end in ends)] += count
    return +counts


@pytest.mark.parametrize("header", LAYOUTS)
@settings(max_examples=10)
@given(units=UNITS, dialect=DIALECTS, in_bulk=st.booleans())
def test_a_sample_is_read_back(header, units, dialect, in_bulk):
    rows, meanings = zip(*(LAYOUTS[header](k, *unit) for k, unit in enumerate(units * (1 + 9 * in_bulk))), strict=True)
    options = {"as_of": day(9000, "%Y-%m-%d")} if "Removed" in header else {}
    with mock.patch.object(text, "HEAD_BYTES", 1000):
        sample = read(written([header.split(","), *rows], **dialect), summary_rows="keep", **options)
    entry = np.zeros(len(sample)) if sample.entry is None else sample.entry
    found = zip(sample.lower, sample.upper, entry, sample.rows.counts, strict=True)
    assert tally(found) == tally(row for meaning in meanings for row in meaning)


ODD_LINES = [
    "", ",,", "  ", "NA,NA,NA", "a,5", "a,5,1,", "a,5,1,9", "a,,1", "a,5+,0", "a, 5 ,1", " b ,5,1", 'a,"1,234.5",1',
    '"a,b",5,1', '"a\nb",5,1', '"a,5,1', "# note", "a,1e3,1", "a,5,TRUE", "a,x,1", "NA,5,1", "007,5,1", "a,-1,1",
    "a,inf,0", "a,5,2", "é,0.1234567890123456789,1", "a,99999999999999999999,1", "Total,123,4", "a,TRUE,1", "a,5,F",
]  # fmt: skip


def outcome(content, head_bytes, by):
    with mock.patch.object(text, "HEAD_BYTES", head_bytes):
        try:
            reading = read_with(io.BytesIO(content.encode()), Options({}, by))
        except ValueError as error:
            return str(error)
    return {name: list(column) for name, column in {**reading.columns, **reading.keys, "": reading.lines}.items()}


@pytest.mark.parametrize("line", ODD_LINES)
@pytest.mark.parametrize(("below", "by"), [(0, ()), (3, ("unit",))])
def test_bulk_parsing_agrees_with_reading_line_by_line(line, below, by):
    rows = [f"u{k % 7},{k}.5,{k % 2}" for k in range(60)]
    content = "\n".join(["Title", "unit,time,event", *rows, line, *rows[:below]])
    assert outcome(content, 400, by) == outcome(content, 10**9, by)


def test_a_long_file_is_parsed_in_bulk_and_exactly():
    times = np.random.default_rng(0).weibull(0.3, 5000)
    content = "time\n" + "\n".join(map(repr, times.tolist()))
    with mock.patch.object(text, "find_table", wraps=text.find_table) as slow:
        assert read(content) == ld.Sample(times)
    assert max(len(call.args[0]) for call in slow.call_args_list) < 2000
    with pytest.raises(ValueError, match="line 5003, column 'time': 'x' is not a number"):
        read(content + "\n\nx\n")
