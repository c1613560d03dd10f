"""Four properties of a whole filing, of every kind, on books that a seed draws.

1. An exactly adequate book indicates no change.
2. A further approved change of x divides the indication's factor by 1 + x.
3. After approval, roll-forward and a year that turns out as projected, only the net trend is left,
   with any part of the proposal that was not approved.
4. The order of rows, columns and loads, and the split among files, change no figure.

The books are built by their own arithmetic, and go through ingest. Some cases have no meaning:

- A class plan's given overall change is not an indication, so its book loads the pure premium.
- A multiplier, a class plan and a claims-made filing have no rate history. A further change is made
  to their current multiplier or rates. The multiplier's net trend is the change in loss costs.
- A multiplier filing or an assigned risk filing is approved only as proposed. Otherwise only the
  order says what the multiplier is, and roll-forward asks for it.
- A complement given as a change or a loss ratio stands still, so 2 and 3 cannot hold for it.
- A fixed expense ratio trends with premium and not with losses, so its books for 3 have no net
  trend. For 2 it names the rates that it is measured against, without which the filing asks.
- A submission replaces an earlier one, so it is never split between files.
"""

import os
from random import Random

import pytest
from pytest import approx

import ratefiling
from schemas.datasets import DATASETS, Kind
from tests.properties.call_books import AssignedRiskBook, LossCostBook, RateBook
from tests.properties.company_book import CompanyBook, PartialYearBook
from tests.properties.months import Span
from tests.properties.other_books import ClaimsMadeBook, ClassPlanBook, MultiplierBook, WarrantyBook
from tests.properties.project import BookProject

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_documents")]

BOOKS = {
    "company": CompanyBook,
    "loss_cost": LossCostBook,
    "rate": RateBook,
    "assigned_risk": AssignedRiskBook,
    "multiplier": MultiplierBook,
    "class_plan": ClassPlanBook,
    "claims_made": ClaimsMadeBook,
    "warranty": WarrantyBook,
}
WITH_FIXED_RATIO = ["company", "rate", "claims_made", "warranty"]
TOLERANCE = 1e-6
"""Amounts are loaded to the cent, and the smallest are about $5,000."""


def cases(**counts):
    """One seed of each kind, or as many as are given. PROPERTY_SEEDS multiplies them."""
    times = int(os.environ.get("PROPERTY_SEEDS", "1"))
    seeds = [(kind, seed) for kind in BOOKS for seed in range(counts.get(kind, 1) * times)]
    return pytest.mark.parametrize(("kind", "seed"), seeds)


def assert_indicates(project, factor):
    assert project.calculate().change == approx(factor - 1, abs=TOLERANCE)


@cases(company=3)
def test_an_adequate_book_needs_no_change_and_a_further_change_is_taken_back(kind, seed, tmp_path):
    rng = Random(f"{kind} adequate {seed}")
    fixed = {"fixed_ratio": 0.11} if kind in WITH_FIXED_RATIO and seed % 2 == 0 else {}
    book = BOOKS[kind](rng, is_adequate=True, **fixed)
    project = BookProject(tmp_path, book).load()
    assert_indicates(project, 1)

    factor = rng.choice([0.9, 0.96, 1.05, 1.2])
    book.change_rates(factor)
    project.write_specs()
    assert_indicates(project.load(), 1 / factor)


@pytest.mark.parametrize("seed", range(2 * int(os.environ.get("PROPERTY_SEEDS", "1"))))
def test_an_adequate_book_with_a_partial_year_needs_no_change(seed, tmp_path):
    book = PartialYearBook(Random(f"partial {seed}"), has_trend=seed % 2 == 0)
    assert_indicates(BookProject(tmp_path, book).load(), 1)


def test_short_policies_written_by_the_season_move_an_accident_years_middle(tmp_path):
    book = LossCostBook(Random(0), is_adequate=True)
    book.basis, book.term, book.trend = "accident_year", 6, 0.04
    book.writings = (0.5, *[0.5 / 11] * 11)
    book.future = Span(book.effective, book.period, book.term, writings=book.writings)
    assert_indicates(BookProject(tmp_path, book).load(), 1)


@cases()
def test_a_year_that_turns_out_as_projected_leaves_only_the_net_trend(kind, seed, tmp_path):
    rng = Random(f"{kind} next year {seed}")
    assert_only_trend_is_left(rng, BOOKS[kind](rng, is_adequate=False), tmp_path)


@pytest.mark.parametrize("kind", WITH_FIXED_RATIO)
def test_a_fixed_expense_ratio_follows_the_approved_change(kind, tmp_path):
    rng = Random(f"{kind} fixed expense")
    assert_only_trend_is_left(rng, BOOKS[kind](rng, is_adequate=False, fixed_ratio=0.11), tmp_path)


def assert_only_trend_is_left(rng, book, tmp_path):
    share = rng.choice([1, 0.97]) if book.takes_another_change else 1
    project = BookProject(tmp_path, book).load()
    runs = project.file()
    steps = [
        lambda: project.approve(runs, share),
        lambda: ratefiling.roll_forward(project=tmp_path),
    ]
    for step in rng.sample(steps, 2):
        step()
    book.pass_a_year(share)
    assert_indicates(project.load(), book.net_trend / share)


@cases()
def test_the_order_of_rows_and_files_changes_no_figure(kind, seed, tmp_path):
    rng = Random(f"{kind} order {seed}")
    book = BOOKS[kind](rng, is_adequate=False)
    tables = [(name, roughened(rng, name, rows)) for name, rows in book.tables().items()]
    files = [(name, part) for name, rows in tables for part in split(rng, name, rows)]
    rng.shuffle(files)
    whole = BookProject(tmp_path / "whole", book).load(tables).calculate()
    scattered = BookProject(tmp_path / "scattered", book).load(files).calculate()
    assert dict(scattered) == approx(dict(whole), rel=1e-9, abs=1e-9, nan_ok=True)
    assert {finding.id for finding in scattered.filing.findings} == {
        finding.id for finding in whole.filing.findings
    }


def roughened(rng, name, rows):
    """Each row's dollars off by up to 2%. In an exact book, the wrong rows give the right ratio."""
    noise = [rng.uniform(0.98, 1.02) for _ in rows.index]
    money = [c.name for c in DATASETS[name].columns if c.kind is Kind.MONEY and c.name in rows]
    return rows.assign(**{column: (rows[column] * noise).round(2) for column in money})


def split(rng, name, rows):
    """The rows and columns in any order, in one file or two. A submission must be in one."""
    rows = rows.sample(frac=1, random_state=rng.randrange(2**32))
    rows = rows[rng.sample(list(rows), len(rows.columns))]
    keys = [key for key in DATASETS[name].submission if key in rows]
    if not keys:
        return [rows]
    submissions = rows.groupby(keys, sort=False).ngroup()
    return [part for _, part in rows.groupby(submissions % 2)]
