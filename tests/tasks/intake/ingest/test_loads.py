import hashlib
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest

from schemas.errors import DataError, UsageError
from schemas.spec.column_map import ColumnMap
from tasks.intake.ingest import step
from warehouse.store import Store

HEADERS = "state,carrier,valuation,policy_year,premium,paid_total,case_total\n"


def call(premium=100, carrier="A", years=(2023, 2024)):
    return HEADERS + "".join(f"IA,{carrier},2024-12-31,{y},{premium},50,5\n" for y in years)


def premiums(desk):
    query = "SELECT carrier, sum(premium) FROM current.policy_year_call GROUP BY 1"
    return dict(desk.sql(query))


def notes(result, edit):
    return [finding for finding in result.findings if finding.edit == edit]


def statuses(result):
    return [load.status for load in result.loads]


def test_a_load_is_recorded_and_its_source_archived(desk):
    result = desk.load(call())
    [load] = result.loads
    assert (load.dataset, load.load_id, load.rows) == ("policy_year_call", 1, 2)
    assert result.touched == (("IA", date(2024, 12, 31)),)
    digest = hashlib.sha256(call().encode()).hexdigest()
    assert desk.sql("SELECT file_name, sha256, row_count FROM loads") == [("data.csv", digest, 2)]
    assert (desk.store.archive / f"{digest}.csv").read_text() == call()
    assert desk.sql("SELECT source_row FROM policy_year_call") == [(2,), (3,)]


def test_the_same_content_twice_changes_nothing(desk):
    desk.write(call(), "a.csv"), desk.write(call(), "b.csv")
    assert statuses(desk.ingest()) == ["loaded", "already loaded"]
    before = desk.store.warehouse.read_bytes()
    assert statuses(desk.ingest(dataset="policy year call")) == ["already loaded"] * 2
    assert desk.store.warehouse.read_bytes() == before


def test_a_resubmission_supersedes_and_can_be_undone(desk):
    first = call() + call(carrier="B").removeprefix(HEADERS)
    desk.load(first)
    assert desk.load(call(300)).loads[0].superseded == (1,)
    assert premiums(desk) == {"A": 600, "B": 200}
    assert desk.state(through_load=1).tables["policy_year_call"]["premium"].sum() == 400
    assert "--reinstate" in notes(desk.load(first), "superseded")[0].message
    assert premiums(desk) == {"A": 600, "B": 200}
    assert desk.load(first, reinstate=True).loads[0].superseded == (1, 2)
    assert premiums(desk) == {"A": 200, "B": 200}


def test_rows_that_a_resubmission_drops_are_named(desk):
    headers = "state,effective_date,rate_change\n"
    desk.load(headers + "IA,2020-01-01,1%\nIA,2021-01-01,2%\nKS,2020-01-01,1%\n")
    [note] = notes(desk.load(headers + "IA,2022-01-01,3%\n"), "dropped_rows")
    assert "lacks 2 rows that load 1 had: IA 2020-01-01, IA 2021-01-01." in note.message


def test_two_versions_in_one_command_are_both_refused_unless_they_agree(desk):
    desk.write(call(), "a.csv"), desk.write(call(300), "b.csv"), desk.write(call(1, "C"), "c.csv")
    result = desk.ingest()
    assert statuses(result) == ["rejected", "rejected", "loaded"]
    assert [error.file for error in notes(result, "conflict")] == ["a.csv", "b.csv"]
    desk.write(call("100.00", years=(2024, 2023)), "b.csv")
    assert desk.ingest().ok
    assert premiums(desk) == {"A": 200, "C": 2}


def test_a_carrier_that_lost_its_zeros_is_not_counted_twice(desk):
    desk.load(call(carrier="00123"))
    assert [error.edit for error in desk.errors(call(300, "123"))] == ["carrier"]
    desk.load(call(300, "123"), column_map=ColumnMap(codes={"carrier": {"123": "00123"}}))
    assert premiums(desk) == {"00123": 600}


def test_one_pass_reports_every_file_and_publishes_once(desk, monkeypatch):
    published, publish = [], Store._publish
    monkeypatch.setattr(Store, "_publish", lambda *given: published.append(publish(*given)))
    for name, text in {"a": call("x"), "b": call(1, "B"), "c": "", "d": call(1, "D")}.items():
        desk.write(text, f"{name}.csv")
    desk.write("", "~$a.xlsx"), desk.write("", "letter.pdf")
    result = desk.ingest([desk.folder / "inbox", desk.folder / "absent.csv"])
    assert statuses(result) == ["rejected", "loaded", "rejected", "loaded", "rejected"]
    assert {f.file for f in result.findings} == {"a.csv", "c.csv", "absent.csv", "letter.pdf"}
    assert (premiums(desk), len(published)) == ({"B": 2, "D": 2}, 1)


