"""Cells of a workbook whose stored value is not what its user sees."""

import re
import zipfile
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter
import xlwt

from schemas.datasets import Column, Kind
from schemas.datasets.reference import LEVEL_CHANGES
from schemas.findings import FindingsError
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import read_table, read_triangle

HERE = Path(__file__).parent
CHANGES = LEVEL_CHANGES.columns[1:3]
COLUMNS = [
    Column("name", Kind.TEXT, "", required=False),
    Column("day", Kind.DATE, ""),
    Column("paid", Kind.MONEY, "", required=False),
]
ROWS = [["name", "day", "paid"], ["A", "2020-01-31", 5], ["B", "2021-01-31", 7]]


@pytest.fixture
def workbook(tmp_path):
    """Write the rows, call `change` on the book and its sheet, and then edit the file's XML."""

    def write(change=None, edits=(), rows=ROWS, **options):
        with xlsxwriter.Workbook(first := tmp_path / "first.xlsx", options) as book:
            sheet = book.add_worksheet()
            for row, record in enumerate(rows):
                sheet.write_row(row, 0, record)
            if change:
                change(book, sheet)
        path = tmp_path / "a.xlsx"
        with zipfile.ZipFile(first) as source, zipfile.ZipFile(path, "w") as edited:
            for name in source.namelist():
                xml = source.read(name).decode()
                for pattern, replacement in edits:
                    xml = re.sub(pattern, replacement, xml)
                edited.writestr(name, xml)
        return path

    return write


def refusal(path):
    with pytest.raises(FindingsError) as refused:
        read_table(path, COLUMNS)
    [error] = [finding for finding in refused.value.findings if finding.severity == "error"]
    return error


def cell(place, xml):
    return (rf'<c r="{place}".*?</c>', xml)


CALCULATED = (' fullCalcOnLoad="1"', "")


def test_a_percent_sign_that_is_only_text_does_not_scale():
    for settings in (None, ColumnMap(units={"rate_change": 0.01})):
        frame = read_table(HERE / "literal_percent.xlsx", CHANGES, settings).frame
        assert frame["rate_change"].tolist() == [0.005, 0.008]


@pytest.mark.parametrize(("code", "value"), [(r"0.0\%", 0.002), ("0.0_%", 0.2), ("0%_)", 0.2)])
def test_other_formats_with_a_percent_sign(workbook, code, value):
    def change(book, sheet):
        sheet.write(1, 2, 0.2, book.add_format({"num_format": code}))

    assert read_table(workbook(change), COLUMNS).frame["paid"][0] == value


@pytest.mark.parametrize(
    "edits",
    [
        [cell("C3", '<c r="C3"><f>3+4</f><v>0</v></c>')],
        [cell("A3", '<c r="A3"><f>A2</f><v>0</v></c>')],
        [cell("C3", '<c r="C3" t="str"><f>3+4</f><v></v></c>')],
        [cell("C3", '<c r="C3" t="str"><f>3+4</f></c>'), CALCULATED],
        [cell("C3", '<c r="C3">\n <f t="shared" si="0"/>\n</c>'), CALCULATED],
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(workbook, edits):
    error = refusal(workbook(edits=edits))
    assert (error.row, "formula without a value" in error.message) == (3, True)


def test_a_calculated_formula_may_be_zero_or_empty(workbook):
    zero = cell("C2", '<c r="C2"><f>1-1</f><v>0</v></c>')
    empty = cell("C3", '<c r="C3" t="str"><f>""</f><v></v></c>')
    paid = read_table(workbook(edits=[zero, empty, CALCULATED]), COLUMNS).frame["paid"]
    assert paid.fillna(-1).tolist() == [0, -1]


@pytest.mark.parametrize("unplaced", [r' r="[A-C]3"', r' r="[A-C]?\d"'])
@pytest.mark.parametrize(("place", "column"), [("A3", "name"), ("C3", "paid")])
def test_an_error_is_found_in_a_cell_that_gives_no_place(workbook, unplaced, place, column):
    edits = [cell(place, f'<c r="{place}" t="e"><v>#REF!</v></c>'), (unplaced, "")]
    error = refusal(workbook(edits=edits))
    assert (error.row, error.column, "#REF!" in error.message) == (3, column, True)


def test_a_bare_serial_in_a_workbook_of_1904_is_refused(workbook):
    serial = (date(2020, 12, 31) - date(1904, 1, 1)).days

    def dated(code):
        return workbook(
            lambda book, sheet: sheet.write(1, 1, serial, book.add_format({"num_format": code})),
            date_1904=True,
        )

    assert "2020-12-31 in this workbook" in refusal(dated("General")).message
    assert read_table(dated("yyyy-mm-dd"), COLUMNS).frame["day"][0].date() == date(2020, 12, 31)
    wide = [["ay", serial, serial + 365], [2015, 1, 2]]
    long = [["ay", "at", "paid"], [2015, serial, 1], [2015, serial + 365, 2]]
    for rows, names in ((wide, {}), (long, {"valuation": "at", "values": ["paid"]})):
        with pytest.raises(FindingsError, match="1904"):
            read_triangle(workbook(rows=rows, date_1904=True), origin="ay", **names)


def test_a_hidden_row_is_counted_and_that_is_said():
    table = read_table(HERE / "hidden_row.xlsx", CHANGES)
    assert table.frame["rate_change"].tolist() == [0.05, 0.02, 0.1]
    assert [(note.edit, note.row) for note in table.findings] == [("hidden_row", 4)]


def test_filtered_rows_and_hidden_columns_are_noted_in_both_formats(workbook, tmp_path):
    def hide(_, sheet):
        sheet.autofilter("A1:C3")
        sheet.filter_column("A", "x == B")
        sheet.set_row(1, options={"hidden": True})
        sheet.set_row(9, options={"hidden": True})  # which holds nothing
        sheet.set_column("C:XFD", None, None, {"hidden": True})

    old = xlwt.Workbook()
    sheet = old.add_sheet("Data")
    for row, record in enumerate(ROWS):
        for column, value in enumerate(record):
            sheet.write(row, column, value)
    sheet.row(1).hidden = sheet.col(2).hidden = True
    old.save(tmp_path / "a.xls")
    for path in (workbook(hide), tmp_path / "a.xls"):
        rows, columns = read_table(path, COLUMNS).findings
        assert ("rest: 2." in rows.message, "rest: 'paid'." in columns.message) == (True, True)


@pytest.mark.parametrize(("value", "code"), [(2e9, "[h]:mm"), (1e300, 46), (-1e300, "yyyy-mm-dd")])
def test_a_huge_number_formatted_as_a_time_is_one_line(workbook, capfd, value, code):
    path = workbook(lambda book, s: s.write(2, 2, value, book.add_format({"num_format": code})))
    assert "Cell C3 is formatted as a date or a time" in refusal(path).message
    assert not capfd.readouterr().err
