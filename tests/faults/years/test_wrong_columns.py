"""Dollars given as claims, claims as exposure, and increments as cumulative losses."""

from dataclasses import replace

import pytest

from schemas.datasets import DATASETS
from schemas.findings import FindingsError
from tasks.core.context import new_context
from tasks.core.counts import ask_about_counts
from tests.faults.years.project import CopiedProject, questions
from tests.flows.kinds.company.book import Book, losses, premium
from tests.toy import call


@pytest.fixture(scope="module")
def insurer(tmp_path_factory):
    return Book(tmp_path_factory.mktemp("insurer"))


def test_dollars_under_the_header_reported_claims_are_questioned(tmp_path):
    figures = CopiedProject("dollars_as_claims", tmp_path).load("premium", "losses").figures()
    [found] = questions(figures, "dollars_as_claims")
    assert "605,000 claims" in found.message
    assert found.id == "IA-O5BGHID2"


def test_dollars_as_claims_are_questioned_in_a_carriers_call(insurer):
    inputs, rows = insurer.filing_inputs, call("policy_year")
    rows["claims"] = rows["claims"].mask(rows["carrier"] == "B", rows["paid_medical"])
    rows = rows.reindex(columns=[*DATASETS["policy_year_call"].column_names, "row_id"])
    context = new_context(inputs.spec, replace(inputs.data, tables={"policy_year_call": rows}))
    ask_about_counts(context)
    assert [question.facts["subject"] for question in context.papers.questions] == ["B"]


def test_claims_in_the_column_of_exposure_are_questioned(insurer):
    [found] = questions(insurer(company_premium=premium(earned_exposure=25)))
    assert (found.edit, found.id) == ("exposure_is_a_copy", "IA-VALX6B2O")


def test_stored_increments_stop_the_filing_until_the_question_is_answered(insurer):
    rows = losses().drop(columns="paid")
    rows["reported"] = rows.groupby("year")["reported"].diff().fillna(rows["reported"]) + 1
    with pytest.raises(FindingsError, match="increments") as stop:
        insurer(company_losses=rows)
    [found] = stop.value.findings
    assert found.id == "IA-ADVG3ZCS"
    answer = f'edits.answers = [{{ ids = ["{found.id}"], explanation = "Salvage." }}]'
    assert insurer(answer, company_losses=rows).change < 0


def test_stored_increments_that_fall_slowly_stop_the_filing(insurer):
    rows = losses().drop(columns="paid")
    by_year = rows.groupby("year")["reported"]
    shares = by_year.cumcount().map(dict(enumerate([0.42, 0.38, 0.30, 0.26])))
    rows["reported"] = by_year.transform("first") * shares
    with pytest.raises(FindingsError, match="increments"):
        insurer(company_losses=rows)
