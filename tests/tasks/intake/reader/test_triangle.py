import pandas as pd
import pytest

from schemas.errors import UsageError
from tasks.intake.reader import read_triangle

TRIANGLE = [
    *[("2020", 12, 10), ("2020", 24, 15), ("2020", 36, 16)],
    *[("2021", 12, 0), ("2021", 24, 20), ("2022", 12, 30)],
]


@pytest.fixture
def long(file):
    def read(*rows, lag="age", **settings):
        text = "\n".join(["AY,lag,Paid", *(",".join(map(str, row)) for row in rows)])
        return read_triangle(file(text), origin="ay", values=["paid"], **{lag: "lag"}, **settings)

    return read


def cells(table):
    return [tuple(row) for row in table.frame.drop(columns="source_row").to_numpy()]


def ages(table):
    return table.frame["age_months"].tolist()


@pytest.mark.parametrize(
    ("lag", "write"),
    [
        ("age", lambda year, age: age),
        ("age", lambda year, age: age // 12),
        ("age", lambda year, age: age // 12 - 1),
        ("age", lambda year, age: f"{age} months"),
        ("age", lambda year, age: year + age // 12 - 1),
        ("valuation", lambda year, age: year + age // 12 - 1),
        ("valuation", lambda year, age: f"12/31/{year + age // 12 - 1}"),
        ("valuation", lambda year, age: f"{year + age // 12}-01-01"),
        ("valuation", lambda year, age: f"{year + age // 12 - 1}-12"),
        ("valuation", lambda year, age: f"Q4 {year + age // 12 - 1}"),
    ],
)
def test_long_forms_in_any_order(long, lag, write):
    rows = [(year, write(int(year), age), paid) for year, age, paid in reversed(TRIANGLE)]
    assert cells(long(*rows, lag=lag)) == TRIANGLE


@pytest.mark.parametrize(
    "text",
    [
        "AY,12,24,36\n2020,10,15,16\n2021,0,20,\n2022,30,,\n",
        "AY,1,2,3,Premium\n2020,10,15,16,99\n2021,-,20,NA,99\n2022,30,NA,NA,99\n",
        "AY,12,24,36\n2020,10,15,16\n2021,0,20\n2022,30\nTotal,40,35,16\n",
        "AY,12,24,36\n2020,10,15,16\n2021,0,20,-\n2022,30,-,-\n",
        "AY,2020,2021,2022\n2020,10,15,16\n2021,,0,20\n2022,0,0,30\n",
        "Paid losses\n,12,24,36\n2020-01-01,10,15,16\n2021-01-01,0,20,\n2022-01-01,30,,\n",
        "AY,Months of development,,\n,12,24,36\n2020,10,15,16\n2021,0,20,\n2022,30,,\n",
    ],
)
def test_wide_forms(file, text):
    table = read_triangle(file(text), origin="AY")
    assert list(table.frame) == ["origin", "age_months", "value", "source_row"]
    assert cells(table) == TRIANGLE


@pytest.mark.parametrize("headers", ["12,x 2x,36", "12,24,3b"])
def test_a_misspelt_age_does_not_drop_its_column(file, errors, headers):
    [error] = errors(read_triangle, file(f"AY,{headers}\n2020,10,15,16\n"), origin="AY")
    assert (error.edit, error.row) == ("unreadable", 1)


def test_the_unit_taken_is_said_or_asked_for(long, errors):
    assert "as years" in long((2020, 1, 5), (2020, 2, 6), (2021, 1, 5)).findings[0].message
    assert "as months" in long(*TRIANGLE).findings[0].message
    questioned = [(2020, 5, 1), (2020, 6, 1)]
    assert "--age-unit" in errors(long, *questioned)[0].message
    assert ages(long(*questioned, age_unit="years")) == [60, 72]


def test_the_diagonal_shows_monthly_and_quarterly_ages(long):
    monthly = [(year, age, 1) for year in (2020, 2021) for age in range(1, 12 * (2022 - year) + 1)]
    assert max(ages(long(*monthly))) == 24
    assert ages(long(("2020Q1", 1, 5), ("2020Q1", 2, 6), ("2020Q2", 1, 5))) == [3, 6, 3]


@pytest.mark.parametrize(
    ("day", "later", "expected"), [("06-30", 0, [6, 18, 30]), ("03-31", 1, [15, 27, 39])]
)
def test_mid_year_valuations_add_no_age_or_year(long, day, later, expected):
    rows = [(y, f"{v + later}-{day}", 1) for y in range(2020, 2023) for v in range(y, 2023)]
    table = long(*rows, lag="valuation")
    assert ages(table) == expected + expected[:2] + expected[:1]
    assert not table.findings


def test_one_diagonal_keeps_its_valuation(long):
    table = long(*[(year, "2021-11", 1) for year in (2019, 2020, 2021)], lag="valuation")
    assert ages(table) == [35, 23, 11]


def test_ages_are_in_numeric_order_and_a_hole_is_reported_not_filled(long):
    table = long((2000, 120, 4), (2000, 12, 1), (2000, 108, 3), (2000, 24, 2))
    assert ages(table) == [12, 24, 108, 120]
    [hole] = [finding for finding in table.findings if finding.edit == "hole"]
    assert "36, 48, 60, 72, 84, 96 months" in hole.message


def test_a_repeated_cell_is_never_added(long, errors):
    [error] = errors(long, *TRIANGLE, ("2020", 24, 15))
    assert (error.edit, error.row, error.dollars) == ("duplicate", 8, 15)
    assert "row 3" in error.message


def test_a_fall_to_zero_on_the_latest_diagonal_is_kept(long):
    rows = [("2020", 12, 100), ("2020", 24, 150), ("2021", 12, 100), ("2021", 24, 0)]
    assert cells(long(*rows)) == rows


def test_increments_are_added_up_unless_one_is_missing(long, errors):
    table = long((2020, 24, 0.2), (2020, 12, 0.1), (2021, 12, 5), incremental=True)
    assert table.frame["paid"].tolist() == [0.1, 0.3, 5]
    holed = [row for row in TRIANGLE if row[:2] != ("2020", 24)]
    assert [error.edit for error in errors(long, *holed, incremental=True)] == ["hole"]


def test_bad_origins_and_valuations(long, errors):
    assert errors(long, (2020, 12, 1), ("20x1", 12, 1))[0].row == 3
    assert errors(long, (2020, 12, 1), ("", 12, 1))[0].edit == "blank"
    assert errors(long, (2020, 2019, 1), lag="valuation")[0].edit == "impossible_date"
    assert errors(long, (2020, "06/01/2021", 1), lag="valuation")[0].edit == "date_order"


def test_groups_and_several_values():
    rows = [(group, *row, None) for group in ("b", "a") for row in TRIANGLE]
    frame = pd.DataFrame(rows, columns=["line", "origin", "age", "paid", "case"])
    names = {"origin": "origin", "age": "age", "values": ["paid", "case"]}
    read = read_triangle(frame, **names, by="line").frame
    assert read["group"].tolist() == ["a"] * 6 + ["b"] * 6
    assert read["case"].isna().all()
    with pytest.raises(UsageError, match="two purposes"):
        read_triangle(frame, **names, by="age")


def test_public_triangles(public_data):
    raa = pd.read_csv(path := public_data / "raa.csv").sort_values(["origin", "development"])
    frame = read_triangle(path, origin="origin", valuation="development", values=["values"]).frame
    assert frame["values"].tolist() == raa["values"].tolist()
    assert frame["age_months"].tolist() == (12 * (raa["development"] - raa["origin"] + 1)).tolist()

    wide = pd.read_csv(path := public_data / "usworkcomptri8807.csv", index_col=0)
    frame = read_triangle(path, origin="origin", incremental=True).frame
    latest = frame.groupby("origin")["value"].last()
    assert latest.tolist() == pytest.approx(wide.sum(axis=1).tolist())

    path = public_data / "friedland_xyz_auto_bi.csv"
    table = read_triangle(
        path, origin="accident year", valuation="calendar year", values=["paid claims"]
    )
    assert table.frame["paid claims"].isna().sum() == pd.read_csv(path)["Paid Claims"].isna().sum()
    assert {finding.edit for finding in table.findings} == {"hole"}


def test_two_digit_years_across_a_century_are_not_put_in_the_wrong_order(long, errors):
    [error] = errors(long, ("99", 12, 5), ("99", 24, 6), ("00", 12, 5))
    assert "cross a century" in error.message
