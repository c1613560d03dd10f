"""The manual as it was approved, where that is not as it was proposed."""

from collections.abc import Mapping

from schemas.errors import DataError
from schemas.manual import Manual
from schemas.spec.class_plan_table import ClassPlan
from schemas.spec.filing import LineSpec
from schemas.wording import listed
from schemas.worksheet import Input, Unit
from tasks.core.context import Context
from tasks.kinds.class_plan.revision.book import renewing_book
from tasks.kinds.class_plan.revision.settings import coverage_changes
from tasks.methods.rating import PremiumTarget, premium_of, rate, solve_base_rates


def approved_manual(
    context: Context[LineSpec], section: ClassPlan, proposed: Manual, approved: Mapping[str, float]
) -> tuple[Manual, dict[str, float]]:
    """Rescale the base rates so that the filing's book takes each coverage's approved change.

    If the manual caps renewals, also give how far each coverage's rates go beyond that change.
    """
    papers, spec = context.papers, context.spec
    book = renewing_book(
        papers, context.data, section.caps, spec.valuation, spec.policy_term_months
    )
    given = {name: Input.spec(change, "The approval") for name, change in approved.items()}
    line = papers.sheet("approved", "Approval", given).line("change", "Change", Unit.CHANGE, given)
    changes, weights = coverage_changes(book.filed, section, line.cells), book.policies.exposure
    groups = [own.coverages for own in changes]
    current = premium_of(book.current, weights, groups)
    targets = [
        PremiumTarget(own.coverages, premium * (1 + own.change.value))
        for own, premium in zip(changes, current, strict=True)
    ]
    if unsold := [name for target in targets if not target.premium for name in target.coverages]:
        raise DataError(f"No policy in force buys {listed(unsold)}.")
    solved = solve_base_rates(proposed, book.risks, weights, targets)
    if stuck := [name for target in solved.out_of_reach for name in target.coverages]:
        raise DataError(f"Caps, minimums and fees keep {listed(stuck)} from the approved change.")
    rated = rate(solved.manual, book.risks)
    if rated.uncapped is rated.premium:
        return solved.manual, {}
    ratios = premium_of(rated, weights, groups, capped=False) / premium_of(rated, weights, groups)
    beyond = {own.name: float(ratio) - 1 for own, ratio in zip(changes, ratios, strict=True)}
    return solved.manual, {name: beyond[name] for name in approved}
