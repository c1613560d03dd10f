import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

from schemas.errors import StoreBusyError, StoreError
from warehouse import migrate
from warehouse.outputs import write_folder
from warehouse.runs import insert_attempt
from warehouse.store import PublishedStore, Store

LATEST = max(migrate.migrations())


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "it's a store")
    note(store, "IA")
    return store


def note(store, state):
    with store.write() as connection:
        insert_attempt(connection, state, 2027, None, "a test")


def noted(store):
    with store.read() as connection:
        return [row[0] for row in connection.execute("SELECT filing FROM attempts").fetchall()]


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def no_space(*_arguments):
    raise OSError(errno.ENOSPC, "No space left on device")


@contextmanager
def opened_elsewhere(path):
    script = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, path], **pipes) as other:
        other.stdout.readline()
        try:
            yield
        finally:
            other.communicate(b"\n")


def test_a_write_that_raises_changes_nothing(store):
    before = files(store.folder)
    with pytest.raises(KeyError), store.write() as connection:
        insert_attempt(connection, "KS", 2027, None, "a test")
        raise KeyError
    assert files(store.folder) == before


def test_a_reader_sees_the_last_commit_and_does_not_wait_for_a_writer(store):
    with store.write() as connection, ThreadPoolExecutor() as other:
        insert_attempt(connection, "KS", 2027, None, "a test")
        assert other.submit(noted, store).result() == ["IA"]
        assert noted(store) == ["IA"]
    assert noted(store) == ["IA", "KS"]


def test_a_second_writer_is_told_that_the_store_is_busy(store):
    def try_lock():
        with store.lock(timeout=0):
            pass

    with store.lock(), ThreadPoolExecutor() as other, pytest.raises(StoreBusyError):
        other.submit(try_lock).result()


def test_a_saved_write_is_never_hidden_by_an_old_snapshot(store, monkeypatch):
    with monkeypatch.context() as full_disk:
        full_disk.setattr(shutil, "copyfile", no_space)
        with pytest.raises(StoreError, match=r"last write is saved.*No space left"):
            note(store, "KS")
        with pytest.raises(StoreError, match="could not be brought up to date"):
            noted(store)
    before = files(store.folder)
    assert noted(PublishedStore(store.folder)) == ["IA"]
    assert files(store.folder) == before  # a worker repairs nothing
    assert noted(store) == ["IA", "KS"]


def test_a_deleted_snapshot_is_made_again(store):
    store.snapshot.unlink()
    assert noted(store) == ["IA"]


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("damaged")])
def test_a_lost_warehouse_is_mended_as_its_message_says(store, damage):
    damage(store.warehouse)
    with pytest.raises(StoreError, match=r"copy snapshot\.duckdb to that name"):
        note(store, "KS")
    shutil.copyfile(store.snapshot, store.warehouse)
    note(store, "KS")
    assert noted(store) == ["IA", "KS"]


def test_a_program_that_holds_a_file_for_writing_is_a_fault_that_can_pass(store):
    with opened_elsewhere(store.warehouse):
        with pytest.raises(StoreBusyError, match=r"open snapshot\.duckdb instead"):
            note(store, "KS")
        assert noted(store) == ["IA"]
    with opened_elsewhere(store.snapshot), pytest.raises(StoreBusyError, match="read-only"):
        noted(store)


@pytest.mark.parametrize("use", [noted, lambda store: note(store, "KS")])
def test_a_newer_format_is_refused_and_left_unchanged(store, use):
    with store.write() as connection:
        connection.execute("INSERT INTO migrations VALUES (?)", [LATEST + 1])
    before = files(store.folder)
    with pytest.raises(StoreError, match=f"format {LATEST + 1}.*up to {LATEST}. Upgrade"):
        use(store)
    assert files(store.folder) == before


@pytest.mark.parametrize("older", [1, LATEST - 1])
def test_an_older_format_is_migrated_on_first_use_and_keeps_its_rows(older, tmp_path, monkeypatch):
    store, known = Store(tmp_path), migrate.migrations()
    with monkeypatch.context() as old_release:
        old_release.setattr(migrate, "migrations", lambda: dict(list(known.items())[:older]))
        with store.write() as connection:
            connection.execute("CREATE TABLE kept AS SELECT 7 AS figure")
            assert migrate.format_version(connection) == older
    with store.read() as connection:
        assert migrate.format_version(connection) == LATEST
        assert connection.execute("FROM kept").fetchall() == [(7,)]
        assert connection.execute("FROM reporting.season").fetchall() == []


def test_a_migration_that_fails_leaves_the_old_format_whole(store, monkeypatch):
    faulty = migrate.migrations() | {LATEST + 1: "DELETE FROM attempts; SELECT error('faulty')"}
    with monkeypatch.context() as new_release:
        new_release.setattr(migrate, "migrations", lambda: faulty)
        with pytest.raises(duckdb.Error, match="faulty"):
            noted(store)
    note(store, "KS")
    assert noted(store) == ["IA", "KS"]


def test_a_folder_is_replaced_whole_or_kept(store, tmp_path, monkeypatch):
    folder = tmp_path / "out" / "season"
    write_folder(store, folder, {"a": b"1", "b": b"2"})
    with monkeypatch.context() as full_disk:
        full_disk.setattr(os, "fsync", no_space)
        with pytest.raises(StoreError, match=r"Could not write to .*season.*No space left"):
            write_folder(store, folder, {"a": b"3"})
    assert files(folder) == {"a": b"1", "b": b"2"}
    write_folder(store, folder, {"a": b"3"})
    assert files(folder) == {"a": b"3"}


def test_a_folder_on_another_disk_also_appears_by_a_rename(store, tmp_path, monkeypatch):
    out, renamed = tmp_path / "out", []

    def within_one_disk(rename):
        def checked(source, target):
            if source.is_relative_to(out) != target.is_relative_to(out):
                raise OSError(errno.EXDEV, "Invalid cross-device link")
            renamed.append(target)
            return rename(source, target)

        return checked

    monkeypatch.setattr(Path, "rename", within_one_disk(Path.rename))
    monkeypatch.setattr(Path, "replace", within_one_disk(Path.replace))
    write_folder(store, out / "season", {"a": b"1"})
    assert renamed == list(out.iterdir()) == [out / "season"]
    assert files(out / "season") == {"a": b"1"}
