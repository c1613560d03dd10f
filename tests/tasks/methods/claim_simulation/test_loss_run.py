from datetime import date

import pytest

from schemas.errors import DataError
from schemas.findings import Severity
from tasks.methods.claim_simulation.loss_run import loss_run
from tests.tasks.methods.claim_simulation.runs import run_of

SOUND = {"accident_date": "2024-03-01", "report_date": "2024-05-01", "assertion_date": "2024-06-01"}


@pytest.mark.parametrize(
    ("change", "column"),
    [
        ({"report_date": "2024-02-29"}, "report_date"),
        ({"report_date": "2026-01-01", "assertion_date": None}, "report_date"),
        ({"assertion_date": "2024-02-01"}, "assertion_date"),
        ({"assertion_date": "2026-02-01"}, "assertion_date"),
        ({"closed_date": "2024-04-01"}, "closed_date"),
        ({"closed_date": "2026-01-01"}, "closed_date"),
    ],
)
def test_an_impossible_date_is_one_error_with_its_row(change, column):
    [question] = run_of([SOUND, SOUND | change]).questions
    assert (question.severity, question.column, question.row_ids) == (Severity.ERROR, column, [3])


@pytest.mark.parametrize(
    ("change", "edit", "column", "treated"),
    [
        ({"paid_defense": -5}, "negative_paid_defense", "paid_defense", "0.0"),
        ({"status": "closed"}, "no_closed_date", "is_closed", "True"),
        ({"closed_date": "2024-05-15"}, "closed_before_assertion", "closed_date", "NaT"),
        ({"status": "open", "closed_date": "2025-01-01"}, "open_with", "is_closed", "False"),
        ({"closed_date": "2025-01-01", "case_defense": 9}, "closed_with", "case_defense", "0.0"),
        ({"assertion_date": "2024-04-01"}, "asserted_before", "assertion_date", "2024-05-01"),
        (
            {"assertion_date": None, "paid_indemnity": 9},
            "paid_without",
            "assertion_date",
            "2024-05",
        ),
        ({"paid_indemnity": 9, "claim_limit": 5}, "paid_above_limit", "paid_indemnity", "9.0"),
    ],
)
def test_a_doubtful_row_is_questioned_and_treated_as_it_says(change, edit, column, treated):
    run = run_of([SOUND, SOUND | change])
    [question] = run.questions
    assert (question.severity, question.row_ids) == (Severity.QUESTION, [3])
    assert question.edit.startswith(edit)
    assert str(run.rows[column][1]).startswith(treated)


def test_a_blank_assertion_is_an_incident_only_if_some_row_has_one():
    incident = SOUND | {"assertion_date": None}
    assert len(run_of([SOUND, incident]).open) == 1
    assert len(run_of([incident, incident]).open) == 2


def test_another_valuation_is_not_taken_for_the_one_asked():
    with pytest.raises(DataError, match="valued at 2025-12-31, not at 2026-12-31"):
        loss_run(run_of([SOUND]).rows, date(2026, 12, 31))
