"""Cells that only pad a triangle are not data, and a new diagonal does not wipe out the rest."""

import pandas as pd
import pytest

import ratefiling
from schemas.spec.column_map import ColumnMap

PAID = ColumnMap(
    dataset="company_losses", constants={"state": "IA", "line": "auto", "series": "paid"}
)
TRIANGLE = "year,12,24,36\n2021,100,150,165\n2022,110,165,\n2023,120,,\n"
SQUARED = "year,12,24,36\n2021,100,150,165\n2022,110,165,165\n2023,120,120,120\n"
DIAGONAL = "year,12,24,36,48\n2021,,,,170\n2022,,,180,\n2023,,175,,\n2024,130,,,\n"


@pytest.fixture
def write(tmp_path):
    def write(text):
        (path := tmp_path / "triangle.csv").write_text(text)
        return path

    return write


@pytest.fixture
def load(tmp_path, write):
    (tmp_path / "ratefiling.toml").touch()

    def load(text, column_map=PAID, **options):
        return ratefiling.ingest(write(text), project=tmp_path, column_map=column_map, **options)

    return load


def test_a_square_of_repeats_is_the_triangle(write, load):
    result = ratefiling.develop(write(SQUARED), origin="year")
    assert result.reserve == pytest.approx(165 * 0.1 + 120 * (1.5 * 1.1 - 1))
    assert "Left out 3 cells" in " ".join(result.notes)
    assert load(SQUARED, dry_run=True).loads[0].rows == 6


def test_long_squares_in_run_off_are_cut_at_their_common_diagonal():
    rows = [
        (line, year, 12 * age, 100 * 2 ** min(age, 2025 - year))
        for line in ("auto", "home")
        for year in range(2020, 2024)
        for age in range(1, 6)
    ]
    frame = pd.DataFrame(rows[::-1], columns=["line", "year", "age", "paid"])
    result = ratefiling.develop(frame, origin="year", age="age", value="paid", by="line")
    assert result.groups["home"].reserve == pytest.approx(4 * 3200 - (3200 + 1600 + 800 + 400))


@pytest.mark.parametrize(
    "rows",
    [
        "2021,100,150,165,170\n2022,110,165,180,182\n2023,120,170,190,191\n",
        "2021,100,150,165,166\n2022,110,165,165,165\n2023,120,170,170,170\n",
        "2021,100,100,100,100\n2022,110,110,110,110\n2023,120,120,120,120\n",
    ],
    ids=["developing", "settling", "settled at once"],
)
def test_a_complete_rectangle_is_read_whole(write, rows):
    result = ratefiling.develop(write(f"year,12,24,36,48\n{rows}"), origin="year")
    assert result.reserve == 0
    assert "diagonal" not in " ".join(result.notes)


def test_one_valuation_of_repeats_is_kept_with_a_note(write):
    result = ratefiling.develop(write("year,12,24\n2021,100,150\n2022,110,110\n"), origin="year")
    assert result.link_ratios["12-24"] == pytest.approx(260 / 210)
    assert "Kept 1 cell" in " ".join(result.notes)


def test_a_diagonal_by_age_does_not_replace_its_triangle(load, tmp_path):
    load(TRIANGLE)
    for dry_run in (True, False):
        [error] = load(DIAGONAL, dry_run=dry_run).findings
        assert (error.edit, error.severity) == ("lost_cells", "error")
        assert "lacks 6 rows that load 1 has" in error.message
    assert len(list((tmp_path / "store" / "archive").iterdir())) == 1
    dated = load("year,valuation,paid\n2021,2024-12-31,170\n2024,2024-12-31,130\n")
    assert (dated.ok, dated.loads[0].superseded) == (True, ())
    assert load("year,12,24\n2022,110,165\n2023,120,175\n").ok  # only a whole year is dropped
    assert load("year,15,27\n2022,115,168\n2023,125,178\n").ok  # a quarter later
    assert load(DIAGONAL, reinstate=True).ok


def test_a_diagonal_of_link_ratios_does_not_replace_the_rest(load):
    ratios = PAID.overlaid(ColumnMap(dataset="link_ratios"))
    load("year,12,24\n2021,1.5,1.1\n2022,1.4,\n", ratios)
    [error] = load("year,12,24\n2022,,1.2\n2023,1.6,\n", ratios).findings
    assert "lacks 1 row that load 1 has for 2022" in error.message
