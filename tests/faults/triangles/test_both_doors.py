"""Triangles as people keep them, which `calc` and `ingest` must read alike."""

from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import ratefiling
from schemas.errors import DataError
from schemas.spec.column_map import ColumnMap
from tasks.intake.ingest.candidates import read_candidate, validate_candidates
from tasks.intake.ingest.source_file import SourceFile
from tasks.intake.reader import read_triangle

HERE = Path(__file__).parent
SCOPE = {"state": "IA", "line": "auto"}
PAID = {**SCOPE, "series": "paid"}


@pytest.fixture
def path(tmp_path):
    def path(source):
        """A file beside this one, or one made of the text."""
        if "\n" not in source:
            return HERE / f"{source}.csv"
        (made := tmp_path / "triangle.csv").write_text(source)
        return made

    return path


@pytest.fixture
def read(path, tmp_path):
    def read(source, **settings):
        settings = ColumnMap(**{"dataset": "company_losses", **settings})
        file = SourceFile(path(source), "triangle.csv", settings)
        candidate = read_candidate(file, lambda: tmp_path, print)
        validate_candidates([candidate])
        return candidate

    return read


def stored(candidate, *names):
    assert candidate.ok, candidate.findings
    return [tuple(row[name] for name in names) for row in candidate.parts[0].rows.to_pylist()]


def said(candidate):
    return " ".join(finding.message for finding in candidate.findings)


def refusal(candidate):
    [error] = [finding for finding in candidate.findings if finding.severity == "error"]
    return error


@pytest.mark.parametrize(
    ("name", "rows"),
    [("lags_long", [2, 3, 4]), ("ages_1_2", [2, 2, 3]), ("dated_years", [2, 2, 3])],
)
def test_ages_are_stored_in_months_with_their_rows(read, name, rows):
    candidate = read(name, dataset=None)
    cells = [(2022, 12, None, 100), (2022, 24, None, 150), (2023, 12, None, 120)]
    assert stored(candidate, "year", "age_months", "valuation", "reported") == cells
    assert stored(candidate, "source_row") == [(row,) for row in rows]
    assert "as years" in said(candidate)


@pytest.mark.parametrize("name", ["bare_year", "year_month"])
def test_a_valuation_may_be_a_year_or_a_month(read, name):
    assert stored(read(name), "year", "valuation", "age_months", "reported") == [
        (2022, date(2022, 12, 31), None, 100),
        (2022, date(2023, 12, 31), None, 150),
        (2023, date(2023, 12, 31), None, 120),
    ]


def test_plain_rows_are_stored_as_written_and_without_a_note(read):
    text = "year,valuation,age_months,paid\n2022,2022-12-31,NA,1\n2022,,24,2\n2023,2023-12-31,12,\n"
    candidate = read(text, constants=SCOPE)
    assert stored(candidate, "valuation", "age_months", "paid") == [
        (date(2022, 12, 31), None, 1),
        (None, 24, 2),
        (date(2023, 12, 31), 12, None),
    ]
    assert not candidate.findings
    assert stored(read("year,age,paid\n2022,15,1\n", constants=SCOPE), "age_months") == [(15,)]
    early = read("year,valuation,paid\n2022,2023-01-01,1\n", constants=SCOPE)
    assert stored(early, "valuation") == [(date(2023, 1, 1),)]


def test_ages_of_ratios_and_benchmarks_may_be_years(read):
    long = "year,age,link_ratio\n2021,1,1.5\n2021,2,1.1\n2022,1,1.4\n"
    for text in (long, "year,1,2\n2021,1.5,1.1\n2022,1.4,\n"):
        candidate = read(text, dataset="link_ratios", constants=PAID)
        assert stored(candidate, "age_months", "link_ratio") == [(12, 1.5), (24, 1.1), (12, 1.4)]
    names = {"name": "region", "basis": "accident_year", "series": "paid_medical"}
    text = "age_months,link_ratio\n1,1.5\n2,1.1\n"
    candidate = read(text, dataset="benchmark_patterns", constants=names)
    assert stored(candidate, "age_months") == [(12,), (24,)]
    assert "as years" in said(candidate)


