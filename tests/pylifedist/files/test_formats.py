import datetime
import functools
import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

import pylifedist as ld
from pylifedist.cli import main
from pylifedist.files import formats
from tests.reading import read, read_surely, sample

CENSORED = sample("12.5 1300+ 45 7.25")


def xlsx(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def xls(**sheets):
    book, stream = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, j, cell in ((i, j, cell) for i, row in enumerate(rows) for j, cell in enumerate(row)):
            if cell == "#DIV/0!":
                sheet.row(i).set_cell_error(j, cell)
            elif isinstance(cell, datetime.timedelta):
                sheet.write(i, j, cell / datetime.timedelta(1), xlwt.easyxf(num_format_str="[h]:mm:ss"))
            else:
                style = "yyyy-mm-dd" if isinstance(cell, datetime.date) else "General"
                sheet.write(i, j, cell, xlwt.easyxf(num_format_str=style))
    book.save(stream)
    return stream.getvalue()


def ods_cell(cell):
    """As LibreOffice writes it."""
    if cell == "#DIV/0!":
        attributes = (
            'table:formula="of:=1/0" office:value-type="string" office:string-value="" calcext:value-type="error"'
        )
    elif isinstance(cell, bool):
        attributes = f'office:value-type="boolean" office:boolean-value="{str(cell).lower()}"'
    elif isinstance(cell, int | float):
        attributes = f'office:value-type="float" office:value="{cell}"'
    elif isinstance(cell, datetime.timedelta):
        hours, minutes = divmod(int(cell.total_seconds()) // 60, 60)
        attributes = f'office:value-type="time" office:time-value="PT{hours:02}H{minutes:02}M00S"'
    elif isinstance(cell, datetime.date):
        attributes = f'office:value-type="date" office:date-value="{cell.isoformat()}"'
    elif cell is None:
        return "<table:table-cell/>"
    else:
        attributes = 'office:value-type="string"'
    return f"<table:table-cell {attributes}><text:p>{cell}</text:p></table:table-cell>"


def ods(**sheets):
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(ods_cell, row or [None]))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:spreadsheet>{tables}</office:spreadsheet>")
    return stream.getvalue()


each_workbook = pytest.mark.parametrize("workbook", [xlsx, xls, ods])


@each_workbook
def test_a_table_anywhere_on_its_sheet(workbook):
    rows = [["Pump test"], [], ["Time", "Failed"], [12.5, True], ["1300", False], [], [45, True], [7.25, True]]
    rows = [[None, *row] for row in rows]
    assert read(workbook(pumps=rows)) == read(workbook(pumps=rows, other=[[1]]), sheet="pumps") == CENSORED
    assert read(workbook(notes=[["Read me"]], pumps=rows)) == CENSORED
    with pytest.raises(ValueError, match="sheet='pumps'"):
        read(workbook(pumps=rows, other=[[1]]))


@each_workbook
@pytest.mark.parametrize("cell", ["#DIV/0!", datetime.date(2024, 1, 2)])
def test_a_cell_that_is_no_time_is_not_skipped(workbook, cell):
    with pytest.raises(ValueError, match="row 3"):
        read(workbook(a=[["time"], [1], [cell], [2]]))


@each_workbook
def test_dates_and_durations_in_a_workbook(workbook):
    start = datetime.date(2020, 1, 1)
    rows = [["Pump", "Installed", "Removed"], [1, start, datetime.datetime(2020, 1, 2, 12)], [2, start]]
    assert read_surely(workbook(a=rows), as_of=datetime.date(2020, 2, 1)) == sample("1.5 31+")
    rows = [["Unit", "Run time"], [101, datetime.timedelta(hours=120.5)], [102, datetime.timedelta(minutes=15)]]
    assert read_surely(workbook(a=rows), unit="hours") == sample("120.5 .25")


def with_formulas(*results):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["lower", "upper"])
        for row, result in enumerate(results, 1):
            sheet.write(row, 0, 0)
            sheet.write_formula(row, 1, "=A2*2", None, result)
    return stream.getvalue()


def test_formulas_that_were_never_calculated_are_reported():
    for content in (with_formulas(0, 0), xlsx(a=[["time"], ["=1+1"], [2]])):
        with pytest.raises(ValueError, match=r"row 2, .*never calculated"):
            read(content)
    assert read(with_formulas(0, 4)) == sample("0 <4")
    assert read(xlsx(a=[["time", "twice"], [3, "=A2*2"], [2, "=A3*2"]])) == sample("3 2")


