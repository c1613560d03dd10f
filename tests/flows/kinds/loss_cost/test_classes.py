"""Classes in a filing on the toy book, whose indication is -10% and whose trend is nil."""

import csv
import io
import math

import pandas as pd
import pytest

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from schemas.errors import DataError
from tests.toy import Figures, Toy, call, excess_ratios, table

LIST = table(
    effective_date="2026-01-01",
    class_code=["0005", "0008"],
    industry_group="Farms",
    hazard_group=["A", "B"],
    current_loss_cost=[1.0, 2.0],
)
SPEC = "large_losses.limit = false\nclasses.state_standard_claims = 1\n"


def experience(valuation="2025-12-31"):
    years = [
        table(class_code=["0005", "0008"], policy_year=year, payroll=1e8, claims=50)
        for year in (2023, 2024, 2025)
    ]
    return pd.concat(years).assign(
        valuation=valuation, indemnity_losses=96_000, medical_losses=48_000
    )


@pytest.fixture(scope="module")
def classes(tmp_path_factory):
    return Toy(tmp_path_factory.mktemp("classes") / "project").load(
        policy_year_call=call("policy_year"),
        class_experience=experience(),
        class_list=LIST,
        excess_ratios=excess_ratios(),
    )


def test_class_losses_are_developed_and_loaded_and_balance_to_the_selected_change(classes):
    more = 'classes.claim_limit = 500000\nselect.change = { value = -0.05, reason = "Phased" }'
    figures = classes.calculate(SPEC + more)
    # 96% is reported at 36 months and 80% at 24. Hazard group B has 10% above the limit.
    assert figures["classes.experience.indemnity_losses[0008]"] == pytest.approx(220_000 / 0.9)
    names = ("expense", "level", "credibility", "limits")
    parts = [figures[f"classes.correction_parts.{name}[Farms]"] for name in names]
    assert math.prod(parts) == pytest.approx(figures["classes.balance.correction[Farms]"])
    # The first class rises to its limit of +20%, and the second has the rest of 3.00 less 5%.
    assert [figures[f"classes.proposed[{code}]"] for code in ("0005", "0008")] == [1.2, 1.65]
    assert "experience of 2025 is incomplete" in figures.disclosed
    pages = figures.filing.attachments
    rows = csv.DictReader(io.StringIO(pages["rate_pages.csv"].decode()))
    assert [(row["code"], row["change"]) for row in rows] == [("0005", "0.200"), ("0008", "-0.175")]


def test_a_class_list_that_a_later_change_overtook_gives_no_prices(classes):
    later = "premium.approved_changes = [{ effective_date = 2026-07-01, change = 0.02 }]\n"
    figures = classes.calculate(SPEC + later)
    assert "classes.proposed[0005]" not in figures
    assert "the level changed on 2026-07-01" in figures.disclosed
    with pytest.raises(DataError, match="selections for classes, which are not priced"):
        classes.calculate(
            SPEC + later + 'select.classes.proposed.0005 = { value = 1, reason = "r" }'
        )


@pytest.mark.usefixtures("without_documents")
def test_a_class_list_is_held_to_the_last_filing_and_its_approval(toy):
    undated = LIST.drop(columns="effective_date")
    toy.load(
        policy_year_call=call("policy_year"), class_experience=experience(), class_list=undated
    )
    ratefiling.file_run(toy.run(SPEC).run_id, project=toy.folder)
    ratefiling.roll_forward(project=toy.folder)
    toy.load(policy_year_call=call("policy_year", valuations=[2026]))
    project = Project.open(toy.folder)
    figures = Figures(calculate_filing(project, project.spec("IA", 2028)))
    assert "classes.proposed[0005]" not in figures
    assert "the same loss costs as at the last filing" in figures.disclosed

    # The classes were filed at -10%, and the level is approved at -5%.
    first = figures.filing.context.history[0]
    filed = [first.figures[f"classes.proposed[{code}]"] for code in ("0005", "0008")]
    ratefiling.file_run(first.run_id, project=toy.folder, approved=-0.05)

    def questions(costs):
        toy.load(class_list=undated.assign(current_loss_cost=costs))
        findings = calculate_filing(project, project.spec("IA", 2028)).findings
        return [finding.id for finding in findings if finding.edit == "classes_not_as_approved"]

    assert questions([round(cost * 0.95 / 0.9, 2) for cost in filed]) == []
    assert questions(filed) == ["IA-UEGPDAX4"]


def test_unsplit_mid_year_experience_with_no_list_gives_its_own_losses_with_expense(toy):
    rows = experience("2025-06-30").query("policy_year == 2023")
    rows = rows.drop(columns=["indemnity_losses", "medical_losses"]).assign(total_losses=960_000)
    toy.load(policy_year_call=call("policy_year"), class_experience=rows)
    figures = toy.calculate(SPEC)
    # At 30 months the factor is halfway between 1/0.8 and 1/0.96, and expense adds 20%.
    assert figures["classes.proposed[0005]"] == pytest.approx(1.1 * 1.2)
    assert "There is no class list" in figures.disclosed
