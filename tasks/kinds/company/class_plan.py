"""The class plan of a company filing, which spreads the proposed change over the rate pages."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.datasets.policies import POLICIES, POLICY_CLAIMS, RATE_MANUAL
from schemas.errors import SpecError
from schemas.spec.class_plan_table import ClassPlan
from schemas.spec.company import CompanySpec
from schemas.spec.levels import is_same_change
from tasks.core.context import Context
from tasks.core.contribution import Contribution, RateImpact
from tasks.core.questions import DataQuestion
from tasks.kinds.company.combined import CombinedIndication
from tasks.kinds.company.indication import CoverageIndication
from tasks.kinds.company.last_filing import overall_since_filing

_ONE_BASE_RATE = (
    "The rate pages have one base rate for all the coverages, which takes their combined change. "
    "They do not give each coverage its own proposed change."
)
_NO_PLAN = ClassPlan()
_NO_POLICIES = (
    "A rate manual is loaded, but no policies to rerate by it. So the filing proposes no base "
    "rates, and has no rate pages."
)
_NOT_BY_COVERAGE = (
    "There is no maximum or minimum change and no count of policyholders affected, since the "
    "coverages take different changes and no policy can be rerated by coverage."
)


def plan_line_classes(
    context: Context[CompanySpec],
    combined: CombinedIndication,
    questions: list[DataQuestion],
    indications: Sequence[CoverageIndication],
) -> Contribution:
    """Revise any class plan. Its questions join the filing's, to be reviewed together."""
    section, manuals = context.spec.class_plan, context.data.tables.get(RATE_MANUAL.name)
    if section and section.loss_factors:
        raise SpecError(
            "class_plan.loss_factors are for a class plan filed on its own. Remove them, and set "
            "class_plan.develop_and_trend = true for this filing's own factors."
        )
    workings = [indication.costs.workings for indication in indications]
    if section and section.used_as("rate") and POLICY_CLAIMS.name not in context.data.derivations:
        from tasks.kinds.company.claim_factors import question_claims_above_losses  # slow to import

        question_claims_above_losses(context.papers, workings, context.data)
    if manuals is not None and not manuals.empty:
        if section or not context.data[POLICIES].empty:
            return _revise_manual(context, section or _NO_PLAN, combined, questions, indications)
        context.papers.disclose("Class plan", _NO_POLICIES)
    if section is None:
        return _as_far_as_known(Contribution(), combined)
    from tasks.kinds.class_plan.base_rate import AverageRate  # slow to import
    from tasks.kinds.class_plan.last_filing import questions_on_current_plan
    from tasks.kinds.class_plan.planning import plan_classes
    from tasks.kinds.company.claim_factors import filing_loss_factors

    factors = filing_loss_factors(context.papers, workings) if section.develop_and_trend else None
    proposed = combined.headline.selected
    target = proposed if combined.change else AverageRate(proposed)
    result = plan_classes(context.papers, context.spec, section, context.data, target, factors)
    questions += result.questions
    current = result.base_rate.line.sheet.lines.get("current")
    base_rate = current[""].value if current else None
    questions += questions_on_current_plan(context, base_rate, overall_since_filing(indications))
    if len(indications) > 1:
        context.papers.disclose("Class plan", _ONE_BASE_RATE)
    return _as_far_as_known(result.contribution, combined)


def _revise_manual(
    context: Context[CompanySpec],
    section: ClassPlan,
    combined: CombinedIndication,
    questions: list[DataQuestion],
    indications: Sequence[CoverageIndication],
) -> Contribution:
    from tasks.kinds.class_plan.book import open_book  # slow to import
    from tasks.kinds.class_plan.exhibits import experience_sheet
    from tasks.kinds.class_plan.revision.fee import FixedExpense
    from tasks.kinds.class_plan.revision.step import revise_manual
    from tasks.kinds.company.claim_factors import filing_loss_factors

    spec, papers, data = context.spec, context.papers, context.data
    if not combined.proposed:
        raise SpecError(
            "The rate manual is revised by each coverage's change, and this filing indicates only "
            "a rate. Ingest the premium, or select each coverage's current rate."
        )
    experience, factors = None, {}
    if section.used_as("rate"):
        book = open_book(papers, spec, section, data)
        experience = book, experience_sheet(papers, book)
        questions += book.questions
        if section.develop_and_trend:
            factors = filing_loss_factors(papers, [own.costs.workings for own in indications])
    names = {own.coverage.name: own.coverage.name or "all_coverages" for own in indications}
    changes = {names[name]: change for name, change in combined.proposed.items()}
    expenses = {
        names[own.coverage.name]: FixedExpense(
            own.costs.fixed, own.costs.sheet.lines["permissible"][""]
        )
        for own in indications
    }
    return revise_manual(papers, spec, section, data, changes, expenses, experience, factors)


def _as_far_as_known(classes: Contribution, combined: CombinedIndication) -> Contribution:
    """Leave a policyholder's change blank where it depends on the coverages that are bought."""
    changes = [change.value for change in combined.proposed.values()]
    if not changes or is_same_change(min(changes), max(changes)):
        return classes
    if (impact := classes.impact) is None:
        return replace(classes, impact=RateImpact(basis=_NOT_BY_COVERAGE))
    overall = RateImpact(
        basis=f"{impact.basis} {_NOT_BY_COVERAGE}",
        change=impact.change,
        written_premium=impact.written_premium,
        premium_change=impact.premium_change,
    )
    return replace(classes, impact=overall)
