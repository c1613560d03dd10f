from datetime import date

import pytest

from schemas.datasets import Column, Kind
from tasks.core.periods import Period
from tasks.intake.reader import read_table, read_triangle
from tasks.intake.reader.periods import read_periods


@pytest.fixture
def periods(file):
    def read(*texts):
        table = read_table(file("\n".join(["p", *texts])), [Column("p", Kind.PERIOD, "")])
        return table.frame["p"].tolist()

    return read


@pytest.mark.parametrize(
    "texts",
    [
        ("2015-09-30", "2015-12-31"),
        ("7/1/2015", "10/1/2015"),
        ("1/7/2015", "1/10/2015"),
        ("Sep-15", "Dec-15"),
        ("3rd Qtr 2015", "2015 Quarter 4"),
    ],
)
def test_quarters(periods, texts):
    assert periods(*texts) == ["2015Q3", "2015Q4"]


@pytest.mark.parametrize(
    "texts", [("12/31/2015", "12/31/2016"), ("2015-01-01", "2016-01-01"), ("FY2015", "2.016E+03")]
)
def test_years(periods, texts):
    assert periods(*texts) == ["2015", "2016"]


@pytest.mark.parametrize(
    ("texts", "labels"),
    [
        ("2022H1|H2 2022|1H23", "2022H1|2022H2|2023H1"),
        ("2020-01-01|2020-07-01|2021-01-01", "2020H1|2020H2|2021H1"),
        ("6/30/2020|12/31/2020", "2020H1|2020H2"),
        ("20221|20222|20231", "2022H1|2022H2|2023H1"),
        ("2022-01|2022-02|2022-04", "2022-01|2022-02|2022-04"),
        ("2001-01|2001-02|2001-03", "2001-01|2001-02|2001-03"),
        ("Dec-21|Jan-22", "2021-12|2022-01"),
        ("202112|202201", "2021-12|2022-01"),
        ("2021-12|2022-1", "2021-12|2022-01"),
        ("1/31/2022|2/28/2022", "2022-01|2022-02"),
        ("1/2/2022|1/3/2022", "2022-02|2022-03"),
        ("2015-03-01|2015-06-01", "2015Q1|2015Q2"),
        ("20223|20224|20231", "2022Q3|2022Q4|2023Q1"),
        ("2022-3|2022-4|2023-1", "2022Q3|2022Q4|2023Q1"),
        ("2022.3|2022.4|2023.1", "2022Q3|2022Q4|2023Q1"),
        ("2023-05-01|2023-08-01", "2023-05 to 2023-07|2023-08 to 2023-10"),
        ("2023-07-31|2023-10-31", "2023-05 to 2023-07|2023-08 to 2023-10"),
        ("2001/02|2002/03", "2001-07 to 2002-06|2002-07 to 2003-06"),
        ("1999-00|2000-01", "1999-07 to 2000-06|2000-07 to 2001-06"),
        ("2001-2002", "2001-07 to 2002-06"),
        ("2015-07-01|2016-07-01", "2015-07 to 2016-06|2016-07 to 2017-06"),
        ("7/1/2021-6/30/2022|7/1/2022 - 7/1/2023", "2021-07 to 2022-06|2022-07 to 2023-06"),
        ("1/1/2023-12/31/2023|Jan 2024 to Sep 2024", "2023|2024-01 to 2024-09"),
    ],
)
def test_a_column_is_read_where_it_leaves_one_meaning(periods, texts, labels):
    assert periods(*texts.split("|")) == labels.split("|")
    assert periods(*labels.split("|")) == labels.split("|")
    assert [str(Period.parse(label)) for label in labels.split("|")] == labels.split("|")


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ("2001-02", "a month or a fiscal year"),
        ("2022-1|2022-2|2022-3", "a month, a quarter or a half year"),
        ("202201|202202|202203|202204|202301", "a month, a quarter or a half year"),
        ("Jun-15|Jun-16", "the first or the last month of a year"),
        ("2021-12-31|2022-12-31|2023-12-31|2024-09-30", "not evenly"),
        ("2022-01-01|2022-03-01|2022-05-01", "not evenly"),
        ("2022-01-15|2022-01-29|2022-02-12", "do not all begin or all end"),
        ("2022-01-15|2022-04-15", "do not all begin or all end"),
        ("2021-07-15|2022-07-15", "do not all begin or all end"),
    ],
)
def test_two_meanings_are_refused(periods, errors, texts, cause):
    assert cause in errors(periods, *texts.split("|"))[0].message


def test_quarters_of_an_unknown_fiscal_year_are_not_placed_in_time(file, errors):
    columns = [Column("p", Kind.PERIOD, ""), Column("cost", Kind.NUMBER, "")]
    found = errors(read_table, file("p,cost\nFY18 Q1,1\nFY18 Q2,2\n"), columns)
    assert "does not say when its fiscal year ends" in found[0].message


def test_a_year_is_named_for_the_year_in_which_it_ends():
    year = read_periods(["2021/22", "2022/23"], year_end_month=3).period("2021/22")
    assert year == Period.year_ending(2022, 3) == Period.starting(12 * 2021 + 3, 12)
    assert (year.year, year.first_day, year.last_day) == (2022, date(2021, 4, 1), date(2022, 3, 31))
    assert (year.start, year.middle, year.end) == (2021.25, 2021.75, 2022.25)
    assert str(year.after(1)) == "2022-04 to 2023-03"


@pytest.mark.parametrize("text", ["Jul-17", "July 2017"])
def test_an_effective_month_is_its_first_day(file, errors, text):
    def read(name, other):
        columns = [Column(name, Kind.DATE, ""), Column("change", Kind.NUMBER, "")]
        return read_table(file(f"{name},change\n{text},5%\n{other},2%\n"), columns)

    table = read("effective_date", "2018-01-01")
    assert str(table.frame["effective_date"].iloc[0])[:10] == "2017-07-01"
    assert "is 2017-07-01" in table.findings[0].message
    assert "not a date" in errors(read, "effective_date", "2018-01-15")[0].message
    assert "not a date" in errors(read, "accident_date", "2018-01-01")[0].message


def test_numbers_are_refused_for_what_they_are(periods, errors):
    assert "numbers" in errors(periods, "1", "2")[0].message


@pytest.mark.parametrize("origin", ["2020-07-01", "2021-06-30"])
def test_a_fiscal_year_is_aged_from_its_own_start(file, origin):
    path = file(f"py,at,paid\n{origin},2021-06-30,1\n{origin},2022-06-30,2\n")
    table = read_triangle(path, origin="py", valuation="at", values=["paid"])
    assert table.frame["age_months"].tolist() == [12, 24]
    assert "2020-07 to 2021-06" in table.findings[0].message


def test_two_digit_origins_are_not_aged_from_the_first_century(file, errors):
    path = file("ay,at,paid\n81,1981,1\n81,1982,2\n")
    [error] = errors(read_triangle, path, origin="ay", valuation="at", values=["paid"])
    assert "in full" in error.message
