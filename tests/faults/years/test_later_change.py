"""An adequate book whose rates rise by 10% after the valuation needs 1 / 1.1 - 1, or -9.1%."""

import pytest

from schemas.errors import DataError
from tests.faults.years.project import CopiedProject

FILES = ("premium", "losses", "rate_changes")


def test_a_two_step_trend_does_not_undo_the_change(tmp_path):
    project = CopiedProject("later_change_two_step", tmp_path).load(*FILES, "premium_trend")
    with pytest.raises(DataError, match="premium_trend_data lacks the rate change of"):
        project.figures()
    project.change_spec("valuation", "premium.rates_as_of = 2025-12-31\nvaluation")
    assert project.figures().change == pytest.approx(-0.091)


def test_trended_present_rates_allow_for_the_change(tmp_path):
    project = CopiedProject("later_change_complement", tmp_path).load(*FILES)
    assert project.figures().change == pytest.approx(-0.091)
