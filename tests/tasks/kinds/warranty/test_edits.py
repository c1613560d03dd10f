import numpy as np
import pytest

from schemas.errors import DataError, SpecError
from schemas.findings import Severity
from schemas.spec.filing import FilingSpec
from schemas.spec.models import Term
from tests.tasks.kinds.warranty.books import small_book


def found(book):
    return [(each.edit, list(each.row_ids)) for each in book.questions]


@pytest.mark.parametrize(
    ("claim", "edit", "is_kept"),
    [
        ({"contract": "Z"}, "claim_without_contract", False),
        ({"repair_date": "2023-12-31"}, "claim_before_sale", False),
        ({"repair_date": "2026-01-01"}, "claim_after_valuation", False),
        ({"report_date": "2026-01-01"}, "claim_reported_after_valuation", False),
        ({"odometer": 98_001}, "claim_beyond_miles", False),
        ({"odometer": 49_999, "repair_date": "2024-06-01"}, "odometer_backward", True),
        ({"odometer": 61_999, "repair_date": "2025-02-01"}, "odometer_backward", True),
        ({"odometer": 90_000, "repair_date": "2024-01-05"}, "odometer_too_fast", True),
        ({"odometer": 620_000}, "odometer_too_fast", True),
        ({"odometer": 50_000, "repair_date": "2024-06-01"}, "odometer_too_slow", True),
        ({"odometer": np.nan}, "no_odometer", True),
        ({"report_date": "2024-12-31", "amount": 600}, "report_before_repair", True),
        ({}, "repeated_claim", True),
    ],
)
def test_a_faulty_claim_is_found_with_its_row(claim, edit, is_kept):
    book = small_book(claims=[{}, claim])
    assert found(book) == [(edit, [3])]
    assert len(book.claims) == 1 + is_kept
    assert book.losses_left_out == 500 * (not is_kept)


@pytest.mark.parametrize(
    ("contract", "edit"),
    [
        ({"sale_date": "2026-01-01"}, "sale_after_valuation"),
        ({"cancel_date": "2023-12-31"}, "cancellation_before_sale"),
        ({"cancel_date": "2026-01-01"}, "cancellation_after_valuation"),
        ({"cancel_date": "2025-01-02", "term_months": 12}, "cancellation_after_expiry"),
        ({"cancel_date": "2025-01-01", "cancel_odometer": 49_000}, "odometer_backward"),
        ({"cancel_date": "2025-01-01", "refund": 1201}, "refund_over_premium"),
        ({"refund": 5}, "refund_without_cancellation"),
        ({"in_service_date": "2024-01-02"}, "in_service_after_sale"),
        ({"in_service_date": None}, "no_vehicle_age"),
        ({"in_service_date": None, "basic_months": 36}, "no_in_service_date"),
        ({"expiry_odometer": 48_000}, "expired_at_sale"),
        ({"condition": "new"}, "new_with_miles"),
        ({"term_miles": 48}, "miles_in_thousands"),
        ({"basic_months": 36, "basic_miles": 36}, "miles_in_thousands"),
        ({"power_train_months": 5, "power_train_miles": 60_000}, "term_in_years"),
    ],
)
def test_a_faulty_contract_is_found_with_its_row(contract, edit):
    book = small_book([{}, {"contract": "B", **contract}])
    assert found(book) == [(edit, [3])]
    is_error = book.questions[0].severity is Severity.ERROR
    assert is_error == (edit in ("no_in_service_date", "expired_at_sale", "miles_in_thousands"))


@pytest.mark.parametrize(
    ("contract", "last_day", "next_day", "edit"),
    [
        ({"sale_date": "2024-01-28", "term_months": 13}, "2025-02-28", "2025-03-01", "expiry"),
        ({"sale_date": "2024-01-31", "term_months": 13}, "2025-02-28", "2025-03-01", "expiry"),
        ({"cancel_date": "2025-03-01"}, "2025-03-01", "2025-03-02", "cancellation"),
        ({}, "2025-12-31", "2026-01-01", "valuation"),
    ],
)
def test_the_last_day_is_covered_and_the_next_is_not(contract, last_day, next_day, edit):
    book = small_book([contract], [{"repair_date": last_day}, {"repair_date": next_day}])
    assert found(book) == [(f"claim_after_{edit}", [3])]


def test_two_columns_of_terms_in_years_are_two_questions():
    basic = {"basic_months": 3, "basic_miles": 36_000}
    power_train = {"power_train_months": 5, "power_train_miles": 60_000}
    spec = FilingSpec.model_construct(state="IA")
    [alone] = small_book([power_train]).questions
    first, second = small_book([basic | power_train]).questions
    assert alone.id(spec) == first.id(spec) != second.id(spec)


def test_a_used_vehicle_has_what_is_left_of_each_warranty():
    used = {"in_service_date": "2021-07-01", "start_odometer": 40_000, "expiry_odometer": 75_000}
    warranties = {"basic_months": 36, "basic_miles": 36_000}
    warranties |= {"power_train_months": 60, "power_train_miles": 60_000}
    terms = small_book([used | warranties]).contracts.terms
    left = [(each.years[0], each.miles[0]) for each in vars(terms).values()]
    assert left == [(4, 35_000), (0, 0), (2.5, 20_000)]


@pytest.mark.parametrize(
    ("day", "edit"), [("2025-12-30", "claims_start_late"), ("2024-02-01", "claims_end_early")]
)
def test_a_file_of_some_years_claims_alone_is_questioned(day, edit):
    contracts = [{"contract": str(n)} for n in range(100)]
    claims = [each | {"repair_date": day, "odometer": 55_000} for each in contracts]
    assert found(small_book(contracts, claims)) == [(edit, [])]


def test_what_cannot_be_used_is_named():
    with pytest.raises(SpecError, match=r"no column 'conditon'\. Did you mean 'condition'"):
        small_book(variables=[Term(column="conditon")])
    with pytest.raises(DataError, match="No claim falls within a contract"):
        small_book(claims=[{"contract": "0A"}])
    with pytest.raises(DataError, match="No contract was sold by 2025-12-31"):
        small_book([{"sale_date": "2026-01-01"}])
