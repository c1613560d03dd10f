"""`indicate`, the open filing and the cache, on the toy book."""

import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

import ratefiling
from flows import filing_data
from flows.cache import CacheFolder
from schemas.datasets.frames import check_frames
from schemas.errors import SpecError, StoreError
from tests.toy import Toy, call
from warehouse.state_data import read_state

pytestmark = pytest.mark.usefixtures("without_documents")

TREND = {"select.trend.medical": 0.03}


@pytest.fixture
def toy(tmp_path):
    book = Toy(tmp_path)
    book.load(policy_year_call=call("policy_year")).write_spec()
    return book


@pytest.fixture
def reads(monkeypatch):
    made = []
    monkeypatch.setattr(
        filing_data, "read_state", lambda *a, **k: made.append(a) or read_state(*a, **k)
    )
    return made


def test_indicate_gives_the_headline_of_a_run_and_stores_nothing(toy, tmp_path, cli):
    asked = ("--project", tmp_path, "--filing", "IA", "--set", "select.trend.medical=0.3")
    outcome = cli("indicate", *asked, "--json")
    assert ratefiling.list_runs(project=tmp_path) == []
    assert not (tmp_path / "out").exists()
    assert "select.trend.medical is +30.0%" in outcome.err
    run = cli("run", *asked, "--json").json
    keys = ("indicated_change", "selected_change", "indicated_rate", "selected_rate")
    assert outcome.json == {key: run[key] for key in keys}
    assert f"{run['indicated_change']:+.1%}" in cli("indicate", *asked).out


@pytest.mark.parametrize(
    ("what_if", "fault"),
    [
        ({"select.trend.medicl": 0.03}, "trend.medical"),
        ({"select.trend.medical": 3}, "out of range"),
        (
            {"select.development.policy_year.paid_medical.900-912": 1.0},
            "not a figure of this filing",
        ),
        ({"rounding.decimals.nothing": 2}, "matches no line"),
    ],
)
def test_a_what_if_that_a_run_refuses_is_refused_and_leaves_no_trace(toy, tmp_path, what_if, fault):
    opened = ratefiling.open_filing("IA", project=tmp_path)
    before = opened.indicate()
    with pytest.raises(SpecError, match=fault):
        opened.indicate(what_if)
    assert opened.indicate().figures == before.figures


def test_an_open_filing_keeps_the_spec_and_data_that_it_was_opened_on(toy, tmp_path):
    opened = ratefiling.open_filing("IA", project=tmp_path)
    later = {"effective_date": "2027-02-01"}
    expected = ratefiling.indicate("IA", project=tmp_path, what_if=later)
    toy.load(policy_year_call=call("policy_year", growth=0.05))
    assert ratefiling.indicate("IA", project=tmp_path, what_if=later) != expected
    toy.spec_path.write_text("broken")
    assert opened.indicate(later) == expected


def test_an_open_filing_never_mixes_in_an_approval_or_another_store(toy, tmp_path):
    later = {"effective_date": "2027-02-01"}
    shutil.copytree(tmp_path / "store", tmp_path / "backup")
    toy.load(policy_year_call=call("policy_year", growth=0.05))
    first, second = (ratefiling.open_filing("IA", project=tmp_path) for _ in range(2))
    ratefiling.file_run(toy.run().run_id, project=tmp_path, approved=0.0)
    with pytest.raises(StoreError, match="Open it again"):
        first.indicate(later)
    shutil.rmtree(tmp_path / "store")
    (tmp_path / "backup").rename(tmp_path / "store")
    with pytest.raises(StoreError, match="Open it again"):
        second.indicate(later)


def test_a_lost_or_damaged_cache_costs_only_time(toy, tmp_path, reads):
    def figures():
        return ratefiling.indicate("IA", project=tmp_path, what_if=TREND).figures

    first = figures()
    assert (figures(), len(reads)) == (first, 1)
    harms = [
        lambda path: path.write_bytes(path.read_bytes()[:-1]),
        lambda path: path.write_bytes(path.read_bytes()[:32] + pickle.dumps(None)),
        lambda path: path.write_bytes(b""),
        lambda path: path.unlink() or path.mkdir(),
    ]
    for count, harm in enumerate(harms, start=2):
        for path in (tmp_path / "cache").glob("*.result"):
            harm(path)
        assert (figures(), len(reads)) == (first, count)


def test_check_takes_the_findings_of_a_run_with_the_same_inputs(toy, tmp_path, monkeypatch):
    toy.write_spec('select.trend.medical = { value = 0.3, reason = "Known." }')
    ratefiling.run("IA", project=tmp_path)
    monkeypatch.setattr("flows.filing.calculate", None)
    asked = ratefiling.check(project=tmp_path).open_questions
    assert "implausible_selection" in [question.edit for question in asked]


def test_a_result_is_not_used_by_another_user_or_another_program(tmp_path, monkeypatch):
    def saved():
        try:
            return CacheFolder(tmp_path / "cache")["key"]
        except KeyError:
            return None

    CacheFolder(tmp_path / "cache")["key"] = 7
    assert saved() == 7
    with monkeypatch.context() as other:
        other.setenv("XDG_CACHE_HOME", str(tmp_path / "colleague"))
        assert saved() is None
    monkeypatch.setattr("flows.cache.code_hash", lambda: "edited")
    assert saved() is None


def test_large_arrays_of_any_layout_are_saved_whole(tmp_path):
    grid = np.arange(60_000.0).reshape(300, 200)
    arrays = [grid, np.asfortranarray(grid), grid[::2], grid[:0]]
    CacheFolder(tmp_path)["key"] = arrays
    for saved, given in zip(CacheFolder(tmp_path)["key"], arrays, strict=True):
        assert np.array_equal(saved, given)


def test_the_cache_is_cut_to_size(tmp_path, monkeypatch):
    monkeypatch.setattr("flows.cache._MOST_BYTES", 2500)
    for key in "abcdef":
        CacheFolder(tmp_path)[key] = bytes(1000)
    assert len(list(tmp_path.glob("*.result"))) == 3


@pytest.mark.parametrize(
    "harm",
    [
        lambda rows: rows.drop(columns="paid_medical"),
        lambda rows: rows.astype({"paid_medical": str}),
        lambda rows: rows.assign(carrier=pd.NA),
    ],
)
def test_frames_are_checked_on_their_way_to_the_indication(toy, harm):
    rows = toy.calculate().filing.context.data.tables["policy_year_call"]
    with pytest.raises(StoreError, match="policy_year_call data is not as it was loaded"):
        check_frames({"policy_year_call": harm(rows)})
