"""The spare snapshot is reused only when that can harm nobody, and always gives a true copy."""

import os
import shutil
import sys

import duckdb
import pytest

from warehouse.runs import insert_attempt
from warehouse.store import Store

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="replaces files that are open")


def note(store):
    with store.write() as connection:
        insert_attempt(connection, "IA", 2027, None, "a test")
    assert store.snapshot.read_bytes() == store.warehouse.read_bytes()


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("started"))
    note(store)
    note(store)
    return store


@pytest.fixture
def store(started, tmp_path):
    return Store(shutil.copytree(started.folder, tmp_path / "store"))


@pytest.fixture
def whole_copies(monkeypatch, store):
    made, copy = [], shutil.copyfile
    monkeypatch.setattr(shutil, "copyfile", lambda *paths: made.append(copy(*paths)))
    return made


def test_the_spare_follows_any_change_without_a_whole_copy(store, whole_copies):
    for statement in [
        "CREATE TABLE long AS SELECT hash(range) AS figure FROM range(200000)",
        "UPDATE long SET figure = 7 WHERE rowid = 100000",
        "DROP TABLE long",
        "SELECT 'nothing'",
    ]:
        with store.write() as connection:
            connection.execute(statement)
        assert store.snapshot.read_bytes() == store.warehouse.read_bytes()
    assert not whole_copies


def test_a_reader_in_this_process_keeps_its_view_and_costs_one_whole_copy(store, whole_copies):
    with duckdb.connect(store.snapshot, read_only=True) as reader:
        for _ in range(3):
            note(store)
        assert len(reader.execute("FROM attempts").fetchall()) == 2
    assert len(whole_copies) == 1


def test_a_program_that_is_copying_the_snapshot_gets_it_whole(store):
    before = store.snapshot.read_bytes()
    with store.snapshot.open("rb") as copying:  # which takes no lock
        note(store)
        note(store)
        assert copying.read() == before


def test_a_backup_by_hard_link_is_left_alone(store, tmp_path):
    (backup := tmp_path / "backup").hardlink_to(store.spare)
    before = backup.read_bytes()
    note(store)
    assert backup.read_bytes() == before


def overwrite_the_end(path):
    with path.open("rb+") as file:
        file.seek(-100, os.SEEK_END)
        file.write(b"damage")


@pytest.mark.parametrize("harm", [os.unlink, overwrite_the_end])
def test_a_lost_or_altered_spare_costs_a_whole_copy(store, whole_copies, harm):
    harm(store.spare)
    note(store)
    assert len(whole_copies) == 1
