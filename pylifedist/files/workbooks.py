"""The sheets of .xlsx, .ods and .xls workbooks, as rows of cells.

calamine reads a cell that holds an error, or a formula with no result, as blank, and a blank can pass for an open end
or an empty row. So such cells are rewritten as text before it sees them, and .xls, which is not XML, goes to xlrd.
"""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Mapping
from typing import Any

from pylifedist.arguments import check_choice, require
from pylifedist.files.cells import UNCALCULATED
from pylifedist.files.options import Options
from pylifedist.files.table import Row, Table, find_table, looks_like_data

MAX_SHEET_CELLS = 20_000_000
Sheets = Mapping[str, list[Row]]
_FORMULA = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c\b(?P<attributes>[^<>]*)(?<!/)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</[\w:]+>)\s*"
    rb"(?:<(?:\w+:)?v\b(?:[^<>]*/>|[^<>]*>(?P<value>[^<]*)</[\w:]+>)\s*)?</(?:\w+:)?c>"
)
_ODS_CELL = re.compile(rb'<table:table-cell\b[^<>]*\b(?:table:formula=|calcext:value-type="error")[^<>]*>')


def _check_extent(height: int, width: int) -> None:
    """calamine fills the whole rectangle up to the last cell, and ends the process if memory runs out."""
    if height * width > MAX_SHEET_CELLS:
        raise ValueError(f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells")


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    places = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>', sheet)
    letters = max({column for column, _ in places}, key=lambda column: (len(column), column), default=b"")
    width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
    return max((int(row) for _, row in places), default=0), width


def _ods_extent(sheet: bytes) -> tuple[int, int]:
    """Rows and cells may be repeated any number of times, and those that end a sheet are empty."""

    def repeats(text: bytes, what: bytes) -> int:
        return sum(int(count) - 1 for count in re.findall(rb'number-%b-repeated="(\d{1,18})"' % what, text))

    rows = height = width = 0
    for row in re.split(rb"<table:table-row\b", sheet)[1:]:
        rows += 1 + repeats(row, b"rows")
        if (last := row.rfind(b"office:value-type")) >= 0:
            filled = row[: row.find(b">", last)]
            height, width = rows, max(width, filled.count(b"<table:") + repeats(filled, b"columns"))
    return height, width


def _column_of(formula: re.Match[bytes]) -> bytes:
    place = re.search(rb'\br="([A-Z]+)', formula["attributes"])
    return place[1] if place else b""


def _mark_xlsx(sheet: bytes, recalculates: bool) -> bytes:
    """A program that cannot calculate stores no result, or stores 0 and asks Excel to recalculate on opening."""
    _check_extent(*_xlsx_extent(sheet))
    sheet = sheet.replace(b' t="e"', b' t="str"')
    if not re.search(rb"[<:]f[ >/]", sheet):
        return sheet
    calculated = {_column_of(found) for found in _FORMULA.finditer(sheet) if found["value"] not in (None, b"", b"0")}

    def mark(formula: re.Match[bytes]) -> bytes:
        absent = not formula["value"] and b't="str"' not in formula["attributes"]
        if not absent and not (recalculates and formula["value"] == b"0" and _column_of(formula) not in calculated):
            return formula[0]
        prefix, attributes = formula["prefix"], re.sub(rb' t="\w+"', b"", formula["attributes"])
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (
            prefix,
            attributes,
            prefix,
            UNCALCULATED.encode(),
            prefix,
            prefix,
        )

    return _FORMULA.sub(mark, sheet)


def _mark_ods(cell: re.Match[bytes]) -> bytes:
    if b'calcext:value-type="error"' in cell[0]:
        # As a plain text, it is read from its paragraph, which names the error.
        return cell[0].replace(b' office:string-value=""', b"").replace(b' calcext:value-type="error"', b"")
    if b"office:value-type=" in cell[0] or not cell[0].endswith(b"/>"):
        return cell[0]
    return cell[0][:-2] + b' office:value-type="string" office:string-value="%b"/>' % UNCALCULATED.encode()


def _marked(data: bytes) -> io.BytesIO:
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as copy:
        names = dict.fromkeys(source.namelist())
        book = source.read("xl/workbook.xml") if "xl/workbook.xml" in names else b""
        recalculates = re.search(rb'fullCalcOnLoad="(?:1|true)"', book) is not None
        for name in names:
            content = source.read(name)
            if name == "content.xml":
                content = _ODS_CELL.sub(_mark_ods, content)
                for sheet in content.split(b"<table:table "):
                    _check_extent(*_ods_extent(sheet))
            elif name.startswith("xl/") and b"sheetData" in content:
                content = _mark_xlsx(content, recalculates)
            copy.writestr(name, content)
    stream.seek(0)
    return stream


def _plain(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
    if isinstance(cell, datetime.date) and cell.year < 1904:
        # A duration of a day or more, formatted as a time of day. Excel's calendar has a 29 February 1900.
        moment = datetime.datetime.fromisoformat(cell.isoformat())
        return moment - datetime.datetime(1899, 12, 31 if moment < datetime.datetime(1900, 3, 1) else 30)
    return cell


def _rows(grid: Iterable[Iterable[Any]]) -> list[Row]:
    rows = []
    for line, found in enumerate(grid, 1):
        row = list(found)
        if row.count("") < len(row):
            row = [_plain(cell) for cell in row]
            while row and row[-1] == "":
                row.pop()
            if row:
                rows.append((line, row))
    margin = min((next(k for k, cell in enumerate(row) if cell != "") for _, row in rows), default=0)
    return [(line, row[margin:]) for line, row in rows] if margin else rows


def read_zipped(data: bytes, only: str | None) -> Sheets:
    """The sheets of an .xlsx or .ods file. If `only` names one, the others are left empty."""
    calamine = require("python_calamine", "excel", "reading a workbook")
    book = calamine.CalamineWorkbook.from_filelike(_marked(data))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
    return {
        name: _rows(book.get_sheet_by_name(name).to_python(skip_empty_area=False)) if only in (None, name) else []
        for name in names
    }


def read_xls(data: bytes, only: str | None) -> Sheets:
    xlrd = require("xlrd", "excel", "reading an .xls workbook")
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            if re.search("[dy]", re.sub(r'\[[^]]*\]|"[^"]*"', "", style.lower())):
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            return datetime.timedelta(milliseconds=round(cell.value * 86_400_000))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return {
        sheet.name: _rows(map(value, row) for row in sheet.get_rows()) if only in (None, sheet.name) else []
        for sheet in book.sheets()
    }


def choose_table(sheets: Sheets, options: Options) -> Table:
    if options.sheet is not None:
        check_choice("sheet", options.sheet, list(sheets))
    filled = [name for name, rows in sheets.items() if rows]
    with_data = [name for name in filled if any(looks_like_data(cell) for _, row in sheets[name] for cell in row)]
    if len(with_data) == 1 < len(filled):
        options.notes.append(f"read sheet {with_data[0]!r}, the only one with numbers")
    filled = with_data or filled[:1]
    if len(filled) > 1:
        raise options.ask(
            f"{len(filled)} sheets hold data",
            {f"the lifetimes are on {name!r}": {"sheet": name} for name in filled[:12]},
        )
    return find_table(sheets[filled[0]] if filled else [], options, "row")
