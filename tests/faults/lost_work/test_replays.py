"""A replay's tolerance, and what it says of versions and corrections."""

import platform

import ratefiling
from flows import corrections as listed
from flows.corrections import Correction, applied
from flows.project import Project
from schemas.spec.kinds import KINDS
from tests.tampering import alter_figures

TREND = Correction("trend-years", "The trend ran a year too long.", ["company"], ["trend.*[2024]"])
LINEAGE = {
    "factor": ["trend.years[2024]"],
    "rounded": ["factor"],
    "change": ["rounded", "expenses"],
}


def alter(project, statement):
    with Project.open(project).store.write() as connection:
        connection.execute(statement)


def explained(moved, added=(), lineages=(LINEAGE,)):
    return [found.figures for found in applied([TREND], set(moved), set(added), lineages)]


def test_last_digits_do_not_cost_a_filing_its_final_copies(project, cli):
    run = ratefiling.run("IA", project=project)
    alter_figures(project, "value * (1 + 1e-13)")
    alter(project, "UPDATE run_versions SET version = '3.0.0' WHERE name = 'Python'")
    replay = cli("rerun", run.run_id, "--project", project, "--json").json
    assert (replay["identical"], replay["tolerance"], replay["corrections"]) == (True, 1e-9, [])
    assert replay["versions_changed"] == {"Python": ["3.0.0", platform.python_version()]}
    assert "made with Python 3.0.0" in cli("rerun", run.run_id, "--project", project).out
    assert ratefiling.file_run("IA", project=project).run.final

    alter_figures(project, "value * (1 + 1e-8)")
    assert not ratefiling.rerun("IA", project=project).identical


def test_a_replay_names_the_correction_that_its_run_lacked(project, monkeypatch, cli):
    def having(*entries):
        monkeypatch.setattr("flows.corrections.corrections", lambda: entries)
        monkeypatch.setattr("flows.state_run.corrections", lambda: entries)

    def correction(name, kind="multiplier", figure="summary.indicated_change"):
        return Correction(name, "It was wrong.", [kind], [figure])

    having(correction("had"))
    ratefiling.run("IA", project=project)
    moved = "('summary.indicated_change', 'summary.selected_change')"
    alter_figures(project, 7, f"address IN {moved}")
    assert len(ratefiling.rerun("IA", project=project).unexplained) == 2

    others = correction("had"), correction("other", "company"), correction("idle", figure="x.*")
    having(*others, correction("later", figure="summary.*_change"))
    replay = cli("rerun", "IA", "--project", project, "--json").json
    assert [(found["name"], len(found["figures"])) for found in replay["corrections"]] == [
        ("later", 2)
    ]
    assert (replay["identical"], replay["unexplained"]) == (False, [])
    said = cli("rerun", "IA", "--project", project).out
    assert "'later', made since the run, moves 2 figures. It was wrong." in said


def test_a_correction_explains_what_is_calculated_from_its_figures():
    moved = {"trend.years[2024]", "factor", "rounded", "change"}
    assert explained(moved | {"trend.years[2023]", "expenses"}) == [sorted(moved)]


def test_its_trail_ends_at_a_figure_that_has_not_moved():
    assert explained({"trend.years[2024]", "factor", "change"}) == [["factor", "trend.years[2024]"]]
    assert explained({"factor", "rounded", "change"}) == []


def test_its_trail_may_start_at_a_new_figure():
    now = {"change": ["trend.extra[2024]"]}
    assert explained({"change"}, {"trend.extra[2024]"}, [LINEAGE, now]) == [["change"]]


def test_each_listed_correction_is_whole():
    entries = listed.corrections()
    assert len({entry.name for entry in entries}) == len(entries)
    for entry in entries:
        assert entry.reason.strip(), entry.name
        assert set() < set(entry.kinds) <= set(KINDS), entry.name
        assert isinstance(entry.figures, list) and entry.figures, entry.name
        assert not any(pattern.startswith("*") for pattern in entry.figures), entry.name
