"""A later extract adds to the earlier ones or replaces them, and nothing counts twice."""

from datetime import date

import pytest

from flows.ingest import withdraw
from flows.verify import verify
from schemas.datasets.transactions import CLAIM_TRANSACTIONS, EXTRACTS, PREMIUM_TRANSACTIONS
from schemas.errors import StoreError, UsageError
from tasks.publish.exhibits.numbers import LETTER, SEPARATORS, holds_numbers
from tasks.publish.exhibits.withholding import Redactor, written_keys
from warehouse.numbers import numbers_among, numbers_in_loads
from warehouse.state_data import read_state
from warehouse.transactions import claim_rows, premium_rows, reaches


def premium(months, policies="ABCD", coverage="bi", amount=100):
    rows = [
        f"IA,auto,{coverage},{policy}{month},2024-{month:02}-01,2025-{month:02}-01,{amount}\n"
        for month in months
        for policy in policies
    ]
    return "state,line,coverage,policy,term_effective,term_expiry,written_premium\n" + "".join(rows)


def written(desk, through_load=None):
    with desk.store.read() as connection:
        rows = premium_rows(connection, "IA", "auto", through_load)
        return connection.execute(f"SELECT sum(written_premium) FROM ({rows})").fetchone()[0]


def test_quarters_add_and_a_whole_extract_replaces_them_until_it_is_withdrawn(desk):
    desk.load(premium([1, 2, 3]), "q1.csv")
    [note] = desk.load(premium([4, 5, 6]), "q2.csv").findings
    assert (note.edit, note.dollars) == ("extract_adds", 1200)
    corrected = premium(range(1, 10)).replace(",100\n", ",150\n", 1)
    result = desk.load(corrected, "q3.csv", extracted_through=date(2024, 10, 15))
    assert result.loads[0].superseded == (1, 2)
    assert "replace 24 rows of load 1 and load 2, with 2,400" in result.findings[0].message
    assert [written(desk, load) for load in (1, 2, 3)] == [1200, 2400, 3650]
    with desk.store.read() as connection:
        ends = [reaches(connection, PREMIUM_TRANSACTIONS, None, "auto", n)["IA"] for n in (2, 3)]
        data = read_state(connection, "IA", date(2024, 9, 30), datasets=EXTRACTS, line="auto")
    assert [end.through for end in ends] == [date(2024, 6, 30), date(2024, 10, 15)]
    assert data[PREMIUM_TRANSACTIONS].empty
    assert list(data.loads["load_id"]) == [3]
    assert withdraw([3], reason="A test", project=desk.folder)[0].restored == (1, 2)
    assert (written(desk), written(desk, 3)) == (2400, 3650)
    assert desk.sql("SELECT count(*) FROM premium_transactions") == [(24,)]


def test_what_is_in_doubt_is_refused_until_the_user_says(desk):
    desk.load(premium([1, 2, 3]))
    doubtful = {
        "repeats 0 of the 12 rows": premium([1, 2, 3], "EF"),
        "lacks 3 of their 12 policy numbers": premium([1, 2, 3], "ABCE"),
        "under another coverage": premium([1, 2, 3], coverage="bodily injury"),
        "may be the older": premium([1, 2]).replace(",100\n", ",90\n", 1),
    }
    for cause, text in doubtful.items():
        [error] = desk.errors(text, dry_run=True)
        assert error.edit == "overlap"
        assert cause in error.message
    desk.load(premium([1, 2, 3], "DE"), extract="add")
    assert written(desk) == 1500  # D is given again, and counts once
    desk.load(premium([2], "A"), extract="replace-dates")
    assert written(desk) == 1100
    desk.load(premium([7], "A"), extract="replace")
    assert [written(desk, load) for load in (2, 4)] == [1500, 100]


def test_the_files_of_one_ingest_count_once_in_any_order(desk):
    desk.write(premium([1, 2, 3, 4], "AB"), "a_later.csv")
    desk.write(premium([1, 2, 3, 4], "CD"), "b_later.csv")
    desk.write(premium([1, 2], coverage="pd", amount=10), "c_coverage.csv")
    desk.write(premium([1, 2]), "d_earlier.csv")
    desk.write(premium([5]), "e_next.csv")
    assert desk.ingest().ok
    assert written(desk) == 5 * 400 + 2 * 40
    with pytest.raises(UsageError, match="one extract with load 2"):
        withdraw([1], reason="A test", project=desk.folder)


def test_snapshots_come_a_file_an_evaluation_and_a_damaged_row_file_is_mended(desk):
    def snapshot(day, amounts, headers="paid to date,case reserve"):
        return f"state,line,claim,loss date,as of,{headers}\nIA,auto,A,2024-01-05,{day},{amounts}\n"

    desk.load(snapshot("2024-06-30", "400,600"))
    desk.load(snapshot("2024-03-31", "100,800"), extracted_through=date(2024, 3, 31))
    paid_only = snapshot("2024-09-30", "900", "paid to date")
    assert "no reserve_change" in desk.errors(paid_only, dry_run=True)[0].message
    path = desk.store.folder / CLAIM_TRANSACTIONS.name / "2.parquet"
    path.write_bytes(path.read_bytes().replace(b"auto", b"boat"))
    with desk.store.read() as connection, pytest.raises(StoreError, match="damaged"):
        claim_rows(connection, "IA", "auto")
    assert verify(project=desk.folder).ok
    with desk.store.read() as connection:
        rows = claim_rows(connection, None, "auto")
        query = f"SELECT row_id >> 32, paid_loss, reserve_change FROM ({rows}) ORDER BY 1"
        assert connection.execute(query).fetchall() == [(1, 300, -200), (2, 100, 800)]


def test_a_number_in_a_reason_is_found_among_the_transactions_and_withheld(desk):
    desk.load(premium([1], ["PA-7700", "PA-8800"]))
    written = {"reason": "An audit of pa 77001, unlike PA-99001"}
    with desk.store.read() as connection:
        data = read_state(connection, "IA", date(2024, 9, 30), datasets=EXTRACTS, line="auto")
        search = (written_keys(data, written), holds_numbers, SEPARATORS, LETTER)
        known = numbers_in_loads(connection, {1: PREMIUM_TRANSACTIONS.name}, *search)
        assert known == numbers_among(connection, *search)
    shown = Redactor(data, [], written, known).text(written["reason"])
    assert shown == "An audit of [number withheld], unlike PA-99001"


def test_a_list_of_policies_is_not_taken_for_an_extract(desk):
    text = premium([1]).replace("premium\n", "premium,exposure\n").replace(",100\n", ",100,1\n")
    result = desk.load(text, dry_run=True)
    assert result.loads[0].dataset == "policies"
    assert "--as premium_transactions" in result.findings[0].message
