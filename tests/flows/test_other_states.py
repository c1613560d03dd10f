"""Reading other states' rows beside a filing's own."""

from dataclasses import replace

import pandas as pd
import pytest

import ratefiling
from flows.derived_data import open_books
from flows.filing_data import read_data
from flows.kinds import kind_for
from flows.project import Project
from schemas.derived import DerivedCell, is_derived, marked_state
from schemas.state_data import OtherStatesRequest
from tasks.intake.derived.rows_behind import rows_behind
from tests.flows.kinds.company import book

LOSSES = OtherStatesRequest(("company_losses",))
CLAIMS = pd.DataFrame(
    {
        "claim": ["A", "B"],
        "accident_date": "2024-03-01",
        "transaction_date": ["2024-04-01", "2025-12-31"],
        "paid_loss": [70, 30],
    }
)


def load(folder, name, rows, state, line="auto"):
    path = folder / f"{state}_{line}_{name}.csv"
    rows.assign(state=state, line=line).to_csv(path, index=False)
    assert ratefiling.ingest([path], project=folder).ok


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("states")
    (folder / "ratefiling.toml").write_text("")
    load(folder, "company_premium", book.premium(), "IA")
    for state, line in (("IA", "auto"), ("NE", "auto"), ("US", "auto"), ("MN", "homeowners")):
        load(folder, "company_losses", book.losses(), state, line)
    load(folder, "claim_transactions", CLAIMS, "KS")
    load(folder, "company_premium", book.premium(), "NE")
    load(folder, "company_losses", book.losses((700,) * 4), "NE")
    return folder


@pytest.fixture
def read(folder, monkeypatch):
    def read(request, through_load=None):
        spec = book.spec_of()
        monkeypatch.setattr(type(kind_for(spec)), "other_states", lambda *_: request)
        with Project.open(folder).store.read() as connection:
            return read_data(connection, spec, through_load)

    return read


def test_other_states_come_only_when_asked_for_and_never_with_their_total(read):
    assert not read(None).others
    data = read(LOSSES)
    assert list(data.others) == ["KS", "NE"]
    assert list(data.others["NE"].tables) == ["company_losses"]
    row_id = data.others["NE"].tables["company_losses"]["row_id"].iloc[0]
    assert data.place(row_id) == ("NE_auto_company_losses.csv", None, 2)
    assert list(read(replace(LOSSES, states=("IA", "US", "TX"))).others) == ["US"]


def test_the_digest_follows_only_the_rows_that_are_read(read):
    before, with_premium, corrected = (read(LOSSES, load).digest for load in (6, 7, 8))
    assert before == with_premium != corrected
    assert read(None, 6).digest == read(None, 8).digest != before
    assert replace(read(LOSSES)).digest == corrected


def test_a_row_derived_in_another_state_leads_to_that_state_s_transactions(read, folder):
    data = read(LOSSES)
    rows = data.others["KS"].tables["company_losses"].query("year == 2024")
    assert rows["paid"].tolist() == [70, 100]
    row_id = int(rows["row_id"].iloc[0])
    assert is_derived(row_id)
    assert data.place(row_id) == ("KS_auto_claim_transactions.csv", None, None)
    with Project.open(folder).store.read() as connection:
        books = open_books(connection, book.spec_of(), data.through_load, marked_state(row_id))
        assert rows_behind(books, [DerivedCell.of_row(row_id)], 10) == [(6 << 32) + 2]
