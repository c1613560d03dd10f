"""Comments and sign-offs on a small company filing, through changes, filing and the next year."""

import shutil
from pathlib import Path

import pyarrow as pa
import pytest

import ratefiling
from flows.state_run import trace_lineage
from ratefiling import comment, peer_review, sign_off
from schemas.errors import StoreError, UsageError

# Two coverages of equal premium, with loss ratios of 84% and 56% against a permissible 70%.
PROJECT = Path(__file__).parents[1] / "faults" / "rate_level" / "impact_by_coverage"
BI, COLLISION = "indication.bi.change", "indication.coll.change"
PICK = f'\nselect.{BI} = {{value = 0.1, reason = "Tempered."}}\n'
REVIEWER = "The reviewer"


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    """The project without its class plan, which only takes time here."""
    folder = shutil.copytree(PROJECT, tmp_path_factory.mktemp("review") / "project")
    spec_of(folder).write_text(spec_of(folder).read_text().partition("class_plan")[0])
    files = [folder / "inbox" / f"{name}.csv" for name in ("premium", "losses", "rate_changes")]
    assert ratefiling.ingest(files, project=folder).ok
    return folder


@pytest.fixture
def project(loaded, tmp_path, without_documents):
    return shutil.copytree(loaded, tmp_path / "project")


def spec_of(project):
    return project / "filings" / "2027" / "IA.toml"


def ask_for_review(project):
    (project / "ratefiling.toml").write_text("peer_review = true\n")


def why_void(project, name="IA"):
    [signed] = (review := peer_review(name, project=project)).sign_offs
    assert review.is_signed_off == signed.stands == (signed.why_void is None)
    return signed.why_void


def test_a_filing_with_no_run_and_no_warehouse_has_an_empty_review(tmp_path, cli):
    ratefiling.init(tmp_path, year=2027)
    settings = tmp_path / "ratefiling.toml"
    assert not peer_review("IA", project=tmp_path).is_required
    settings.write_text(settings.read_text().replace("# peer_review", "peer_review"))
    assert cli("peer-review", "ia", "--project", tmp_path, "--json").json == {
        "filing": "IA",
        "filing_year": 2027,
        "run_id": None,
        "is_required": True,
        "is_signed_off": False,
        "comments": [],
        "sign_offs": [],
    }
    assert not (tmp_path / "store").exists()


def test_a_change_of_the_spec_voids_a_sign_off_until_it_is_changed_back(project, cli):
    spec, first = spec_of(project), ratefiling.run("IA", project=project).run_id
    text, where = spec.read_text(), ("--project", project)
    made = cli("comment", "IA", BI, "Too high?", "--reviewer", REVIEWER, *where, "--json").json
    assert (made["run_id"], made["shown"], made["has_changed"]) == (first, "+20.0%", False)
    comment("IA", COLLISION, "Agreed.", reviewer=REVIEWER, project=project)
    assert cli("comment", "IA", "Nearly done.", "--reviewer", REVIEWER, *where).status == 0
    assert cli("sign-off", "IA", "--reviewer", REVIEWER, *where, "--json").json["stands"]
    sign_off("IA", reviewer=REVIEWER, project=project)  # the same again adds nothing

    def changed():
        return [made.has_changed for made in peer_review("IA", project=project).comments]

    spec.write_text(f"# A remark.\n{text}")
    ask_for_review(project)
    assert why_void(project) is None
    spec.write_text(text + "[")
    assert why_void(project).startswith("The spec cannot be read")
    spec.write_text(text + PICK)
    assert why_void(project) == f"There is a change in the spec, at select.{BI}."
    assert changed() == [True, False, True]

    # A setting moves the figures that were left at their defaults.
    spec.write_text(text.replace("0.30", "0.20"))
    second = ratefiling.run("IA", project=project).run_id
    assert changed() == [True, True, True]
    assert "It is void. There is a change" in cli("peer-review", "IA", *where).out
    spec.write_text(text)
    assert why_void(project).startswith(f"{second} differs in the spec, at underwriting.")
    assert why_void(project, first) is None
    assert ratefiling.run("IA", project=project).run_id == first
    assert why_void(project) is None
    assert changed() == [False, False, False]

    listed = cli("runs", *where, "--json").json["runs"]
    assert [run["signed_by"] for run in listed] == [[REVIEWER], []]
    filed = cli("file", "IA", *where, "--json").json
    assert not any("sign-off" in warning for warning in filed["warnings"])
    ratefiling.file_run("IA", project=project, approved=0.0)
    assert why_void(project) is None

    # Last year's sign-off does not count.
    ratefiling.roll_forward(project=project)
    following = peer_review("IA", project=project)
    assert (following.filing_year, following.run_id, following.is_signed_off) == (2028, None, False)
    assert not following.comments and not following.sign_offs
    assert peer_review("IA", project=project, year=2027).is_signed_off


