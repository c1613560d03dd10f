"""An indication by cause, on a sheet small enough to work by hand."""

import pytest

from schemas.worksheet import Input, Unit
from tasks.core.story import AS_LAST_FILED, RateDriver, Story
from tasks.methods.uncertainty.breakdown import break_down
from tests.small_filing import Small, exhibit_text

TREND = RateDriver("Trend", {"toy.*trend": 1})
LOAD = RateDriver("Load", {"toy.load": 0})
IDLE = RateDriver("Idle", {"toy.idle": 1})


@pytest.fixture
def steps(tmp_path):
    """The steps to (0.56 x 1.2 + 0.128) x 1 / 0.64 - 1 = +25%."""
    papers = Small(tmp_path).calculate().context.papers
    sheet = papers.sheet("toy", "Toy")
    given = {"ratio": 0.56, "loss_trend": 1.2, "load": 0.128, "idle": 1}
    ratio, trend, load, idle = (
        sheet.figure(name, name, Unit.FACTOR, Input.assumed(value, "Toy"))
        for name, value in given.items()
    )
    change = sheet.figure("change", "Change", Unit.CHANGE, (ratio * trend + load) * idle / 0.64 - 1)

    def measured(*causes, is_filed=True, last=None):
        found = break_down(papers, Story("Start", causes), change, lambda _: is_filed, last)
        return found and found.steps

    return measured


def test_each_cause_is_worth_its_step_and_the_steps_add_up(steps):
    # The levels are 0.56, 0.672 and 0.8 over 0.64, less 1: -12.5%, +5.0% and +25.0%.
    assert steps(TREND, IDLE, LOAD) == [("Start", -0.125), ("Trend", 0.175), ("Load", 0.2)]


def test_a_provision_is_measured_against_the_last_filing_if_that_had_the_same_lines(steps):
    since = RateDriver("Since", {"toy.load": AS_LAST_FILED})
    # Half of the load was there before, and the other 0.064 over 0.64 is 10 points.
    last = {"toy.ratio": 0.5, "toy.load": 0.064}
    assert steps(TREND, since, last=last) == [("Start", -0.025), ("Trend", 0.175), ("Since", 0.1)]
    for other in (None, {"toy.pure_premium": 300, "toy.load": 40}):
        assert steps(TREND, since, last=other) == [("Start", 0.075), ("Trend", 0.175)]


def test_nothing_is_said_without_a_cause_or_from_lines_that_are_not_filed(steps):
    assert steps(RateDriver("Absent", {"toy.absent": 1})) is None
    assert steps(TREND, is_filed=False) is None


def test_the_first_page_goes_from_the_causes_to_the_proposal_and_the_last_revision(tmp_path):
    more = """
        multiplier.modification = 1.1
        multiplier.reason = "Heavier losses."
        select.multiplier = {value = 1.25, reason = "Competition."}
        serff = {last_revision_change = 0.02, last_revision_date = 2026-01-01}
    """
    text = exhibit_text(Small(tmp_path).calculate(more), "Summary")
    # 1.05 x 1.1 = 1.155, of which the proposal takes the loss costs' 1.05 alone.
    assert "+5.0 points for the loss costs adopted and +10.5 points for the multiplier." in text
    assert "The proposal is 10.5 points below that." in text
    assert "The last revision was +2.0% and took effect on 2026-01-01." in text