def test_increments_are_added_up_when_declared(read):
    candidate = read("incremental", constants=PAID, units=1000, incremental=True)
    first_row = [paid for year, paid in stored(candidate, "year", "paid") if year == 2021]
    assert first_row == [3_610_000, 4_590_000, 5_010_000, 5_160_000, 5_185_000]
    assert "increments" in said(candidate)
    holed = read("year,12,24,36\n2021,9,,1\n2022,9,2,\n", constants=PAID, incremental=True)
    assert (refusal(holed).edit, refusal(holed).row) == ("hole", 2)


@pytest.mark.parametrize(
    "text",
    [
        "year,12,24,36\n2021,90,30,10\n2022,90,40,\n2023,95,,\n",
        "Incremental paid\nyear,12,24\n2021,50,60\n2022,55,\n",
        "year,12,24,36\n2021,38,30,26\n2022,38,30,\n2023,38,,\n",
    ],
)
def test_evident_increments_stop_unless_said_to_be_cumulative(read, text):
    assert "--incremental or --cumulative" in refusal(read(text, constants=PAID)).message
    assert read(text, constants=PAID, incremental=False).ok


def test_one_origin_may_collapse(read):
    assert read("year,12,24\n2021,90,30\n2022,90,\n", constants=PAID).ok


def test_a_file_left_in_the_inbox_stays_incremental(tmp_path):
    (tmp_path / "ratefiling.toml").write_text(
        '[column_maps.dept]\nfiles = "*.csv"\nconstants = { state = "IA", line = "auto" }\n'
    )
    (file := tmp_path / "dept.csv").write_text("series,year,12,24\npaid,2021,50,60\n")
    assert ratefiling.ingest(file, project=tmp_path, incremental=True).ok
    [load] = ratefiling.ingest(file, project=tmp_path).loads
    assert (
        load.status == ratefiling.ingest(file, project=tmp_path, incremental=True).loads[0].status
    )
    assert load.load_id == 1


def test_only_losses_can_be_incremental(read):
    text = "year,earned_premium\n2021,5\n"
    candidate = read(text, dataset=None, constants=SCOPE, incremental=True)
    assert "Only company_losses" in refusal(candidate).message


def test_half_years_are_aged_from_the_ends_of_the_valuations_periods(path):
    table = read_triangle(
        path("half_years"), origin="half", valuation="valued", values=["reported"]
    )
    assert table.frame["age_months"].tolist() == [6, 12, 18, 6, 12, 6]
    assert table.frame["origin"].unique().tolist() == ["2022H1", "2022H2", "2023H1"]


@pytest.mark.parametrize(
    ("source", "columns", "links"),
    [
        ("monthly_triangle", {"origin": "month"}, {"1-2": 1.4, "2-3": 1.1}),
        ("fiscal_quarters", {"origin": "origin", "valuation": "valuation"}, {"3-6": 1.5}),
        ("origins_with_slash", {"origin": "AY"}, {"12-24": 3200 / 2100, "24-36": 1.1}),
        ("xxx_cells", {"origin": "AY"}, {"12-24": 3200 / 2100, "24-36": 1.1}),
        ("pivot_table", {"origin": "AY", "age": "Age"}, {"12-24": 3200 / 2100, "24-36": 1.1}),
        ("h,1,2\n2022H1,10,15\n2022H2,12,\n", {"origin": "h"}, {"6-12": 1.5}),
        ("q,3,6\n20223,10,15\n20224,10,15\n20231,12,\n", {"origin": "q"}, {"3-6": 1.5}),
        ("y,2001/02,2002/03\n2001/02,10,15\n2002/03,,12\n", {"origin": "y"}, {"12-24": 1.5}),
        ("y,2021,2022\nPrior,0,7\n2021,10,15\n2022,XXX,12\n", {"origin": "y"}, {"12-24": 1.5}),
        (",age,paid\n2021,12,10\n2021,24,15\n", {"origin": "", "age": "age"}, {"12-24": 1.5}),
    ],
)
def test_links(path, source, columns, links):
    result = ratefiling.develop(path(source), value="paid", **columns)
    assert result.link_ratios == pytest.approx(links)


