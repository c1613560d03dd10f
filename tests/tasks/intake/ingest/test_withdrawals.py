import pytest

from flows.ingest import withdraw
from schemas.datasets import POLICY_YEAR_CALL
from schemas.errors import UsageError

HEADERS = "state,carrier,valuation,policy_year,premium,paid_total,case_total\n"


def call(carrier, premium):
    return f"{HEADERS}IA,{carrier},2024-12-31,2024,{premium},50,5\n"


def premiums(desk, through_load=None):
    rows = desk.state(through_load)[POLICY_YEAR_CALL]
    return dict(zip(rows["carrier"], rows["premium"], strict=True))


def test_what_a_withdrawn_load_replaced_counts_again_and_the_past_is_kept(desk):
    desk.load(call("A", 1), "a.csv"), desk.load(call("A", 2), "b.csv")
    desk.load(call("0X", 3), "c.csv")
    done = withdraw([2, 3], reason="Wrong carrier", project=desk.folder)
    assert [each.restored for each in done] == [(1,), ()]
    assert premiums(desk) == {"A": 1}
    assert desk.sql("SELECT carrier, premium FROM current.policy_year_call") == [("A", 1)]
    assert premiums(desk, through_load=3) == {"A": 2, "0X": 3}
    desk.load(call("0x", 3), "d.csv")  # the withdrawn spelling no longer stands in the way


def test_a_withdrawn_file_in_the_inbox_stays_out_until_it_is_reinstated(desk):
    desk.load(call("A", 1))
    withdraw([1], reason="Wrong state", project=desk.folder)
    assert [finding.edit for finding in desk.ingest().findings] == ["withdrawn"]
    assert premiums(desk) == {}
    desk.ingest(reinstate=True)
    assert premiums(desk) == {"A": 1}


def test_all_are_withdrawn_or_none(desk):
    desk.load(call("A", 1))
    with pytest.raises(UsageError, match="no load 2"):
        withdraw([1, 2], reason="Wrong state", project=desk.folder)
    assert premiums(desk) == {"A": 1}
