"""What users stored with each released format opens, whole, and replays."""

import hashlib
import shutil
import tarfile
from dataclasses import dataclass

import pandas as pd
import pytest

import ratefiling
from flows.filing import assemble
from flows.filing_inputs import gather
from flows.indication import find_indication, set_rates
from flows.project import Project
from flows.rerun import TOLERANCE, FigureComparison
from schemas.report import Document, Waterfall
from schemas.spec.kinds import KINDS
from schemas.worksheet import Cell, Input
from tasks.publish.lineage.tables import run_tables
from tests.filed_text import internal_words_in
from tests.ratefiling.workbench.tab import Tab
from tests.stored.replay import ARCHIVES, FOLDER, ReplayedRun
from warehouse.migrate import migrations
from warehouse.runs import file_hashes, run_inputs


@dataclass(frozen=True)
class ReleasedFormat:
    """The hash of a format's migrations, and what sets its archive apart."""

    digest: str
    statuses: set[str]
    empty_views: set[str]
    two_year_filing: str
    row_files: str
    """A data set whose rows are kept in Parquet files."""
    keeps_workpapers_apart: bool = True


RELEASED_FORMATS = {
    14: ReleasedFormat(
        digest="accbb46c365b2873ad9baef1ccea0f71bc6379d3f1df12bd4a23ab521efaeb12",
        statuses={"draft", "what-if", "approved"},
        # It raises no question. The format had no approvals by coverage, pruning or review.
        empty_views={"questions", "coverage_approvals", "pruned_runs", "peer_review"},
        two_year_filing="NE",
        row_files="policy_claims",
        keeps_workpapers_apart=False,
    ),
    25: ReleasedFormat(
        digest="75f4321e730b38f71c3375eb52b8eccdf5827d6319379511872a35e37f06b49a",
        statuses={"draft", "what-if", "amended", "approved"},
        empty_views=set(),
        two_year_filing="NE-rate",
        row_files="claim_transactions",
    ),
}


@pytest.fixture(scope="module", params=ARCHIVES)
def archive(request):
    return request.param


@pytest.fixture(scope="module")
def expected(archive):
    return RELEASED_FORMATS[int(archive.removeprefix("format-"))]


@pytest.fixture(scope="module")
def project(archive, tmp_path_factory):
    return Project.open(unpacked(archive, tmp_path_factory.mktemp("stored")))


@pytest.fixture(scope="module")
def format_25(tmp_path_factory):
    """The folder of the first format to hold correspondence, reviews and unsaved picks."""
    return unpacked("format-25", tmp_path_factory.mktemp("stored"))


def unpacked(archive, folder):
    with tarfile.open(ARCHIVES[archive]) as files:
        files.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def replays(project):
    """Every stored run, calculated again by today's program."""
    found = []
    for run in ratefiling.list_runs(project=project.folder):
        with project.store.read() as connection:
            inputs = run_inputs(connection, run.run_id)
            read = gather(connection, inputs.spec, inputs.through_load)
            filing = assemble(set_rates(find_indication(read)), read, final=True)
            replayed = run_tables(filing.report, filing.context.papers, [], [])["run_figures"]
            comparison = FigureComparison(connection, run.run_id, replayed)
        found.append(ReplayedRun(run, filing, comparison))
    return found


@pytest.mark.parametrize("released", RELEASED_FORMATS)
def test_a_released_format_keeps_its_archive_and_its_migrations(released):
    assert f"format-{released}" in ARCHIVES
    scripts = "".join(sql for number, sql in migrations().items() if number <= released)
    assert hashlib.sha256(scripts.encode()).hexdigest() == RELEASED_FORMATS[released].digest


def test_every_view_spec_and_file_opens(project, expected):
    query = "SELECT schema_name, view_name FROM duckdb_views() WHERE database_name = 'store'"
    with project.store.read() as connection:
        for schema, view in connection.execute(query).fetchall():
            [(rows,)] = connection.execute(f"SELECT count(*) FROM {schema}.{view}").fetchall()
            assert rows or schema != "reporting" or view in expected.empty_views, view
        sources = {
            digest for (digest,) in connection.execute("SELECT sha256 FROM loads").fetchall()
        }
        written = {
            digest
            for run in ratefiling.list_runs(project=project.folder)
            for final in (False, True)
            for digest in file_hashes(connection, run.run_id, final=final).values()
        }
    kept = [path for path in project.store.folder.rglob("*") if path.is_file()]
    assert sources | written <= {hashlib.sha256(path.read_bytes()).hexdigest() for path in kept}
    kinds = {project.spec(name, 2027).kind for name in project.spec_paths(2027)}
    assert kinds == set(KINDS[:8])


def test_every_run_replays_to_its_stored_figures(replays, expected):
    """Only a correction may move one. The golden text pins which did, and how many it moved."""
    assert TOLERANCE == 1e-9
    assert {replay.run.status for replay in replays} == expected.statuses
    unexplained = {replay.run.run_id: replay.comparison.unexplained for replay in replays}
    assert {run_id: moved for run_id, moved in unexplained.items() if moved} == {}


