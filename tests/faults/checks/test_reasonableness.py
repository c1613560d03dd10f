"""The impossible is refused, and the implausible is questioned: in specs and in indications.

The tutorial's book has premium in rows 5-9 of premium.csv, for 2021-2025, and a triangle in rows
3-7 of claims_dept.csv.
"""

import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

import ratefiling
from flows.filing import calculate
from flows.filing_inputs import gather
from flows.kinds import kind_for
from flows.project import Project
from schemas.errors import SpecError
from schemas.selections import SELECTABLE
from schemas.spec.keys import tables
from schemas.spec.kinds import KINDS, spec_class
from schemas.worksheet import Unit
from tasks.core.context import new_context
from tasks.core.reasonableness import ask_about_reasonableness
from tasks.core.review import reviewed
from tests.toy import Toy, call


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checks") / "tutorial"
    shutil.copytree(Path(__file__).parent / "tutorial", folder)
    assert ratefiling.ingest(folder / "inbox", project=folder).ok
    return Project.open(folder)


def inputs_of(project):
    with project.store.read() as connection:
        return gather(connection, project.spec("IA"))


@pytest.fixture(scope="module")
def inputs(project):
    return inputs_of(project)


def doubts(spec, data):
    """The findings of the reasonableness checks alone."""
    context = new_context(spec, data)
    headline = kind_for(spec).indicate(context)
    context.papers._questions.clear()
    ask_about_reasonableness(context, headline)
    return reviewed(context, context.papers.questions)


def scaled(data, dataset, column, by, year=None):
    table = data.tables[dataset].copy()
    table.loc[table["year"] == year if year else slice(None), column] *= by
    return replace(data, tables={**data.tables, dataset: table})


def test_the_clean_book_raises_nothing(inputs):
    assert doubts(inputs.spec, inputs.data) == []


def test_a_true_change_of_over_100_percent_raises_nothing(inputs):
    # (0.770 * 2.1 + 0.083) / 0.793 - 1 is +114%.
    assert doubts(inputs.spec, scaled(inputs.data, "company_losses", "reported", 2.1)) == []


@pytest.mark.parametrize(
    ("key", "value", "edit", "words"),
    [
        ("effective_date", date(2072, 1, 1), "implausible_setting", "46 years after"),
        ("effective_date", date(2207, 1, 1), "implausible_setting", "181 years after"),
        ("rate_period_months", 365, "implausible_setting", "is 365"),
        ("profit.provision", 0.4, "implausible_setting", "is 0.4"),
        ("select.development.reported.tail", 0.01, "implausible_selection", "is 0.010"),
        ("select.loss_trend.pure_premium", 0.97, "implausible_selection", "is +97.0%"),
    ],
)
def test_an_odd_spec_raises_one_question_that_names_the_key(
    project, inputs, key, value, edit, words
):
    [found] = doubts(project.spec("IA", what_if={key: value}), inputs.data)
    assert found.edit == edit
    assert found.message.startswith(key)
    assert words in found.message


def test_a_whole_filing_has_the_questions_under_ids_that_never_change(project, inputs):
    odd = {"serff.last_revision_date": date(2205, 1, 1), "select.change": 0.9}
    data = scaled(inputs.data, "company_premium", "earned_premium", 0.001, 2023)
    filing = calculate(replace(inputs, spec=project.spec("IA", what_if=odd), data=data))
    assert {f.edit: f.id for f in filing.findings if f.edit.startswith("implausible")} == {
        "implausible_setting": "IA-PLF3AJ3M",
        "implausible_selection": "IA-N44QYZAB",
        "implausible_indication": "IA-3O4DZBIZ",
    }


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("effective_date", date(2927, 1, 1)),
        ("effective_date", date(9999, 12, 31)),
        ("rate_period_months", 120_000),
        ("select.development.reported.tail", 1e300),
        ("excess.limit", 1e300),
        ("development.coverages.towing.last_age_months", 10**9),
    ],
)
def test_an_impossible_spec_is_refused_in_one_line(project, key, value):
    with pytest.raises(SpecError, match=key) as refused:
        project.spec("IA", what_if={key: value})
    assert "\n" not in str(refused.value)


def test_an_impossible_spec_that_was_stored_can_still_be_read(inputs):
    stored = inputs.spec.model_dump() | {"rate_period_months": 120_000}
    assert spec_class("company").model_validate(stored).rate_period_months == 120_000


@pytest.mark.parametrize("kind", KINDS)
def test_every_selection_and_date_has_an_end_to_what_is_possible(kind):
    for declared in SELECTABLE[kind]:
        assert declared.possible_in(declared.unit or Unit.DOLLARS).high <= 1e15
    for table in tables(spec_class(kind)):
        dates = [key for key in table.keys if key.name.endswith("_date") and not key.choices]
        assert all(key.limits.from_valuation for key in dates)


@pytest.mark.parametrize(
    ("dataset", "column", "by", "year", "file", "row"),
    [
        ("company_premium", "earned_premium", 0.001, None, "premium.csv", 5),
        ("company_premium", "earned_premium", 0.001, 2023, "premium.csv", 7),
        ("company_premium", "earned_premium", 1000, 2024, "premium.csv", 8),
        ("company_losses", "reported", 0.001, 2023, "claims_dept.csv", 5),
        ("company_losses", "reported", 1000, 2023, "claims_dept.csv", 5),
    ],
)
def test_amounts_in_other_units_are_traced_to_their_rows(
    inputs, dataset, column, by, year, file, row
):
    [found] = doubts(inputs.spec, scaled(inputs.data, dataset, column, by, year))
    assert (found.edit, found.file, found.row) == ("implausible_indication", file, row)


def test_increments_are_found_at_the_link_ratios_and_not_at_the_change(inputs):
    table = inputs.data.tables["company_losses"].copy()
    table["reported"] = table.groupby("year")["reported"].diff().fillna(table["reported"])
    data = replace(inputs.data, tables={**inputs.data.tables, "company_losses": table})
    [found] = doubts(inputs.spec, data)
    assert found.file == "claims_dept.csv"
    assert found.message.startswith("The link ratio for 48-60, on the line 'Selected")
    assert " is 0.167." in found.message  # (5,185 - 5,160) / (5,160 - 5,010)
    assert "increments" in found.message


def test_a_bureaus_premium_in_thousands_is_traced_to_its_call(tmp_path):
    frame = call("policy_year")
    Toy(tmp_path).load(policy_year_call=frame.assign(premium=frame["premium"] / 1000))
    bureau = inputs_of(Project.open(tmp_path))
    [found] = doubts(bureau.spec, bureau.data)
    assert found.dataset == "policy_year_call"
    assert "is 400.000" in found.message  # $40 million of indemnity over $100,000 available
