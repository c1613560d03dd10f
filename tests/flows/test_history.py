"""`rerun`, `explain`, `file`, `roll-forward` and `export`."""

import stat
import tomllib
from datetime import date

import duckdb
import pandas as pd
import pytest
from pytest import approx

import ratefiling
from tests.tampering import alter_figures
from tests.toy import call, claim, including, table, wages

REASON = 'select.trend.medical = {value = 0.02, reason = "The fee schedule rises."}\n'


def test_a_replay_ignores_later_loads_and_spec_edits(book, cli):
    first = book.run(REASON)
    book.load(
        policy_year_call=call("policy_year", growth=0.1),
        level_changes=table(effective_date=["2024-01-01"], rate_change=0.2),
    )
    assert book.run().indicated_change != first.indicated_change
    replay = cli("rerun", first.run_id, "--project", book.folder, "--json").json
    assert replay["identical"] is replay["files_identical"] is True
    assert replay["indicated_change"] == first.indicated_change
    for kind, path in first.files.items():
        assert replay["files"][kind] != str(path)
        assert (book.folder / replay["files"][kind]).read_bytes() == path.read_bytes()


def test_a_replay_names_the_figures_that_differ(book):
    run = book.run()
    alter_figures(book.folder, 7, "address = 'expenses.factor'")
    replay = ratefiling.rerun(run.run_id, project=book.folder)
    assert (replay.identical, replay.differences) == (False, {"expenses.factor": (7, 1)})


@pytest.mark.usefixtures("without_documents")
def test_explain_reaches_the_rows_that_add_up_to_a_figure(toy, cli, tmp_path):
    big = claim("big", 2023, (1e6, 4e6))
    path = tmp_path / "call.csv"
    including(call("policy_year"), big).sample(frac=1, random_state=2).to_csv(path, index=False)
    toy.load_large_claims(big).load(policy_year_call=path)
    run = toy.run(REASON)

    found = ratefiling.explain(
        run.run_id, "losses.policy_year.medical.paid[2023]", project=toy.folder
    )
    [rows] = [source.rows for source in found.sources if source.file == "call.csv"]
    in_file = pd.read_csv(path).iloc[[row - 2 for row in rows]]
    assert (
        in_file["paid_medical"].sum()
        == found.figures["losses.policy_year.medical.paid[2023]"].value
    )
    limited = ratefiling.explain(run.run_id, "policy_year.medical.limited_paid", project=toy.folder)
    assert {"large_loss_call", "wage_index"} < {source.dataset for source in limited.sources}

    shown = cli("explain", "IA", "1-1 (18)", "--project", toy.folder).out
    assert "indication.policy_year.medical_trend_factor[2024]" in shown
    assert "selection: The fee schedule rises." in shown
    whole = cli("explain", "IA", "indicated_change", "--project", toy.folder, "--json").json
    assert whole["selections"] == {"trend.medical": "trend.selected[Medical]"}
    assert "call.csv" in {source["file"] for source in whole["sources"]}
    assert "Did you mean" in cli("explain", "IA", "summary.indicated", "--project", toy.folder).err


def test_filing_approving_and_amending(book, cli):
    first, second = book.run(), book.run(REASON)
    options = ["--project", book.folder, "--json"]
    filed = cli("file", first.run_id, *options).json
    assert (filed["status"], filed["warnings"][0]) == (
        "filed",
        "This is not the state's latest run.",
    )
    assert not first.files["pdf"].stat().st_mode & stat.S_IWUSR

    assert "--amend" in cli("file", second.run_id, *options).err
    amended = cli("file", second.run_id, "--amend", "The regulator's objection.", *options).json
    assert any("its documents do not say so" in warning for warning in amended["warnings"])
    assert (
        cli("file", second.run_id, "--approved=-7.5%", *options).json["approved_change"] == -0.075
    )
    assert [run["status"] for run in cli("runs", *options).json["runs"]] == ["amended", "approved"]
    assert cli("file", second.run_id, "--approved", "5", *options).status == 2


