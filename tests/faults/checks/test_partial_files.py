"""Files that hold less, or say more, than ingest once saw: histories, totals, titles and years."""

from datetime import date

import pytest

from flows.project import Project
from schemas.datasets.company import DATASETS
from tests.faults.years.project import CopiedProject, questions
from tests.tasks.intake.ingest.conftest import Desk
from warehouse.state_data import read_state

CHANGES = "state,line,coverage,effective_date,rate_change\n"
PREMIUM = "state,line,year,earned_premium\n"
WIDE = "state,line,series,year,12,24\nIA,auto,paid,2025,5,8\nIA,auto,paid,2026,6,\n"
LONG = "state,line,year,age,paid\nIA,auto,2025,12,5\nIA,auto,2025,24,8\nIA,auto,2026,12,6\n"
TITLE = "Valued as of: 9/30/2026\n"


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def table(headers, row, years):
    return headers + "\n" + "".join(row.format(year) + "\n" for year in years)


@pytest.mark.parametrize(
    ("headers", "row"),
    [
        ("state,line,period,exposure,losses", "IA,auto,{}Q1,1,2"),
        ("state,line,category,year,expense,written_premium", "IA,auto,tax,{},1,9"),
    ],
)
def test_a_file_that_only_follows_a_history_is_noticed(desk, tmp_path, headers, row):
    def dropped(years):
        desk.load(table(headers, row, years))
        with Project.open(tmp_path).store.read() as connection:
            data = read_state(connection, "IA", date(2026, 12, 31), datasets=DATASETS, line="auto")
        return [stray.count for stray in data.strays if stray.was_dropped]

    moving_on = [dropped(years) for years in ([2020, 2021], [2021, 2022], [2022, 2023])]
    assert (moving_on, dropped([2024]), dropped([2023, 2024])) == ([[], [], []], [2], [])


def test_a_dropped_change_is_questioned_and_a_mended_or_lapsed_one_is_not(tmp_path):
    def asked(**changes):
        rows = "".join(f"IA,auto,,{day[1:]}-01-01,{size}%\n" for day, size in changes.items())
        project.load(**{f"changes{len(changes)}{sum(changes.values())}": CHANGES + rows})
        return [found.id for found in questions(project.figures(), "history_dropped")]

    project = CopiedProject("next_quarter", tmp_path).load("premium", "losses")
    assert asked(y2005=1, y2021=2, y2022=3, y2024=4) == []
    assert asked(y2020=2, y2022=5, y2024=4) == []
    assert asked(y2020=2, y2022=5) == ["IA-OA6NHUBO"]


def test_a_total_of_nothing_is_not_skipped(desk):
    rows = "IA,auto,bi,2025-01-01,5%\nIA,auto,Total,2025-01-01,3%\nIA,auto,Total,2026-09-01,8%\n"
    [error] = desk.errors(CHANGES + rows)
    assert (error.edit, error.row) == ("total_row", 4)


@pytest.mark.parametrize("triangle", [WIDE, LONG])
def test_a_title_dates_a_triangles_latest_diagonal(desk, triangle):
    desk.load(TITLE + triangle)
    assert desk.sql("SELECT year, age_months, valuation FROM company_losses ORDER BY ALL") == [
        (2025, 12, date(2025, 9, 30)),
        (2025, 24, date(2026, 9, 30)),
        (2026, 12, date(2026, 9, 30)),
    ]


@pytest.mark.parametrize(
    ("title", "year", "day"),
    [
        (TITLE, "2026", date(2026, 9, 30)),
        ("Year end: June\n", "2026", None),
        ("", "2025/26", None),
        ("", "7/1/2025-6/30/2026", date(2026, 6, 30)),
    ],
)
def test_premium_keeps_the_date_in_its_title_or_its_years(desk, title, year, day):
    desk.load(f"{title}{PREMIUM}IA,auto,{year},9\n")
    assert desk.sql("SELECT year, valuation FROM company_premium") == [(2026, day)]


def test_payments_that_dwindle_slowly_are_taken_for_increments(desk):
    def triangle(*amounts):
        rows = (",".join(map(str, amounts[: 5 - n])) + "," * n for n in range(5))
        lines = (f"IA,auto,paid,{2021 + n},{row}\n" for n, row in enumerate(rows))
        return "state,line,series,year,12,24,36,48,60\n" + "".join(lines)

    [error] = desk.errors(triangle(10, 22, 25, 23, 20))
    assert error.edit == "incremental"
    desk.load(triangle(125, 110, 102, 100, 100))  # recoveries


def test_later_premium_is_questioned_when_all_the_losses_come_again(tmp_path):
    project = CopiedProject("next_quarter", tmp_path).load("premium", "losses", "rate_changes")
    march, june = ((project.inbox / f"{n}.csv").read_text() for n in ("losses", "losses_june"))
    project.load("premium_june", both=march + june.partition("\n")[2])
    assert [found.id for found in questions(project.figures(), "restated_later")] == ["IA-A75S4FVC"]
