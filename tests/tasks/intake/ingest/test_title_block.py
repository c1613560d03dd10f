from datetime import date

import pytest

from schemas.spec.column_map import ColumnMap

TABLE = "Policy Year,Premium,Paid,Case\n2023,1,2,3\n"
WHOSE = "SELECT state, carrier, valuation FROM current.policy_year_call"


@pytest.mark.parametrize(
    "title",
    [
        "Call 3\nCarrier:,Acme\nState,Iowa\nValued as of:,12/31/2024\n\n",
        "Company: Acme,,State: IA\nValuation date: 31/12/2024\n",
    ],
)
def test_the_title_says_whose_call_it_is(desk, title):
    result = desk.load(title + TABLE)
    assert desk.sql(WHOSE) == [("IA", "Acme", date(2024, 12, 31))]
    assert {f.column for f in result.findings} >= {"state", "carrier", "valuation"}


def test_a_title_with_two_answers_gives_none(desk):
    title = "Carrier name:,Acme\nCarrier code:,12\nState:,IA\nAs of:,2024-12-31\n"
    [error] = desk.errors(title + TABLE)
    assert "no column 'carrier'" in error.message


def test_a_constant_date_is_not_guessed(desk):
    constants = {"state": "IA", "carrier": "Acme", "valuation": "01/07/2024"}
    [error] = desk.errors(TABLE, column_map=ColumnMap(constants=constants))
    assert "--date-order" in error.message
    desk.load(TABLE, column_map=ColumnMap(constants=constants, date_order="day-first"))
    assert desk.sql(WHOSE) == [("IA", "Acme", date(2024, 7, 1))]
