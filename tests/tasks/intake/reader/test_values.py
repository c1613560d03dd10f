import pandas as pd
import pytest

from schemas.datasets import Column, Kind
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import read_table


@pytest.fixture
def read(file):
    """Read cells as one column of a file."""

    def cells(kind, *texts, delimiter=",", required=True, **settings):
        lines = [f'{number}{delimiter}"{text}"' for number, text in enumerate(texts)]
        path = file("\n".join([f"n{delimiter}x", *lines]))
        columns = [Column("n", Kind.INTEGER, ""), Column("x", kind, "", required)]
        return read_table(path, columns, ColumnMap(**settings))

    return cells


def values(table):
    return table.frame["x"].tolist()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("$1,234.50", 1234.5), ("(1,234)", -1234), ("($1,234.50)", -1234.5), ("$(5)", -5)],
        *[("1.234,50", 1234.5), ("1 234,50", 1234.5), ("1'234.50", 1234.5), ("1\xa0234", 1234)],
        *[("-", 0), (" $ -   ", 0), ("–", 0), ("−7", -7), ("7-", -7), ("-$7", -7), ("+7", 7)],
        *[("5%", 0.05), ("-1.1 %", -0.011), ("(2.9%)", -0.029), ("1.5E+06", 1_500_000)],
        *[(".5", 0.5), ("1.234", 1.234), ("1,234,567", 1_234_567), ("0,125", 0.125)],
    ],
)
def test_numbers(read, text, value):
    assert values(read(Kind.NUMBER, text)) == [value]


@pytest.mark.parametrize(
    "text",
    ["12x", "0x10", "1_000", "inf", "1e999", "1,23,4", "1.2.3", "--5", "(-5)", "5k", "$", "#REF!"],
)
def test_what_is_not_a_number_is_named_with_its_place(read, errors, text):
    [error] = errors(read, Kind.NUMBER, "1", text, required=False)
    assert (error.file, error.row, error.column) == ("data.csv", 3, "x")
    assert f"'{text}'" in error.message


def test_a_fraction_is_not_rounded_to_a_whole_number(read, errors):
    assert values(read(Kind.INTEGER, "2.0", "1,200")) == [2, 1200]
    assert "1.5 is not a whole number" in errors(read, Kind.INTEGER, "1.5")[0].message


@pytest.mark.parametrize(("delimiter", "text"), [(";", "1,234"), (";", "1.234"), ("\t", "1,234")])
def test_a_thousand_or_a_fraction_is_asked_about(read, errors, delimiter, text):
    [error] = errors(read, Kind.MONEY, "7", text, delimiter=delimiter)
    assert (error.row, "--decimal-mark" in error.message) == (3, True)
    readings = [values(read(Kind.MONEY, text, delimiter=delimiter, decimal_mark=m)) for m in ".,"]
    assert sorted(readings) == [[1.234], [1234]]


def test_another_cell_settles_the_decimal_mark(read):
    assert values(read(Kind.MONEY, "1.234", "0,5", delimiter=";")) == [1234, 0.5]
    assert values(read(Kind.MONEY, "1,234", "0.5", delimiter=";")) == [1234, 0.5]


def test_commas_in_a_comma_separated_file_are_thousands_and_that_is_said(read):
    table = read(Kind.MONEY, "1,234")
    assert (values(table), [note.edit for note in table.findings]) == ([1234], ["decimal_mark"])


def test_one_slip_does_not_shrink_the_other_amounts(read, errors):
    assert errors(read, Kind.MONEY, "5,012", "1,23")[0].edit == "decimal_mark"
    assert [error.row for error in errors(read, Kind.MONEY, "5,012.50", "1,23")] == [3]


@pytest.mark.parametrize(
    "text",
    [
        *["2024-12-31", "2024/12/31", "20241231", "2024-12-31 00:00:00", "2024-12-31T00:00:00Z"],
        *["12/31/2024", "12/31/24", "12/31/2024 12:00:00 AM", "31.12.2024", "31/12/2024"],
        *["31-Dec-24", "31DEC2024", "December 31, 2024", "Tuesday, December 31, 2024", "45657"],
    ],
)
def test_dates(read, text):
    assert values(read(Kind.DATE, text)) == [pd.Timestamp("2024-12-31")]


@pytest.mark.parametrize("text", ["2023-02-29", "13/13/2024", "20-01-02", "2024", "9999-12-31"])
def test_what_is_not_a_date(read, errors, text):
    assert [error.edit for error in errors(read, Kind.DATE, text)] == ["unreadable"]


def test_day_or_month_first(read, errors):
    [error] = errors(read, Kind.DATE, "01/01/2024", "01/07/2024")
    assert "7 January 2024 or 1 July 2024" in error.message
    assert "--date-order" in error.message
    july = pd.Timestamp("2024-07-01")
    assert values(read(Kind.DATE, "01/07/2024", date_order="day-first")) == [july]
    assert values(read(Kind.DATE, "01/07/2024", "13/07/2024"))[0] == july
    assert values(read(Kind.DATE, "07/01/2024", "07/13/2024"))[0] == july
    assert [error.row for error in errors(read, Kind.DATE, "07/13/2024", "13/07/2024")] == [3]


def test_periods(read):
    table = read(Kind.PERIOD, "2015Q3", "2015-Q3", "Q3 2015", "3Q15", "2015 q3", "2015", "2015.0")
    assert values(table) == ["2015Q3"] * 5 + ["2015"] * 2


def test_states_take_ncci_numbers_and_not_fips(read):
    table = read(Kind.STATE, "ia", "Iowa", "14", "01", "1", "NEW  YORK", "19")
    assert values(table) == ["IA", "IA", "IA", "AL", "AL", "NY", "MD"]


def test_text_stays_as_written(read):
    table = read(Kind.TEXT, "0005", " 8810 ", "NA", "1e5", "=1+1", "A\xa0B")
    assert values(table) == ["0005", "8810", "NA", "1e5", "=1+1", "A B"]


def test_blank_is_null_and_never_zero(read, errors):
    table = read(Kind.MONEY, "", "N/A", "0", required=False)
    assert table.frame["x"].isna().tolist() == [True, True, False]
    assert [note.edit for note in table.findings] == ["not_available"]
    assert [error.edit for error in errors(read, Kind.MONEY, "", "N/A", "0")] == ["blank"] * 2


def test_units_scale_exactly(read):
    assert values(read(Kind.MONEY, "1.005", "8.2", units=1000)) == [1005, 8200]
    assert values(read(Kind.NUMBER, "1.1", units={"x": 0.01})) == [0.011]


def test_money_with_three_decimals_between_tabs_is_asked_about(read, errors):
    assert errors(read, Kind.MONEY, "5.012", "106", delimiter="\t")[0].edit == "decimal_mark"
    for table in (read(Kind.NUMBER, "5.012", delimiter="\t"), read(Kind.MONEY, "5.012")):
        assert (values(table), table.findings[0].edit) == ([5.012], "decimal_mark")


def test_columns_that_are_not_read_show_the_conventions_too(file, errors):
    paid, day = [Column("x", Kind.MONEY, "")], [Column("x", Kind.DATE, "")]
    assert values(read_table(file("x;y\n5.012;1,5\n"), paid)) == [5012]
    assert errors(read_table, file('x,y\n"5,012","1,5"\n'), paid)[0].edit == "decimal_mark"
    assert values(read_table(file("x,y\n01/07/2024,31/12/2024\n"), day))[0].month == 7
