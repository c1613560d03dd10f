"""A file that Excel or a virus scanner holds open, simulated by refusing its rename."""

import errno
from pathlib import Path

import pytest

import ratefiling
from flows.project import Project
from ratefiling import StoreError
from warehouse.outputs import write_folder


@pytest.fixture
def hold(monkeypatch):
    """Refuse the first `times` renames to a place whose path has this text."""
    monkeypatch.setattr("time.sleep", lambda _: None)

    def holding(text, times=10**6, unless_from=None):
        refusals = iter(range(times))

        def refusing(rename):
            def checked(source, target):
                is_held = text in str(target) and source.name != unless_from
                if is_held and next(refusals, None) is not None:
                    raise PermissionError(errno.EACCES, "Access is denied")
                return rename(source, target)

            return checked

        monkeypatch.setattr(Path, "rename", refusing(Path.rename))
        monkeypatch.setattr(Path, "replace", refusing(Path.replace))

    return holding


def test_a_file_that_is_held_for_a_moment_is_waited_for(project, hold):
    for place in ("runs/IA", "out/IA", "snapshot"):
        hold(place, times=3)
    assert ratefiling.run("IA", project=project).files["xlsx"].exists()


def test_a_held_file_is_named_as_such_and_leaves_no_draft(project, hold):
    ratefiling.file_run(ratefiling.run("IA", project=project).run_id, project=project)
    (new := project / "new.csv").write_text("state,line,policy_id,exposure\nIA,auto,C,1\n")
    commands = {
        "filings/2028": lambda: ratefiling.roll_forward(project=project),
        "packages": lambda: ratefiling.package("IA", project=project, include_numbers=True),
        "reruns/IA": lambda: ratefiling.rerun("IA", project=project),
        "views": lambda: ratefiling.export(project / "views", project=project),
        "archive": lambda: ratefiling.ingest(new, project=project, dataset="policies"),
        "snapshot": lambda: ratefiling.file_run("IA", project=project, approved=0.04),
    }
    for place, command in commands.items():
        hold(f"/{place}")
        with pytest.raises(StoreError, match="such as Excel") as stop:
            command()
        assert "free space" not in str(stop.value)
        assert [*project.rglob("*partial"), *project.rglob("*staging")] == []


def test_a_run_stands_though_its_copy_cannot_be_written(project, hold, cli):
    hold("out/IA")
    outcome = cli("run", "--state", "IA", "--project", project)
    assert outcome.status == 0
    assert "Warning: The run is stored" in outcome.err


def test_a_season_s_held_summary_stays_whole_with_a_warning(project, hold):
    opened = Project.open(project)
    folder = opened.out / "season-2027"
    write_folder(opened.store, folder, {"season.xlsx": b"earlier"})
    hold("season-2027", unless_from="replaced")
    with pytest.warns(UserWarning, match="season-2027 is out of date.*such as Excel"):
        write_folder(opened.store, folder, {"season.xlsx": b"later"})
    assert (folder / "season.xlsx").read_bytes() == b"earlier"