def test_only_the_filing_s_own_data_voids_a_sign_off_and_file_says_so(project, cli):
    first = ratefiling.run("IA", project=project).run_id
    ask_for_review(project)
    assert "has no sign-off. A reviewer" in peer_review("IA", project=project).warning
    sign_off("IA", reviewer=REVIEWER, project=project)
    premium = (project / "inbox" / "premium.csv").read_text()
    (path := project / "premium.csv").write_text(premium.replace("IA,", "NE,"))
    assert ratefiling.ingest(path, project=project).ok
    assert why_void(project) is None

    path.write_text(premium.replace("1000000", "1100000"))
    assert ratefiling.ingest(path, project=project).ok
    why = "There is a change in the data that the filing reads."
    assert why_void(project) == why
    late = cli("sign-off", first, "--reviewer", "Another", "--project", project)
    assert f"void already. {why}" in late.err
    filed = cli("file", "IA", "--project", project, "--json")
    assert filed.json["status"] == "filed"
    assert f"That of Another is void. {why}" in filed.json["warnings"][-1]
    assert why in filed.err


def test_a_later_program_s_run_keeps_the_sign_off_only_with_the_same_figures(project, monkeypatch):
    first = ratefiling.run("IA", project=project).run_id
    sign_off("IA", reviewer=REVIEWER, project=project)
    monkeypatch.setattr("flows.state_run.code_hash", lambda: "later")
    second = ratefiling.run("IA", project=project).run_id
    assert second != first and why_void(project) is None

    def with_another_answer(filing):
        tables = trace_lineage(filing)
        rows = tables["run_figures"].to_pylist()
        next(row for row in rows if row["address"] == "summary.indicated_change")["value"] += 0.01
        return tables | {"run_figures": pa.Table.from_pylist(rows, tables["run_figures"].schema)}

    monkeypatch.setattr("flows.state_run.trace_lineage", with_another_answer)
    monkeypatch.setattr("flows.state_run.code_hash", lambda: "later still")
    ratefiling.run("IA", project=project)
    assert why_void(project).endswith("differs in 1 figure, such as summary.indicated_change.")
    pruned = ratefiling.prune(project=project, superseded=True)
    assert pruned.removed == [second]
    assert pruned.kept[first] == f"it has a sign-off by {REVIEWER}"
    assert ratefiling.verify(project=project).ok


def test_what_is_refused_and_what_is_never_lost(project, cli):
    ratefiling.run("IA", project=project)
    what_if = ratefiling.run("IA", project=project, what_if={"filer": "Another"}).run_id
    with pytest.raises(UsageError, match="is a what-if, so it cannot be signed off"):
        sign_off(what_if, reviewer=REVIEWER, project=project)
    for run, selection, text, reviewer, fault in [
        ("IA", "indication.bl.change", "Why?", REVIEWER, f"Did you mean '{BI}'"),
        ("IA", BI, " ", REVIEWER, "The comment is empty"),
        ("IA", BI, "Why\udce9", REVIEWER, "not UTF-8"),
        ("IA", BI, "Why?", " ", "name is empty"),
        ("IA", None, BI, REVIEWER, "Give the comment on it too"),
        ("", BI, "Why?", REVIEWER, "The run's name is empty"),
    ]:
        with pytest.raises(UsageError, match=fault):
            comment(run, selection, text, reviewer=reviewer, project=project)
    unquoted = cli("comment", "IA", BI, "Too", "high", "--reviewer", "R", "--project", project)
    assert unquoted.status == 2 and "quotation marks" in unquoted.err

    warehouse = project / "store" / "warehouse.duckdb"
    backup = warehouse.read_bytes()
    comment(what_if, None, "Worth keeping.", reviewer=REVIEWER, project=project)
    with pytest.raises(UsageError, match="it has a comment by"):
        ratefiling.prune(what_if, project=project)
    warehouse.write_bytes(backup)
    with pytest.raises(StoreError, match="The store is newer than the warehouse"):
        sign_off("IA", reviewer=REVIEWER, project=project)
    assert ratefiling.verify(project=project, recover=True).ok
    rows = ratefiling.sql("FROM reporting.peer_review", project=project)
    assert list(rows["text"]) == ["Worth keeping."]
