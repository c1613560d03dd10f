"""`prune` removes what is chosen and not needed, and leaves a sound store wherever it stops."""

import shutil
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import pytest

import ratefiling
from flows.project import Project
from flows.runs import store_run
from flows.state_run import RunRequest, prepare
from ratefiling import SpecError, StoreError, UsageError
from tests.small_filing import Small
from warehouse.store import Store

WHAT_IF = {"profit.provision": 0.04}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A filed run, a draft that a what-if rests on, a superseded and a latest draft, a what-if."""
    small = Small(tmp_path_factory.mktemp("made"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("flows.state_run.render_filing", lambda *_, **__: {"filing.pdf": b"A filing"})
        filed = small.run().run_id
        ratefiling.file_run(filed, project=small.folder)
        base, old, latest = (small.run(f"notes = ['{note}']").run_id for note in "abc")
        resting = small.run(what_if={"previous_run": base}).run_id
        what_if = small.run(what_if=WHAT_IF).run_id
    return SimpleNamespace(**locals())


@pytest.fixture
def project(made, tmp_path, without_documents):
    return shutil.copytree(made.small.folder, tmp_path / "project")


def stored(project):
    return [run.run_id for run in ratefiling.list_runs(project=project)]


def folders(project):
    return [{path.name for path in project.glob(f"{place}/*")} for place in ("store/runs", "out")]


def test_the_choice(made, project, cli):
    def chosen(*runs, **options):
        return ratefiling.prune(runs, project=project, dry_run=True, **options).removed

    tomorrow = datetime.now(UTC).date() + timedelta(days=1)
    assert chosen(superseded=True) == [made.old]
    assert chosen(made.old[:-2], what_ifs=True, filing="ia", year=2027, before=tomorrow) == [
        made.old,
        made.resting,
        made.what_if,
    ]
    for narrower in ({"filing": "KS"}, {"year": 2028}, {"before": date(2020, 1, 1)}):
        assert chosen(what_ifs=True, **narrower) == []
    nothing = cli("prune", "--project", project, "--json")
    assert (nothing.status, nothing.json["removed"], "--what-ifs" in nothing.err) == (0, [], True)
    assert len(stored(project)) == 6


def test_a_run_that_is_needed_is_refused(made, project):
    (later := project / "filings" / "2028").mkdir()
    (later / "IA.toml").write_text(f'previous_run = "{made.old}"\n[half written')
    with pytest.raises(UsageError) as refusal:
        ratefiling.prune([made.what_if, made.filed, made.base, made.old, "IA"], project=project)
    for why in ("was filed", f"previous_run of {made.resting}", "2028/IA.toml", "the latest run"):
        assert why in str(refusal.value)
    assert len(stored(project)) == 6


def test_a_spec_in_a_linked_folder_keeps_its_run(made, project, tmp_path):
    (checkout := tmp_path / "checkout").mkdir()
    (checkout / "IA.toml").write_text(f'previous_run = "{made.old}"')
    (project / "filings" / "2028").symlink_to(checkout)
    (checkout / "loop").symlink_to(checkout)
    (checkout / ".#IA.toml").symlink_to("an editor's lock")
    found = ratefiling.prune(project=project, superseded=True)
    assert (found.removed, found.kept[made.old]) == ([], "filings/2028/IA.toml names it")
    checkout.rename(tmp_path / "unmounted")
    with pytest.raises(SpecError, match="filings/2028 may name a run, and cannot be read"):
        ratefiling.prune(project=project, superseded=True)


def test_a_letter_that_is_being_answered_keeps_its_runs(made, project, tmp_path):
    def chosen():
        return ratefiling.prune(project=project, what_ifs=True, superseded=True, dry_run=True)

    text = f"""
        date = 2026-09-14
        from = "The department"
        items = [{{ text = "Try less profit.", what_ifs = [{{ run = "{made.what_if}" }}] }}]
    """
    (letter := tmp_path / "letter.toml").write_text(text)
    ratefiling.objection("IA", letter, project=project)
    letter.write_text(f'{text}response.revised_run = "{made.old[:-4].lower()}"')
    assert chosen().removed == [made.resting]
    assert chosen().kept[made.old] == f"{letter.as_posix()} names it"
    letter.unlink()
    assert chosen().removed == [made.old, made.resting]
    assert chosen().kept[made.what_if].startswith("the letter recorded from")


def test_what_goes_is_on_record_and_the_rest_is_as_it_was(made, project, cli):
    store, left = Store(project / "store"), [made.filed, made.base, made.latest]
    figures = f"FROM reporting.figures WHERE run_id IN {left} ORDER BY ALL"
    before, size = ratefiling.sql(figures, project=project), store.warehouse.stat().st_size
    (edited := project / "out" / made.old / "filing.pdf").write_bytes(b"With my remarks")
    found = cli("prune", "--what-ifs", "--superseded", "--project", project, "--json").json
    assert found["removed"] == [made.old, made.resting, made.what_if]
    assert list(found["kept"]) == [made.base, made.latest]
    assert (stored(project), folders(project)) == (left, [{*left}, {*left, made.old}])
    assert edited.exists() and made.old in found["notes"][0]
    assert store.snapshot.stat().st_size == store.warehouse.stat().st_size < size
    assert ratefiling.sql(figures, project=project).equals(before)
    record = ratefiling.sql("FROM reporting.pruned_runs", project=project)
    assert record["run_id"].tolist() == found["removed"]
    with pytest.raises(UsageError, match="was pruned on"):
        ratefiling.explain(made.old, project=project)

    assert ratefiling.run("IA", project=project, what_if=WHAT_IF).run_id == made.what_if
    assert ratefiling.rerun(made.what_if, project=project).identical
    checked = ratefiling.verify(project=project)
    assert (checked.problems, checked.mended) == ([], [])

    shutil.copyfile(made.small.folder / "store" / "warehouse.duckdb", store.warehouse)
    with pytest.raises(StoreError, match="newer than the warehouse"):
        ratefiling.prune(project=project, what_ifs=True)


@pytest.mark.parametrize("step", ["_remove_files", "Store.compact"])
def test_a_prune_that_dies_is_finished_by_the_next(made, project, monkeypatch, step):
    def die(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as dying, pytest.raises(KeyboardInterrupt):
        dying.setattr(f"warehouse.pruning.{step}", die)
        ratefiling.prune(made.what_if, project=project)
    checked = ratefiling.verify(project=project)
    assert (checked.problems, checked.mended) == ([], [])
    ratefiling.prune(made.what_if, project=project)
    assert folders(project) == [{*stored(project)}] * 2
    assert made.what_if not in stored(project)


def test_a_run_is_not_stored_on_one_that_was_pruned_meanwhile(made, project):
    opened, what_if = Project.open(project), {"previous_run": made.old}
    record = prepare(RunRequest(opened.store, 2027, opened.spec("IA", 2027, what_if))).record
    ratefiling.prune(made.old, project=project)
    with pytest.raises(StoreError, match="pruned while this command ran"):
        store_run(opened, record)