@pytest.mark.parametrize(
    ("name", "rows"), [("xxx_cells", [2, 2, 2, 3, 3, 4]), ("pivot_table", [2, 3, 4, 6, 7, 9])]
)
def test_crosses_and_outlines_are_ingested(read, name, rows):
    amounts = [1000, 1500, 1650, 1100, 1700, 1200]
    years = [2021, 2021, 2021, 2022, 2022, 2023]
    found = stored(read(name, constants=PAID), "year", "paid", "source_row")
    assert found == list(zip(years, amounts, rows, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "line,year,age,paid\nauto,2020,36,1\nauto,,24,1\nauto,2022,12,1\n",
        "line,year,age,paid\nauto,2020,12,1\n,2021,12,1\nhome,2020,12,1\nhome,2021,12,1\n",
    ],
)
def test_a_lost_label_is_not_carried_down(read, text):
    error = refusal(read(text, constants={"state": "IA"}))
    assert (error.edit, error.row) == ("blank", 3)


def test_shorter_origins_are_added_up_into_years(read):
    names = ("year", "valuation", "age_months")
    assert stored(read("half_years", constants=SCOPE), *names, "reported") == [
        (2022, date(2022, 6, 30), 6, 100),
        (2022, date(2022, 12, 31), 12, 120 + 110),
        (2022, date(2023, 6, 30), 18, 126 + 132),
        (2023, date(2023, 6, 30), 6, 115),
    ]
    assert stored(read("monthly_triangle", constants=PAID), "age_months", "paid") == [
        (1, 100),
        (2, 140 + 110),
        (3, 154 + 154 + 120),
    ]
    assert stored(read("fiscal_quarters", constants=SCOPE), *names, "paid") == [
        (2024, date(2023, 7, 31), 3, 100),
        (2024, date(2023, 10, 31), 6, 150 + 120),
    ]


@pytest.mark.parametrize(
    "origins",
    [("2022H2", "2023H1", "2023H2", "2024H1"), ("FY23 H1", "FY23 H2", "FY24 H1", "FY24 H2")],
)
def test_halves_are_added_up_into_years_from_july(read, origins):
    text = "origin,6,12,18,24\n{},10,15,16,17\n{},12,18,19,\n{},13,20,,\n{},14,,,\n"
    candidate = read(text.format(*origins), constants=PAID)
    found = stored(candidate, "year", "valuation", "age_months", "paid")
    assert [row for row in found if row[1].month == 6] == [
        (2023, date(2023, 6, 30), 12, 15 + 12),
        (2023, date(2024, 6, 30), 24, 17 + 19),
        (2024, date(2024, 6, 30), 12, 20 + 14),
    ]
    assert "year_end_month to 6" in said(candidate)


def test_a_span_of_ages_is_the_end_of_an_amount_and_the_start_of_a_ratio(read, path):
    wide = "year,0-12,12-24\nFY21,10,15\nFY22,12,\n"
    long = "year,age,paid\nFY21,1-12 months,10\nFY21,13-24 months,15\nFY22,1-12 months,12\n"
    for candidate in (read(wide, constants=PAID), read(long, constants=SCOPE)):
        assert stored(candidate, "year", "age_months") == [(2021, 12), (2021, 24), (2022, 12)]
        assert "it is the age 12" in said(candidate) and "it is 2021" in said(candidate)
    assert ratefiling.develop(path(wide), origin="year").link_ratios == {"12-24": 1.5}
    ratios = "year,12-24,24-36\n2021,1.5,1.1\n2022,1.4,\n"
    candidate = read(ratios, dataset="link_ratios", constants=PAID)
    assert stored(candidate, "age_months", "link_ratio") == [(12, 1.5), (24, 1.1), (12, 1.4)]
    assert "link ratios" in refusal(read(ratios, constants=PAID)).message
    assert "mix" in refusal(read("year,12,24,12-24\n2021,10,15,1.5\n", constants=PAID)).message


def test_a_year_of_two_digits_is_read_with_a_note(read):
    candidate = read("year,earned_premium\nFY99,5\nFY00,6\n", dataset=None, constants=SCOPE)
    assert stored(candidate, "year") == [(1999,), (2000,)]
    assert len(candidate.findings) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("origin,6,12\n2022H2,10,15\n2023H1,12,17\n2023H2,13,\n", "2022H1 has none"),
        ("origin,12,24\n2022H1,10,15\n2022H2,12,16\n", "2022H2 has none"),
        ("origin,12,24\n1,10,15\n2,12,\n", "in full"),
    ],
)
def test_origins_that_make_no_exact_years_are_refused(read, text, words):
    assert words in refusal(read(text, constants=PAID)).message


