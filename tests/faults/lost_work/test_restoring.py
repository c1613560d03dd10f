"""An older warehouse deletes nothing, and a backup of a whole project is a whole project."""

import shutil

import pytest

import ratefiling
from ratefiling import StoreError


def contents(folder):
    return {path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def statuses(project):
    return [run.status for run in ratefiling.list_runs(project=project)]


def load_policy(project, number):
    (path := project / f"{number}.csv").write_text(
        f"state,line,policy_id,exposure\nIA,auto,{number},1\n"
    )
    assert ratefiling.ingest(path, project=project, dataset="policies").ok


@pytest.fixture
def backup(project, tmp_path):
    """The store as it was before a run was made and filed."""
    kept = shutil.copytree(project / "store", tmp_path / "backup")
    ratefiling.file_run(ratefiling.run("IA", project=project).run_id, project=project)
    return kept


def warehouse_alone(backup, store):
    shutil.copyfile(backup / "warehouse.duckdb", store / "warehouse.duckdb")


def without_snapshot(backup, store):
    warehouse_alone(backup, store)
    (store / "snapshot.duckdb").unlink()


def copied_over(backup, store):
    shutil.copytree(backup, store, dirs_exist_ok=True)


def in_a_store_of_an_earlier_release(backup, store):
    without_snapshot(backup, store)
    for mark in store.glob("watermark-*"):
        mark.unlink()


@pytest.mark.parametrize(
    "restore", [warehouse_alone, without_snapshot, copied_over, in_a_store_of_an_earlier_release]
)
def test_an_older_warehouse_is_a_stop_with_a_way_on(project, backup, restore, cli):
    store = project / "store"
    filed = contents(store / "runs")
    restore(backup, store)
    with pytest.raises(StoreError, match=r"store is newer than the warehouse.*verify --recover"):
        ratefiling.run("IA", project=project)
    assert cli("verify", "--project", project).status == 1
    assert contents(store / "runs") == filed

    assert cli("verify", "--recover", "--project", project).status == 0
    if restore is not warehouse_alone:  # where the snapshot still knew of the filing
        assert (statuses(project), contents(store / "set-aside")) == ([], filed)
        ratefiling.file_run(ratefiling.run("IA", project=project).run_id, project=project)
    assert (statuses(project), contents(store / "runs")) == (["filed"], filed)


@pytest.mark.parametrize("restore", [warehouse_alone, without_snapshot, copied_over])
def test_the_warehouse_of_a_copy_that_went_further_is_a_stop(project, tmp_path, restore):
    store = project / "store"
    ratefiling.run("IA", project=project)
    fork = shutil.copytree(project, tmp_path / "fork")
    ratefiling.file_run("IA", project=project)
    for change in (0.01, 0.02, 0.03):
        ratefiling.run("IA", project=fork, what_if={"profit.provision": change})
    filed = contents(store / "runs")
    restore(fork / "store", store)
    before = contents(store)
    with pytest.raises(StoreError, match="another copy of the project"):
        ratefiling.run("IA", project=project)
    assert not ratefiling.verify(project=project).ok
    assert contents(store) == before

    assert ratefiling.verify(project=project, recover=True).ok
    assert filed <= contents(store)
    assert ("filed" in statuses(project)) is (restore is warehouse_alone)


def test_a_lost_approval_is_noticed_though_it_left_no_file(project, backup, tmp_path):
    before = shutil.copytree(project / "store", tmp_path / "before")
    ratefiling.file_run("IA", project=project, approved=0.04)
    without_snapshot(before, project / "store")
    with pytest.raises(StoreError, match="newer than the warehouse"):
        statuses(project)


def test_later_sources_and_rows_outlast_the_reuse_of_their_load_s_number(project, tmp_path):
    store = project / "store"
    before = shutil.copytree(store, tmp_path / "before")
    load_policy(project, "C")
    later = contents(store / "archive") | contents(store / "policies")
    copied_over(before, store)
    with pytest.raises(StoreError, match="newer than the warehouse"):
        load_policy(project, "D")
    assert "Ingest it" in " ".join(ratefiling.verify(project=project, recover=True).mended)
    load_policy(project, "D")
    assert later <= contents(store)


def test_what_a_crash_left_before_its_commit_is_set_aside_without_a_stop(project):
    store = project / "store"
    (store / "runs" / "IA-2027-0").mkdir(parents=True)
    (store / "runs" / "IA-2027-0" / "filing.pdf").write_bytes(b"a draft")
    (store / "unexported").write_text("IA-2027-0")
    (store / "policies" / "2.parquet").write_bytes(b"rows")
    ratefiling.run("IA", project=project)
    load_policy(project, "C")
    assert contents(store / "set-aside") == {b"a draft", b"rows"}


def test_a_whole_project_is_restored_from_its_backup(project, backup, tmp_path):
    """As the manual says, to a folder whose name holds what paths, globs and URLs read."""
    filed = ratefiling.package("IA", project=project, include_numbers=True).sha256
    packed = shutil.make_archive(tmp_path / "whole", "zip", project)
    shutil.rmtree(project)
    shutil.unpack_archive(packed, restored := tmp_path / "why? [1] *#%20 'it' \"is\"")
    found = ratefiling.verify(project=restored)
    assert (found.problems, found.mended) == ([], [])
    assert ratefiling.package("IA", project=restored, include_numbers=True).sha256 == filed

    load_policy(restored, "C")
    ratefiling.file_run("IA", project=restored, approved=0.04)
    assert statuses(restored) == ["approved"]
    assert ratefiling.sql("FROM policies", project=restored)["exposure"].tolist() == [1]
    assert all(path.exists() for path in ratefiling.export(restored / "views", project=restored))


def test_a_store_is_started_in_a_folder_with_a_question_mark(project):
    shutil.rmtree(project / "store")
    moved = project.rename(project.with_name("rates?"))
    assert ratefiling.run("IA", project=moved).indicated_change == pytest.approx(0.05)
    assert list(moved.parent.iterdir()) == [moved]
