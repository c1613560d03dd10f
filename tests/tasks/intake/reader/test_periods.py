import pytest

from schemas.datasets import Column, Kind
from tasks.intake.reader import read_table, read_triangle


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
    "texts", [("12/31/2015", "12/31/2016"), ("2015-07-01", "2016-07-01"), ("FY2015", "2.016E+03")]
)
def test_years(periods, texts):
    assert periods(*texts) == ["2015", "2016"]


def test_months_and_numbers_are_refused_for_what_they_are(periods, errors):
    assert "Months" in errors(periods, "2015-01-01", "2015-02-01", "2015-04-01")[0].message
    assert "numbers" in errors(periods, "1", "2")[0].message


@pytest.mark.parametrize("origin", ["2020-07-01", "2021-06-30"])
def test_a_fiscal_year_is_aged_from_its_own_start(file, origin):
    path = file(f"py,at,paid\n{origin},2021-06-30,1\n{origin},2022-06-30,2\n")
    table = read_triangle(path, origin="py", valuation="at", values=["paid"])
    assert table.frame["age_months"].tolist() == [12, 24]
    assert "from 2020-07" in table.findings[0].message


def test_two_digit_origins_are_not_aged_from_the_first_century(file, errors):
    path = file("ay,at,paid\n81,1981,1\n81,1982,2\n")
    [error] = errors(read_triangle, path, origin="ay", valuation="at", values=["paid"])
    assert "in full" in error.message
