"""The rate changes at and since the last review, for trended present rates."""

from collections.abc import Sequence
from datetime import date

from schemas.datasets.company import RATE_CHANGES
from schemas.findings import Dimension
from schemas.spec.company_indication import CompanyCredibility
from schemas.spec.levels import DAYS_EARLY, could_be_the_same, is_same_change
from schemas.wording import listed
from schemas.worksheet import Input, Unit
from tasks.core.questions import DataQuestion
from tasks.kinds.company.projection import CoverageWorkings
from tasks.methods.onlevel.rate_level import RateChange, compounded


def made_since_review(
    workings: CoverageWorkings, settings: CompanyCredibility, prior: date
) -> tuple[Input, Sequence[RateChange]]:
    """The change made at the review of that date, and the history's changes that are not in it."""
    coverage, level = workings.coverage, workings.volume.level
    taken = Input.spec(settings.prior_taken or 0.0, "credibility.prior_taken")
    near = [c for c in level.changes if abs((c.effective_date - prior).days) < DAYS_EARLY]
    after = [change for change in level.since(prior) if change not in near]
    on_the_day = [change for change in near if change.effective_date == prior]
    is_carried = any(
        (change.effective_date, change.change) == (prior, taken.value) and change.yields_to_history
        for change in coverage.approved_changes
    )
    if is_carried and on_the_day and on_the_day[0].value != taken.value:
        return on_the_day[0].effect, level.since(prior)

    # The review's change may have taken effect late or early, or in several steps.
    from_then = [change for change in near if change.effective_date >= prior] + after
    for changes in (from_then, near + after):
        if (count := _steps_that_make(taken.value, changes, prior)) is not None:
            return taken, [change for change in changes[count:] if change.value]
    if level.changes:
        found = f"has {listed(near)}" if near else "has no such change"
        coverage.papers.ask(
            DataQuestion(
                edit="review_not_in_history",
                dimension=Dimension.ACCURACY,
                dataset=RATE_CHANGES,
                row_ids=[row for change in near for row in change.effect.source.rows],
                message=f"{coverage.title('the change made')} at the review of {prior} is "
                f"{Unit.CHANGE.show(taken.value)} by credibility.prior_taken, and the rate history "
                f"{found}. The complement uses the first, and on-levelling the second.",
                facts={
                    "coverage": coverage.name,
                    "review": str(prior),
                    "taken": taken.value,
                    "history": [change.value for change in near],
                },
            )
        )
    return taken, after


def question_on_present_cost(coverage: str, later: Sequence[RateChange]) -> DataQuestion:
    """Ask of which rates a present pure premium is, where they have changed since the review."""
    of = f" of {coverage}" if coverage else ""
    return DataQuestion(
        edit="present_cost_undated",
        dimension=Dimension.ACCURACY,
        dataset=RATE_CHANGES,
        row_ids=[row for change in later for row in change.effect.source.rows],
        message=f"credibility.present_pure_premium{of} is taken to be that of the rates set at the "
        f"last review, before the change of {listed(later)}. If it holds that change, take it out, "
        "or the complement counts it twice.",
        facts={"coverage": coverage, "changes": [(change.key, change.value) for change in later]},
    )


def _steps_that_make(taken: float, changes: Sequence[RateChange], prior: date) -> int | None:
    """How many of the first changes come to the one that was made, if any number of them does."""
    first = changes[0].effective_date if changes else prior
    most = len(changes) if first == prior or could_be_the_same(prior, first) else 0
    counts = range(most + 1)
    return next((n for n in counts if is_same_change(compounded(changes[:n]) - 1, taken)), None)