@pytest.mark.parametrize(
    "origins", [("7/1/2021-6/30/2022", "7/1/2022-6/30/2023"), ("2021-07-01", "2022-07-01")]
)
def test_a_fiscal_year_keeps_its_month_in_its_valuations(read, origins):
    candidate = read("year,6,18\n{},10,15\n{},12,\n".format(*origins), constants=PAID)
    assert stored(candidate, "year", "valuation", "age_months") == [
        (2022, date(2021, 12, 31), 6),
        (2022, date(2022, 12, 31), 18),
        (2023, date(2022, 12, 31), 6),
    ]
    assert "year_end_month to 6" in said(candidate)


def test_no_month_is_stored_for_a_fiscal_year_that_gives_none(read, path):
    candidate = read("origins_with_slash", constants=PAID)
    assert stored(candidate, "year", "valuation", "age_months")[0] == (1982, None, 12)
    assert "1981/82" in ratefiling.develop(path("origins_with_slash"), origin="AY").ultimates


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,about 12,24,36\n2021,10,15,16\n", "column 2 is not an age"),
        ("year,N/A,24,36\n2021,10,15,16\n", "column 2 is not an age"),
        ("year,valuation,paid\n2021,2020,0\n", "before its origin began"),
        ("year,age,incurred\n2021,12,5\n", "no column of amounts"),
    ],
)
def test_amounts_are_not_lost_for_want_of_a_header_or_a_date(read, text, words):
    assert words in refusal(read(text, constants=PAID)).message


def test_increments_that_start_late_are_noted(read):
    candidate = read("year,24,36\n2021,10,5\n", constants=PAID, incremental=True)
    assert "all up to that age" in said(candidate)


def test_a_blank_corner(read, path):
    reserve = 165 * 0.1 + 120 * (1.5 * 1.1 - 1)
    assert ratefiling.develop(path("empty_corner"), origin="").reserve == pytest.approx(reserve)
    assert len(stored(read("empty_corner", constants=PAID), "year")) == 6


def test_a_footer_is_named_and_not_the_rows_above_it(path):
    with pytest.raises(DataError) as caught:
        read_triangle(path("footer_row"), origin="ay")
    assert [f.row for f in caught.value.findings if f.severity == "error"] == [12]


def test_each_group_is_developed_by_itself(path, tmp_path):
    result = ratefiling.develop(
        path("two_lines"), origin="year", age="age", value="paid", by="line"
    )
    ratios = {name: group.link_ratios["12-24"] for name, group in result.groups.items()}
    assert ratios == pytest.approx({"auto": 1.5, "home": 1.1})
    result.write(tmp_path / "both.xlsx")


def test_each_groups_path_is_what_it_would_be_alone():
    rows = [
        (line, year, age, 100 + age * growth + year % 3)
        for line, growth in (("auto", 3), ("home", 1))
        for year in range(2018, 2024)
        for age in (12, 24)
        if (year, age) != (2023, 24)
    ]
    frame = pd.DataFrame(rows, columns=["line", "year", "age", "paid"])
    names = {"origin": "year", "age": "age", "value": "paid", "trials": 1000}
    both = ratefiling.estimate_path(frame, **names, by="line")
    alone = ratefiling.estimate_path(frame[frame["line"] == "home"], **names)
    assert both.groups["home"].origins == alone.origins != both.groups["auto"].origins


def test_as_of_counts_from_a_fiscal_years_own_start():
    rows = [
        (f"{year}-07-01", age, age, 2 * age, 100)
        for year in (2019, 2020, 2021)
        for age in (12, 24, 36)
    ]
    frame = pd.DataFrame(rows, columns=["origin", "age", "paid", "reported", "premium"])
    result = ratefiling.ultimates(frame, **{name: name for name in frame}, as_of=2021)
    # By December 2021, the year from July 2019 was last valued in June, at 24 months.
    assert result.groups["all"].reported == {"2019": 48, "2020": 24}
