"""Pulis's study from one loss run and a given severity, with no history of valuations."""

from schemas.spec.claims_made import AssertionLag
from schemas.worksheet import Cell, Input, Unit
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.acceleration import Acceleration, measure_acceleration
from tasks.kinds.claims_made.answers import ReserveAndFunding, cost_of_claims, state_answers
from tasks.kinds.claims_made.assignment import Assignment
from tasks.kinds.claims_made.book import ClaimsMadeBook, first_whole_year
from tasks.kinds.claims_made.frequency import Occurrences, expected_occurrences
from tasks.kinds.claims_made.lag import Assertions, study_assertions
from tasks.kinds.claims_made.losses import ClaimCost
from tasks.kinds.claims_made.pattern import HybridPattern
from tasks.kinds.claims_made.sheets import years_of
from tasks.methods.claim_simulation.loss_run import LossRun

_EXPERIENCE_YEARS = 5


def lag_and_acceleration(
    papers: Workpapers, run: LossRun, settings: AssertionLag
) -> tuple[Assertions, Acceleration]:
    first_year = first_whole_year(papers, run)
    lag = study_assertions(papers, settings, run, first_year)
    return lag, measure_acceleration(papers, lag.asserted, run, first_year)


def occurrences_of_run(
    papers: Workpapers, run: LossRun, year: int, exposure: dict[int, Input], pattern: HybridPattern
) -> Occurrences:
    """Each year's expected claims, at the frequency of the loss run's latest years."""
    first_year = first_whole_year(papers, run)
    book = ClaimsMadeBook({year: run}, exposure, first_year, _EXPERIENCE_YEARS, ())
    return expected_occurrences(papers, book, pattern)


def answers_at_severity(
    papers: Workpapers, assignment: Assignment, severity: Input, trend: Cell
) -> ReserveAndFunding:
    """The reserve, funding and tail, from an asserted claim's cost in the year just ended."""
    year, sheet = assignment.year, papers.sheet("severity", "Severity")
    label = f"Average cost of an asserted claim of hybrid year {year}"
    level = sheet.figure("severity", label, Unit.DOLLARS, severity)
    cost, rbna, claims = ClaimCost(year, level, trend), assignment.rbna, assignment.claims
    title = "Claims reported but not asserted"
    reserve = cost_of_claims(papers, "reserve", title, rbna, years_of(rbna), cost)
    later = range(year + 1, years_of(claims).stop)
    future = cost_of_claims(papers, "funding", "Claims still to attach", claims, later, cost)
    papers.disclose("Reserve", "The reserve on claims already asserted is not included.")
    answers = state_answers(papers, assignment, "Reserve for unasserted claims", reserve, future)
    return ReserveAndFunding(
        answers.reserve, answers.funding, answers.tail, [*answers.sheets, sheet]
    )