@pytest.mark.usefixtures("without_documents")
def test_rolling_forward_settles_what_was_filed(toy):
    toy.load_large_claims(claim("big", 2023, (1e6, 4e6))).load(wage_index=wages(0.04))
    run = toy.run(
        REASON
        + """
        experience.policy_years = [2022, 2024]
        select.change = {value = 0.01, reason = "Tempered."}
        select.expenses.lae = {value = 0.22, reason = "Rising."}
        benefits.proposed = [{effective_date = 2027-01-01, medical = 0.1, reason = "Act."}]
        """
    )
    filed = toy.calculate_with()
    with pytest.raises(ratefiling.UsageError, match="ratefiling file"):
        ratefiling.roll_forward(project=toy.folder)
    ratefiling.file_run(
        run.run_id, project=toy.folder, approved=0.005, approved_date=date(2027, 3, 1)
    )
    toy.write_spec("# Edits after the filing are not carried.")

    path = ratefiling.roll_forward(project=toy.folder).written["IA"]
    spec = tomllib.loads(path.read_text())
    assert (spec["effective_date"], spec["valuation"]) == (date(2028, 1, 1), date(2026, 12, 31))
    assert spec["previous_run"] == run.run_id
    assert spec["experience"]["policy_years"] == [2023, 2025]
    assert spec["premium"]["approved_changes"] == [
        {"effective_date": date(2027, 3, 1), "change": 0.005}
    ]
    assert spec["expenses"]["current_lae"] == 0.22
    assert spec["benefits"]["proposed"][0]["carried"]
    assert list(spec["select"]) == ["trend", "expenses"]
    assert spec["select"]["trend"]["medical"]["review"]
    frozen = spec["large_losses"]["filed_thresholds"]["policy_year"]["2023"]
    assert frozen == filed["large_losses.thresholds.policy_year[2023]"]

    path.write_text("# mine")
    assert "already exists" in ratefiling.roll_forward(project=toy.folder).skipped["IA"]
    assert path.read_text() == "# mine"


@pytest.mark.usefixtures("without_documents")
def test_a_change_not_yet_approved_is_assumed_and_disclosed(book):
    book.run('benefits.proposed = [{effective_date = 2027-01-01, medical = 0.1, reason = "Act."}]')
    ratefiling.file_run("IA", project=book.folder)
    ratefiling.roll_forward(project=book.folder)
    book.load(policy_year_call=call("policy_year", valuations=[2026]))
    figures = book.calculate_with()
    assert figures.change == approx(0, abs=1e-9)  # last year's change was exactly what was needed
    assert "taken to have been approved as filed" in figures.disclosed
    assert "taken to have been enacted" in figures.disclosed
    book.load(level_changes=table(effective_date=["2027-01-01"], rate_change=0.0))
    assert book.calculate_with().change == approx(-0.05)


@pytest.mark.usefixtures("without_documents")
def test_outside_clients_read_the_views_and_the_export(book, tmp_path):
    run = book.run()
    written = ratefiling.export(tmp_path / "export", project=book.folder)
    assert "large_loss_call" not in {path.stem for path in written}
    with duckdb.connect(book.folder / "store" / "snapshot.duckdb", read_only=True) as client:
        for path in written:
            [(rows,)] = client.sql(
                f"SELECT count(*) FROM {path.parent.name}.{path.stem}"
            ).fetchall()
            assert len(pd.read_parquet(path)) == rows
    season = pd.read_parquet(tmp_path / "export" / "reporting" / "season.parquet")
    assert season[["run_id", "indicated_change"]].values.tolist() == [
        [run.run_id, run.indicated_change]
    ]


@pytest.fixture
def next_year(book):
    """A filing of -5%, with a benefit change, rolled forward before any approval."""
    book.run('benefits.proposed = [{effective_date = 2027-01-01, medical = 0.1, reason = "Act."}]')
    ratefiling.file_run("IA", project=book.folder)
    ratefiling.roll_forward(project=book.folder)
    return book.load(policy_year_call=call("policy_year", valuations=[2026]))


@pytest.mark.usefixtures("without_documents")
def test_an_approval_recorded_later_reaches_the_next_filing_and_not_its_draft(next_year):
    draft = ratefiling.run("IA", project=next_year.folder)
    approved = ratefiling.file_run("IA", project=next_year.folder, approved=-0.24)
    assert (approved.run.filing_year, len(approved.warnings)) == (2027, 1)
    assert ratefiling.run("IA", project=next_year.folder).indicated_change == approx(0.25)
    assert ratefiling.rerun(draft.run_id, project=next_year.folder).identical
    with pytest.raises(ratefiling.UsageError, match="No run of IA-2028 is filed"):
        ratefiling.file_run("IA-2028", project=next_year.folder, approved=0)


@pytest.mark.parametrize(
    "loaded",
    [
        {"level_changes": table(effective_date=["2027-02-01"], rate_change=-0.07)},
        {
            "benefit_changes": table(
                effective_date=["2027-07-01"], indemnity_change=0, medical_change=0.08
            )
        },
    ],
    ids=["level", "benefit"],
)
@pytest.mark.usefixtures("without_documents")
def test_a_change_that_took_effect_late_does_not_count_twice(next_year, loaded):
    with pytest.raises(ratefiling.SpecError, match="could be the same"):
        next_year.load(**loaded).calculate_with()


@pytest.mark.usefixtures("without_documents")
def test_explain_names_exclusions_and_reaches_the_threshold(toy):
    toy.load_large_claims(claim("big", 2023, (1e6, 4e6)))
    toy.run('experience.exclusions = [{carrier = "B", reason = "Insolvent."}]')
    found = ratefiling.explain("IA", project=toy.folder)
    assert found.exclusions == ["experience.exclusions, carrier B: Insolvent."]
    assert "large_losses.thresholds.policy_year[2023]" in found.figures
    assert "trend.loss_ratios.medical_loss_ratio[2020]" in found.figures
