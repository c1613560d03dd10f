"""Headers as exhibits have them: over two rows, with units, and above a legend."""

import openpyxl
import pytest
import xlwt

from schemas.datasets import ACCIDENT_YEAR_CALL, Column, Kind
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import read_table, read_triangle

RATES = [
    Column("year", Kind.YEAR, ""),
    Column("rate_change", Kind.NUMBER, "", minimum=-0.99, maximum=0.99),
]
PAID = [Column("year", Kind.YEAR, ""), Column("paid", Kind.MONEY, "")]


def rows(table):
    return table.frame.drop(columns="source_row").to_numpy().tolist()


def formatted(path, headers, cells):
    """A workbook of one row, each of whose cells is a value and its format."""
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("a")
        for column, (header, (value, code)) in enumerate(zip(headers, cells, strict=True)):
            sheet.write(0, column, header)
            sheet.write(1, column, value, xlwt.easyxf(num_format_str=code))
    else:
        book = openpyxl.Workbook()
        book.active.append(headers)
        for column, (value, code) in enumerate(cells, 1):
            book.active.cell(2, column, value).number_format = code
    book.save(str(path))
    return path


def test_a_merged_cell_heads_each_column_under_it(file):
    path = file(
        "Acme Mutual\nAccident,Premium,Paid,,Case Reserves,,Claims,\n"
        "Year,,Indemnity,Medical,Medical,Indemnity,Open,Closed\n2020,9,1,2,4,3,5,6\n"
    )
    table = read_table(path, ACCIDENT_YEAR_CALL.columns[3:])
    assert table.frame.dropna(axis=1).iloc[0].to_dict() == {
        **{"accident_year": 2020, "premium": 9, "paid_indemnity": 1, "paid_medical": 2},
        **{"case_indemnity": 3, "case_medical": 4, "open_claims": 5, "closed_claims": 6},
        "source_row": 4,
    }
    assert [(note.edit, note.row) for note in table.findings] == [
        ("title_row", 1),
        ("header_row", 2),
    ]


def test_a_wide_triangle_has_its_origin_named_over_two_rows(file):
    path = file("Accident,Months,\nYear,12,24\n2020,1,2\n2021,3,\n")
    cells = [["2020", 12, 1], ["2020", 24, 2], ["2021", 12, 3]]
    assert rows(read_triangle(path, origin="accident year")) == cells


@pytest.mark.parametrize("header", ["Paid ($)", "Paid [USD]", "Paid (in dollars)"])
def test_a_unit_is_not_part_of_the_name(file, header):
    assert rows(read_table(file(f"year,{header}\n2020,5\n"), PAID)) == [[2020, 5]]


def test_another_qualifier_is_part_of_the_name(file, errors):
    [error] = errors(read_table, file("year,Paid (incremental)\n2020,5\n"), PAID)
    assert error.edit == "missing_column"


@pytest.mark.parametrize("legend", ["-,-", ",-", "year,USD", "(1),(2)", "----,----", ",($)"])
def test_a_legend_under_the_headers_is_skipped(file, legend):
    table = read_table(file(f"year,paid\n{legend}\n2020,5\n"), PAID)
    assert (rows(table), [note.row for note in table.findings]) == ([[2020, 5]], [2])


def test_a_negative_amount_is_not_a_legend(file, errors):
    [error] = errors(read_table, file("year,paid\n,(2)\n2020,5\n"), PAID)
    assert (error.edit, error.row) == ("blank", 2)


@pytest.mark.parametrize("headers", ["Rate Change (%)", "Rate Change %", "rate_change\n,(%)"])
def test_a_column_in_percent(file, errors, headers):
    def read(first, second, **settings):
        path = file(f"year,{headers}\n2020,{first}\n2021,{second}\n")
        return read_table(path, RATES, ColumnMap(**settings)).frame["rate_change"].tolist()

    assert read("5", "-0.5") == read("5%", "(0.5%)") == [0.05, -0.005]
    assert "0.8% or 80%" in errors(read, "0.5", "0.8")[0].message
    assert read("0.5", "0.8", units={"rate_change": 0.01}) == [0.005, 0.008]
    assert read("0.5", "0.8", units={"rate_change": 1}) == [0.5, 0.8]
    assert errors(read, "5", "5%", units={"rate_change": 0.01})[0].edit == "unreadable"


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls"])
def test_a_workbook_shows_leading_zeros_and_percent_signs(tmp_path, name):
    path = formatted(
        tmp_path / name,
        ["class", "year", "Rate Change (%)", "paid"],
        [(5, "0000"), (2020, "0000"), (0.00123456, "0.0%"), (7.25, "000")],
    )
    columns = [Column("class", Kind.TEXT, ""), *RATES, PAID[1]]
    assert rows(read_table(path, columns)) == [["0005", 2020, 0.00123456, 7.25]]


@pytest.mark.parametrize("footer", ["Average,6", "3-yr avg,6", "* Net of salvage, and so on"])
def test_rows_under_the_data(file, footer):
    path = file(f"year,paid\n2020,5\n2021,7\n{footer}\n")
    table = read_table(path, PAID)
    assert (rows(table), [note.row for note in table.findings]) == ([[2020, 5], [2021, 7]], [4])
    path = file(f"year,12,24\n2020,5,6\n2021,7,\n{footer}\n")
    assert len(read_triangle(path, origin="year").frame) == 3


def test_last_row_ends_the_table(file, errors):
    path = file("ay,12,24\n2020,5,6\n2021,7,\n\nay,12-24\n2020,1.2\n")
    assert any("last_row" in error.message for error in errors(read_triangle, path, origin="ay"))
    assert len(read_triangle(path, origin="ay", column_map=ColumnMap(last_row=3)).frame) == 3


@pytest.mark.parametrize("header", ["", "#REF!"])
def test_a_first_age_that_has_lost_its_header_is_not_dropped(file, errors, header):
    path = file(f"ay,{header},24,36\n2020,5,6,7\n2021,7,8,\n")
    assert [error.row for error in errors(read_triangle, path, origin="ay")] == [1]


def test_a_long_triangle_read_as_wide_names_the_options(file, errors):
    [error] = errors(read_triangle, file("ay,lag,paid\n2020,12,5\n"), origin="ay")
    assert "--age" in error.message