def test_nothing_filed_holds_a_key_an_internal_name_or_a_placeholder(replays):
    assert {text for replay in replays for text in internal_words_in(replay.filing)} == set()


def test_every_first_page_adds_its_drivers_up_to_the_proposal(replays):
    for replay in replays:
        proposal, summary = replay.filing.indicated.headline, replay.filing.report.exhibits[0]
        if not proposal.is_given:
            [chart] = [block for block in summary.blocks if isinstance(block, Waterfall)]
            total = sum(size for _, size in chart.steps)
            assert chart.unit.show(total) == chart.unit.show(proposal.selected.value)


def test_every_filing_reads_as_its_golden_text(archive, replays, request):
    """These only guard against change. `make golden` renews them, once a change is meant."""
    folder = FOLDER / "golden" / archive
    texts = {f"{replay.run.run_id}.txt": replay.golden_text() for replay in replays}
    if request.config.getoption("--renew-golden"):
        shutil.rmtree(folder, ignore_errors=True)  # an archive made again has other run ids
        folder.mkdir(parents=True)
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")
    assert {path.name for path in folder.iterdir()} == texts.keys(), "run `make golden`"
    for name, text in texts.items():
        assert text == (folder / name).read_text(encoding="utf-8"), f"{name}: run `make golden`"


def test_all_that_a_rate_rests_on_is_filed_and_no_diagnostic_is(replays):
    for replay in replays:
        report = replay.filing.report
        filed = report.only(Document.FILING)
        reached = {report.headline, *(cell for s in filed.worksheets() for cell in s.cells())}
        for cell in list(reached):  # every filed cell is here, so one step covers all its lineage
            read = cell.content.source.cells if isinstance(cell.content, Input) else ()
            reached.update(cell.cells_used(), (c for c in read if isinstance(c, Cell)))
        assert not {cell.line.sheet.name for cell in reached} & filed.elsewhere.keys()
        names = {exhibit.name for exhibit in filed.exhibits}
        assert "" not in names
        assert not names & {"range", "hindsight", "sensitivity", "simulation", "data_quality"}


def test_the_commands_work_on_it(project, expected):
    folder = project.folder
    assert ratefiling.rerun("IA-multiplier", project=folder).identical
    assert ratefiling.explain("IA", project=folder).sources
    moved = ratefiling.diff(expected.two_year_filing, project=folder)
    assert sum(moved.drivers.values()) == pytest.approx(moved.total)
    made = ratefiling.package(f"{expected.two_year_filing}-2027", project=folder)
    assert made.path.is_file()
    is_warned = "before workpapers were kept apart" in " ".join(made.warnings)
    assert is_warned != expected.keeps_workpapers_apart


def test_it_verifies_and_a_lost_row_file_is_made_again(project, expected):
    lost = next(project.store.folder.glob(f"{expected.row_files}/*.parquet"))
    rows = pd.read_parquet(lost)
    lost.write_bytes(lost.read_bytes()[:1000])
    found = ratefiling.verify(project=project.folder)
    assert (found.problems, len(found.mended)) == ([], 1)
    assert pd.read_parquet(lost)[rows.columns].equals(rows)


def test_unsaved_picks_reopen_with_their_reasons_and_what_was_undone(format_25):
    tab = Tab(format_25, "NE-rate", 2028).visit("development")
    first, second, *_ = tab.cells()
    assert float(tab.cells()[first]) == 1.25
    assert "2 unsaved picks" in tab.text("picks")
    assert "Synthetic." in tab.visit("save").text()
    picked = tab.indicated
    assert float(tab.visit("development").do("redo").cells()[second]) == 1.1
    assert tab.do("undo").indicated == picked
    assert tab.do("undo").do("undo").text("picks") == ""
    assert tab.indicated != picked


def test_a_sign_off_still_stands_and_its_comment_is_unmarked(format_25):
    review = ratefiling.peer_review("IA-auto", project=format_25, year=2027)
    assert review.is_signed_off
    assert [(said.text, said.has_changed) for said in review.comments] == [("Why?", False)]


def test_an_answered_question_stays_answered(format_25):
    found = ratefiling.check("NE-rate", project=format_25, year=2027).findings
    assert {each.resolution for each in found if each.id} == {"A synthetic recovery is expected."}


def test_the_correspondence_is_listed_and_its_response_packaged(format_25):
    query = "SELECT kind, status FROM reporting.correspondence WHERE filing = 'NE-rate'"
    with Project.open(format_25).store.read() as connection:
        assert dict(connection.execute(query).fetchall()) == {
            "filing": "amended",
            "objection": "answered",
            "amendment": "approved",
            "response": "final",
            "approval": "approved",
        }
    assert ratefiling.package("NE-rate-2027-response-1", project=format_25).path.is_file()