def test_a_formula_whose_result_is_empty_text_is_an_empty_cell():
    assert read(rewritten(with_formulas(4, "?"), (b"<v>?</v>", b"<v></v>"))) == sample("<4 0+")


def test_gzip():
    assert read(gzip.compress("time,event\n12.5,1\n1300,0\n45,1\n7.25,1".encode("utf-16"))) == CENSORED
    with pytest.raises(ValueError, match="cannot be read as gzip"):
        read(gzip.compress(b"time\n1\n2\n")[:-9])


def test_parquet():
    frame = pd.DataFrame({"Time": CENSORED.time, "event": CENSORED.event}, index=[7, 5, 3, 1])
    assert read(frame.to_parquet()) == read(frame.astype({"event": "int8"}).to_parquet()) == CENSORED
    with pytest.raises(ValueError, match="row 2, column 'Time': the cell is missing"):
        read(frame.replace(1300, np.nan).to_parquet())
    unused = frame.assign(a=pd.Categorical([None] * 4), b=pd.interval_range(0, 4), d=None)
    assert read_surely(unused.to_parquet()) == CENSORED


def test_parquet_durations_and_zoned_dates():
    lives = pd.to_timedelta(CENSORED.time, unit="h")
    with pytest.warns(UserWarning, match="read in hours"):
        assert read(pd.DataFrame({"Time": lives, "event": CENSORED.event}).to_parquet()) == CENSORED
    start = pd.Timestamp("2021-03-27", tz="Europe/Paris")
    frame = pd.DataFrame({"start": start, "end": (start + lives).tz_convert("UTC"), "event": CENSORED.event})
    assert read_surely(frame.to_parquet(), unit="hours") == CENSORED


def test_a_null_category_is_a_missing_cell():
    frame = pd.DataFrame({"time": [1, 2, 5, 4], "status": pd.Categorical(["censored", "failed", None, None])})
    with pytest.raises(ValueError, match="row 3, column 'status': the cell is missing"):
        read(frame.to_parquet())


@pytest.mark.parametrize(
    "labels",
    [
        pd.array([2**60 + 1, 2**60, None], "Int64"),
        pd.DatetimeIndex(["2021-03-01", "2021-01-01", None], tz="Asia/Tokyo"),
        pd.PeriodIndex(["2021-03", "2021-01", None], freq="M"),
        pd.Categorical(["b", "a", None]),
        pd.array([True, False, None], "boolean"),
    ],
    ids=lambda labels: str(labels.dtype),
)
def test_batch_keeps_the_labels_of_parquet(labels, tmp_path, capsys):
    source, target = str(tmp_path / "in.parquet"), str(tmp_path / "out.parquet")
    pd.DataFrame({"g": labels.take([0, 1, 2] * 2), "time": [1, 2, 4, 3, 6, 12]}).to_parquet(source)
    assert main(["batch", source, "-f", "exponential", "--by", "g", "-o", target, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[2]["g"] is None
    fits = pd.read_parquet(target)
    pd.testing.assert_series_equal(fits["g"], pd.Series(labels, name="g"), check_categorical=False)
    np.testing.assert_allclose(fits["rate"], [1 / 2, 1 / 4, 1 / 8])
    assert main(["batch", source, "-f", "exponential", "--by", "g"]) == 0
    assert capsys.readouterr().out.splitlines()[1].startswith(f"{labels[0]},0.5")


def test_limits_refuse_before_reading(tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as stream:
        stream.truncate(formats.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 256 MiB"):
        ld.read_sample(tmp_path / "huge.csv")
    monkeypatch.setattr(formats, "MAX_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2**21))
    for content in ((tmp_path / "packed.xlsx").read_bytes(), gzip.compress(bytes(2**21))):
        with pytest.raises(ValueError, match="unpacked"):
            read(content)


def rewritten(workbook, *changes):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(stream, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, functools.reduce(lambda text, pair: text.replace(*pair), changes, source.read(name)))
    return stream.getvalue()


def test_a_stray_cell_in_the_far_corner_is_refused():
    rows = [[5], [None], [None, 7]]
    far_down = b"<table:table-row><table:table-cell/></", b'<table:table-row table:number-rows-repeated="999999"></'
    far_right = b"<table:table-cell/>", b'<table:table-cell table:number-columns-repeated="999"/>'
    for content in (rewritten(xlsx(a=rows), (b'"B3"', b'"XFD1048576"')), rewritten(ods(a=rows), far_down, far_right)):
        with pytest.raises(ValueError, match="limit of 20,000,000 cells"):
            read(content)
    assert read(rewritten(ods(a=[[5, None], [None]]), far_down, far_right)) == sample("5")
