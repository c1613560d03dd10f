"""Slips that are within every fixed range, and that the rest of the same book gives away."""

from datetime import date

import pandas as pd
import pytest

from flows.kinds.company import KIND
from schemas.errors import SpecError
from schemas.findings import FindingsError
from schemas.spec.levels import ApprovedChange
from tasks.core.context import PastFiling
from tests.flows.kinds.company.book import Book, premium, selected, spec_of

FIVE = {"year": range(2021, 2026), "earned_premium": 1000}
FIXED = 'underwriting.categories.office = { ratio = 0.1, fixed_share = 1, reason = "." }'


@pytest.fixture(scope="module")
def insurer(tmp_path_factory):
    return Book(tmp_path_factory.mktemp("slips"))


def asked(found):
    return {finding.edit: finding.id for finding in found.filing.findings}


def triangle(*rows):
    cells = [
        (2026 - len(row), 12 * (n + 1), amount) for row in rows for n, amount in enumerate(row)
    ]
    return pd.DataFrame(cells, columns=["year", "age_months", "reported"])


def alike(*amounts):
    return [amounts[:count] for count in range(len(amounts), 0, -1)]


def test_one_years_premium_is_questioned_unless_the_book_swings(insurer):
    def with_premium(*amounts, **more):
        return asked(insurer(company_premium=premium(earned_premium=amounts, **more)))

    assert with_premium(1000, 10_000, 1000, 1000)["year_out_of_step"] == "IA-TR2LJEOS"
    assert "year_out_of_step" in with_premium(1000, 1000, 1000, 10_000, earned_exposure=None)
    assert not with_premium(1000, 3000, 1000, 1000, earned_exposure=[10, 30, 10, 10])
    assert not with_premium(1000, 4000, 500, 1500)
    assert not with_premium(150, 1000, 1100, 1200, earned_exposure=None)  # a new book


def test_a_doubled_cell_is_questioned_unless_the_book_swings(insurer):
    doubled, others = (300, 450, 540, 600, 1200), alike(300, 450, 540, 600)
    losses = triangle(doubled, *others)
    assert asked(insurer(company_losses=losses)) == {"link_out_of_step": "IA-QEDYXPPG"}
    left_out = 'development.exclusions = [{ year = 2021, age_months = 48, reason = "." }]\n'
    left_out += selected("development.reported.48-60", 1)
    assert not asked(insurer(left_out, company_losses=losses))
    swinging = triangle(doubled, (200, 500, 450, 600), (400, 420, 700), (300, 600), (300,))
    assert not asked(insurer(company_losses=swinging))


def test_a_history_in_thousands_is_questioned(insurer):
    def with_ulae(*amounts):
        rows = {"year": [2023, 2024, 2025], "paid_losses": 600_000, "paid_ulae": amounts}
        return asked(insurer(unallocated_expenses=rows))

    def with_storms(*amounts, **base):
        rows = {"year": [2024, 2025], "catastrophe_losses": amounts, **base}
        return list(asked(insurer(catastrophe_history=rows)))

    assert with_ulae(30, 30, 30) == {"amounts_in_thousands": "IA-Z2XB5JYV"}
    assert list(with_ulae(30_000, 30, 30_000)) == ["amounts_in_thousands"]
    assert not with_ulae(30_000, 3000, 30_000)
    assert with_storms(60, 60, non_catastrophe_losses=600_000) == ["amounts_in_thousands"]
    assert with_storms(0.1, 0.1, amount_of_insurance=9) == ["amounts_in_thousands"]
    assert not with_storms(60, 60_000, non_catastrophe_losses=600_000)


def test_gentle_increments_stop_the_filing_where_premium_shows_them(insurer):
    with pytest.raises(FindingsError, match="If these are increments"):
        insurer(company_losses=triangle(*alike(130, 143, 136, 124, 117)), company_premium=FIVE)
    releases = triangle(*alike(650, 715, 680, 620, 585))
    assert not asked(insurer(company_losses=releases, company_premium=FIVE))


def test_a_mistyped_or_repeated_change_is_questioned(insurer):
    def with_changes(*days, size=0.08):
        return asked(insurer(rate_changes={"effective_date": days, "rate_change": size}))

    assert with_changes("2024-01-01", "2062-09-01") == {"change_far_from_others": "IA-L33OCG2P"}
    assert "change_far_from_others" in with_changes("2006-09-01", "2023-01-01", "2024-01-01")
    assert not with_changes("2024-01-01", "2028-01-01", "2030-06-01")
    assert with_changes("2024-09-01", "2024-10-01") == {"change_repeated": "IA-NEGUPW32"}
    assert not with_changes("2024-09-01", "2024-10-01", size=[0.08, 0.02])


def test_a_nearby_change_of_another_size_does_not_stand_for_an_approval():
    day = date(2026, 1, 1)
    record = {day: ApprovedChange(effective_date=day, change=0.08)}

    def with_record(*changes):
        entries = ", ".join(f"{{ effective_date = {d}, change = {size} }}" for d, size in changes)
        spec = KIND.with_approvals(spec_of(f"premium.approved_changes = [{entries}]"), record)
        return [change.change for change in spec.premium.approved_changes]

    with pytest.raises(SpecError, match="If they are two, list both"):
        with_record(("2026-02-01", 0.03))
    assert with_record(("2026-02-01", 0.08)) == [0.08]
    assert with_record((day, 0.08), ("2026-02-01", 0.03)) == [0.08, 0.03]


@pytest.mark.parametrize("known", [[], [date(2026, 3, 1), date(2027, 6, 1)]])
def test_a_fixed_ratio_is_dated_by_the_last_change_that_its_filing_knew(insurer, known):
    spec = spec_of(FIXED)
    filed = PastFiling("run", spec, insurer(spec=spec), known)
    rolled = KIND.next_spec(spec, filed, None).underwriting.categories["office"]
    assert rolled.rates_as_of == (known[0] if known else spec.valuation)


@pytest.mark.parametrize(
    ("name", "value", "is_asked"),
    [("36-48", 10.1, True), ("tail", 2.9, True), ("36-48", 1.3, False), ("tail", 1.3, False)],
)
def test_development_is_judged_by_its_own_triangle(insurer, name, value, is_asked):
    found = asked(insurer(selected(f"development.reported.{name}", value)))
    assert list(found) == (["implausible_selection"] if is_asked else [])
