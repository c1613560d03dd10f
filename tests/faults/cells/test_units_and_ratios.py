"""Amounts in thousands, and changes that are factors or lack their percent sign."""

from pathlib import Path

import openpyxl
import pytest

from flows.ingest import ingest
from schemas.datasets import DATASETS, Column, Kind
from schemas.findings import FindingsError
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import read_table

HERE = Path(__file__).parent
PAID = [Column("year", Kind.YEAR, ""), Column("paid", Kind.MONEY, "")]
SCALES = [
    *("$ Thousands", "$ millions", "$K", "$MM", "(in $M)", "USD 000", "x 1,000", "in thousands"),
    *("($000s)", "(000)", "$'000", "000's omitted", "in $1,000s", "USD mn", "K$", "kUSD", "$ bn"),
    *("Thousands of dollars", "thousand USD", "×1000", "(in hundreds)", "($00)", "US$ million"),
]
NO_SCALES = [
    *("Limited to $1 million", "$100K limit", "Excess of $2MM", "Capped at $250,000", "401(k)"),
    *("Thousand Oaks Mutual", "Losses in MN", "Dates in MM/DD/YYYY", "Rate per $1,000", "Cov B $"),
    *("Thousands of claims were reopened", "Exhibit (K)", "Max 1,000", "Limit 1 000 000", "$ BI"),
    *("Limit of one million dollars", "Deductible ($1,000)", "Limit (100,000)", "Year 2000s"),
]


@pytest.fixture
def read(tmp_path):
    def table(text, columns=PAID, **settings):
        (path := tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return read_table(path, columns, ColumnMap(**settings))

    return table


@pytest.fixture
def load(tmp_path):
    """Validate a file as `ingest` does, and give the edits that reject it."""
    (tmp_path / "ratefiling.toml").touch()

    def errors(path, **settings):
        result = ingest(path, project=tmp_path, dry_run=True, column_map=ColumnMap(**settings))
        return [finding for finding in result.findings if finding.severity == "error"]

    return errors


def speaks_of_units(table):
    return "units" in {finding.edit for finding in table.findings}


def test_a_triangle_in_thousands_is_not_loaded_as_dollars(load):
    constants = {"state": "IA", "line": "auto", "series": "reported"}
    [error] = load(HERE / "thousands.csv", constants=constants)
    assert (error.edit, error.row) == ("units", 1)
    assert not load(HERE / "thousands.csv", constants=constants, units=1000)


@pytest.mark.parametrize("scale", SCALES)
def test_a_scale_is_seen_wherever_it_is_written(read, scale):
    for text in (
        f'"Losses - {scale}"\nyear,paid\n2020,5\n',
        f'year,"paid {scale}"\n2020,5\n',
        f'year,paid\n,"{scale}"\n2020,5\n',
        f'year,paid\n2020,5\n"{scale}"\n',
        f'year,paid,units\n2020,5,"{scale}"\n',
    ):
        table = read(text)
        assert speaks_of_units(table), text
        assert table.frame["paid"].tolist() == [5]


@pytest.mark.parametrize("title", NO_SCALES)
def test_a_limit_or_a_name_is_no_scale(read, title):
    assert not speaks_of_units(read(f'"{title}"\nyear,paid\n2020,5\n'))


@pytest.mark.parametrize(
    ("name", "cover", "code", "is_scaled"),
    [
        ("Paid $000", "", "General", True),
        ("Paid", "All amounts are in $ millions", "General", True),
        ("Paid", "", '#,##0"K"', True),
        ("Paid", "Prepared for Iowa", '#,##0,"K"', False),  # shows 5,000 as 5K
    ],
)
def test_a_workbook_has_more_places_for_a_scale(tmp_path, name, cover, code, is_scaled):
    book = openpyxl.Workbook()
    book.active["A1"] = cover
    sheet = book.create_sheet(name)
    sheet.append(["year", "paid"])
    sheet.append([2020, 5000])
    sheet["B2"].number_format = code
    book.save(path := tmp_path / "a.xlsx")
    assert speaks_of_units(read_table(path, PAID)) == is_scaled


def test_exposure_in_thousands_is_not_left_behind_by_the_money(read):
    columns = [*PAID, Column("exposure", Kind.NUMBER, "")]
    text = "year,paid ($000),exposure (000s)\n2020,5,2\n"
    with pytest.raises(FindingsError, match="exposure = 1000"):
        read(text, columns, units=1000)
    frame = read(text, columns, units={"paid": 1000, "exposure": 1000}).frame
    assert (frame["paid"][0], frame["exposure"][0]) == (5000, 2000)


def test_factors_are_not_loaded_as_changes(load):
    [error] = load(HERE / "changes_as_factors.csv")
    assert "'0.98' may be 98% or 0.98%, or the factor for a change of -2%" in error.message


def column(read, name, cells, title="", **settings):
    known = {c.name: c for dataset in DATASETS.values() for c in dataset.columns}
    rows = "".join(f"2020,{cell}\n" for cell in cells.split())
    columns = [PAID[0], known.get(name, Column(name, Kind.NUMBER, ""))]
    return read(f"{title}year,{name}\n{rows}", columns, **settings).frame[name].tolist()


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("rate_change", "5% 0.8", "'0.8', beside '5%', may be 80% or 0.8%"),
        ("rate_change", "5% -0.3", "-30% or -0.3%"),
        ("medical_change", "0.05 0.97", "a change of -3%"),
        ("rate_change", "0.65 0.85", "a change of -15%"),
        ("rate_change", "98% 97%", "look like factors"),
        ("rate_change", "1.05", "write its change: 5%"),
        ("excess_ratio", "5% 0.8", "80% or 0.8%"),
        ("loss_ratio", "65% 70", "7000% or 70%"),
    ],
)
def test_a_ratio_of_doubtful_scale_is_refused(read, name, cells, message):
    with pytest.raises(FindingsError, match=message):
        column(read, name, cells)


def test_ratios_that_leave_no_doubt_are_read(read):
    assert column(read, "rate_change", "5% 0.03 0 80%") == [0.05, 0.03, 0, 0.8]
    assert column(read, "rate_change", "0.35 -0.2") == [0.35, -0.2]
    assert column(read, "rate_change", "0.8", units={"rate_change": 1}) == [0.8]
    assert column(read, "excess_ratio", "0.9 0.8") == [0.9, 0.8]
    assert column(read, "loss_ratio", "65% 1.1") == [0.65, 1.1]


@pytest.mark.parametrize("cells", ["0.6", "0.05 0.6 -0.02", "0.1 0.85", "0 0.8", "-0.55 0.03"])
def test_a_large_change_is_read_where_the_column_is_not_of_factors(read, cells):
    assert column(read, "rate_change", cells) == list(map(float, cells.split()))


def test_a_title_may_say_that_changes_are_in_percent(read):
    assert column(read, "rate_change", "5 0.3", "Changes in percent\n") == [0.05, 0.003]
    with pytest.raises(FindingsError, match=r"0\.3% or 30%"):
        column(read, "rate_change", "0.2 0.3", "Changes in percent\n")