@pytest.mark.parametrize(("wage", "header"), [("abc", "wage"), (900, "wge")])
def test_a_workbook_is_all_or_nothing(desk, wage, header):
    def save(wage, header):
        with pd.ExcelWriter(path := desk.folder / "book.xlsx") as book:
            pd.DataFrame({"Our submission": ["With regards"]}).to_excel(book, sheet_name="Cover")
            pd.read_csv(desk.write(call())).to_excel(book, sheet_name="Call", index=False)
            wages = pd.DataFrame({"state": ["IA"], "year": [2024], header: [wage]})
            wages.to_excel(book, sheet_name="Wages", index=False)
        return path

    assert set(statuses(desk.ingest(save(wage, header)))) == {"rejected"}
    assert not desk.store.folder.exists()
    result = desk.ingest(save(900, "wage"))
    assert [note.sheet for note in notes(result, "skipped_sheet")] == ["Cover"]
    loads = desk.sql("SELECT sheet, dataset FROM loads ORDER BY load_id")
    assert loads == [("Call", "policy_year_call"), ("Wages", "wage_index")]


def test_a_failure_while_committing_leaves_nothing(desk, monkeypatch):
    desk.load(call())
    record = step.record_loads
    monkeypatch.setattr(step, "record_loads", lambda *arguments: record(*arguments)[99])
    with pytest.raises(IndexError):
        desk.load(call(300))
    assert (premiums(desk), desk.sql("SELECT count(*) FROM loads")) == ({"A": 200}, [(1,)])


def test_a_file_that_changes_while_it_is_read_is_not_loaded(desk):
    def overwrite(message):
        if message.startswith("Loading"):
            desk.write(call(3000))

    with pytest.raises(DataError, match="changed while"):
        desk.load(call(), progress=overwrite)
    assert desk.sql("FROM loads") == []


def test_a_file_loaded_by_another_command_meanwhile_is_not_loaded_again(desk):
    def race(message):
        if message.startswith("Loading"):
            desk.ingest()

    assert statuses(desk.load(call(), progress=race)) == ["already loaded"]


def test_a_dry_run_reports_and_writes_nothing(desk):
    assert statuses(desk.load(call(), dry_run=True)) == ["valid"]
    assert not desk.store.folder.exists()
    desk.load(call())
    result = desk.load(call(years=[2024]), dry_run=True)
    assert (result.loads[0].superseded, notes(result, "dropped_rows")[0].dollars) == ((1,), 100)
    assert (premiums(desk), len(list(desk.store.archive.iterdir()))) == ({"A": 200}, 1)


def test_a_frame_is_archived_as_parquet(desk):
    frame = pd.read_csv(desk.write(call()), parse_dates=["valuation"])
    assert statuses(desk.ingest(frame)) + statuses(desk.ingest([frame.copy()])) == [
        "loaded",
        "already loaded",
    ]
    [archived] = desk.store.archive.iterdir()
    assert pd.read_parquet(archived)["premium"].tolist() == ["100", "100"]


def test_a_corrected_map_makes_a_new_load(desk):
    desk.configure('[column_maps.acme]\nfiles = "ACME_*"\nunits = 100')
    desk.load(call(), "acme_1.csv")
    desk.configure('[column_maps.acme]\nfiles = "ACME_*"\nunits = 1000')
    assert desk.ingest().loads[0].superseded == (1,)
    assert premiums(desk) == {"A": 200_000}
    assert desk.sql("SELECT reading FROM loads WHERE load_id = 2") == [('{"units": 1000.0}',)]


def test_a_file_loaded_with_a_map_is_not_read_again_without_it(desk):
    desk.configure("[column_maps.thousands]\nunits = 1000")
    desk.load(call(), column_map="thousands")
    assert statuses(desk.ingest()) == ["already loaded"]
    assert premiums(desk) == {"A": 200_000}


def test_a_corrected_constant_leaves_the_earlier_load_and_says_so(desk):
    desk.load(call(), column_map=ColumnMap(constants={"state": "KS"}))
    result = desk.load(call(), column_map=ColumnMap(constants={"state": "NE"}))
    assert "both count" in notes(result, "read_before")[0].message


def test_mistaken_names(desk):
    desk.configure("[column_maps.acme]\nconstants = { net_premum = 1 }")
    assert "Did you mean 'net_premium'" in desk.errors(call(), column_map="acme")[0].message
    with pytest.raises(UsageError, match="Did you mean 'acme'"):
        desk.ingest(column_map="acne")
    with pytest.raises(UsageError, match="Did you mean 'wage_index'"):
        desk.ingest(dataset="wage_indx")


def test_users_text_stays_text(desk):
    desk.load(call(carrier="O'Neil; DROP TABLE loads --"), "it's; [a] file.csv")
    assert list(premiums(desk)) == ["O'Neil; DROP TABLE loads --"]


def test_money_keeps_its_digits_and_rounding_is_reported(desk):
    assert not desk.load(call("1234567890123.45", years=[2024])).findings
    assert premiums(desk) == {"A": Decimal("1234567890123.45")}
    [note] = notes(desk.load(call("1.23456")), "rounded")
    assert (note.row, note.column, premiums(desk)) == (2, "premium", {"A": Decimal("2.4692")})
    assert {error.edit for error in desk.errors(call("1e15"))} == {"bounds"}
