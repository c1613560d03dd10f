"""Loaded data that no filing reads is questioned, where it resembles what one does."""

import pandas as pd
import pytest

import ratefiling
from flows.kinds import kind_named
from schemas.resemblance import may_be_line
from tasks.core.context import new_context
from tasks.core.unread import ask_about_unread_data
from tests.faults.years.project import FOLDER, CopiedProject
from tests.flows.kinds.company.book import two_coverages
from warehouse.strays import Holding, strays_near

CHANGES = "state,line,effective_date,rate_change\n"


def asked(inputs):
    context = new_context(inputs.spec, inputs.data)
    ask_about_unread_data(context)
    return context.papers.questions


def test_a_rate_change_under_another_name_for_the_line_is_questioned(tmp_path):
    project = CopiedProject("tutorial", tmp_path)
    project.load("claims_dept", "premium", other_line=(FOLDER / "other_line.csv").read_text())
    inputs = project.inputs()
    [question] = asked(inputs)
    assert "rate_changes has 1 row under the line 'personal_auto'" in question.message
    assert inputs.data.place(question.row_ids[0]) == ("other_line.csv", None, 3)
    assert question.id(inputs.spec) == "IA-GG44YQQL"


def test_the_digest_changes_when_the_question_does_and_only_then(tmp_path):
    project = CopiedProject("next_quarter", tmp_path).load("premium", "losses", "rate_changes")
    clean = project.inputs().data.digest
    project.load(home=CHANGES + "IA,Homeowners,2024-01-01,5%\nNE,auto,2024-01-01,5%\n")
    assert project.inputs().data.digest == clean
    stray = project.load(stray=CHANGES + "IA,Atuo,2024-01-01,5%\n").inputs()
    assert stray.data.digest != clean
    assert stray.data.place(asked(stray)[0].row_ids[0]) == ("stray.csv", None, 2)
    assert not asked(project.inputs(through_load=4))
    ratefiling.withdraw([5], reason="A slip.", project=project.folder)
    assert project.inputs().data.digest == clean


def book(state, line, *more):
    return [(name, state, line) for name in ("company_premium", "company_losses", *more)]


AUTO = book("IA", "auto", "rate_changes")
CALLS = [("policy_year_call", "IA", None), ("level_changes", "IA", None)]


def strays(kind, line, loaded):
    held = [Holding(*names, is_known=True, has_later=False) for names in loaded]
    return [holding[:3] for holding in strays_near(held, kind_named(kind).datasets, "IA", line)]


@pytest.mark.parametrize(
    ("kind", "line", "own", "stray"),
    [
        ("company", "auto", AUTO, ("company_premium", "IA", "personal_auto")),
        ("company", "auto", AUTO, ("rate_changes", "IN", "auto")),
        ("company", "auto", AUTO, ("rate_changes", "US", "auto")),
        ("company", "auto", AUTO, ("level_changes", "US", None)),
        ("loss_cost", None, CALLS, ("level_changes", "US", None)),
        ("company", "auto", AUTO, ("underwriting_expenses", "US", "auto")),
        ("company", "auto", AUTO, ("level_changes", "IA", None)),
        ("company", "auto", AUTO, ("event_losses", "IA", None)),
        ("loss_cost", None, CALLS, ("level_changes", "LA", None)),
        ("loss_cost", None, CALLS, ("rate_changes", "IA", "wc")),
        ("loss_cost", None, CALLS, ("event_losses", "IA", "workers_compensation")),
        ("rate", None, CALLS, ("underwriting_expenses", "IA", "workers_comp")),
        ("multiplier", "workers_compensation", [], ("underwriting_expenses", "IA", "wc")),
        ("class_plan", "auto", [("policies", "IA", "auto")], ("policy_claims", "IA", "autos")),
        ("warranty", "warranty", [], ("warranty_claims", "IA", "extended_warranty")),
        ("claims_made", "medical", [], ("unallocated_expenses", "IA", "med_mal")),
    ],
)
def test_every_kind_of_filing_finds_its_strays(kind, line, own, stray):
    assert strays(kind, line, [*own, stray]) == [stray]


@pytest.mark.parametrize(
    "others",
    [
        book("IA", "homeowners", "rate_changes"),
        book("IA", "commercial_auto", "rate_changes"),
        book("IN", "auto", "rate_changes"),
        book("US", "auto", "rate_changes"),
        [("rate_changes", "US", "homeowners")],
        [*CALLS, ("underwriting_expenses", "IA", "workers_compensation")],
        [("rate_changes", state, "auto") for state in ("IL", "IN", "LA")],
    ],
)
def test_other_books_and_tables_of_many_states_raise_nothing(others):
    assert not strays("company", "auto", [*AUTO, *others])


def test_multipliers_of_neighbouring_states_need_no_experience():
    loaded = [("underwriting_expenses", state, "auto") for state in ("IA", "IL")]
    assert not strays("multiplier", "auto", loaded)


def test_a_name_may_be_the_line_unless_it_is_plainly_another():
    assert all(may_be_line(name, "personal_auto") for name in ("auto", "ppa", "pa", "19_2"))
    assert not any(may_be_line(name, "personal_auto") for name in ("commercial_auto", "umbrella"))


def test_a_coverage_that_the_experience_lacks_is_questioned(tmp_path):
    premium, losses = (rows.assign(state="IA", line="auto") for rows in two_coverages().values())
    storms = pd.DataFrame({"year": [2025], "catastrophe_losses": 1, "amount_of_insurance": 9})
    storms = storms.assign(state="IA", line="auto", coverage="Coll")
    frames = {"premium": premium, "losses": losses, "storms": storms}
    project = CopiedProject("next_quarter", tmp_path)
    project.load(**{name: rows.to_csv(index=False) for name, rows in frames.items()})
    [question] = asked(project.inputs())
    assert "catastrophe_history has 1 row for the coverage 'coll'" in question.message
