"""The class plan of a company filing, which spreads the proposed change over the rate pages."""

from schemas.spec.company import CompanySpec
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.questions import DataQuestion
from tasks.kinds.company.combined import CombinedIndication
from tasks.kinds.company.last_filing import last_overall_change

_ONE_BASE_RATE = (
    "The rate pages have one base rate for all the coverages, which takes their combined change. "
    "They do not give each coverage its own proposed change."
)


def plan_line_classes(
    context: Context[CompanySpec],
    combined: CombinedIndication,
    questions: list[DataQuestion],
    coverages: int,
) -> Contribution:
    """Revise any class plan. Its questions join the filing's, to be reviewed together."""
    if (section := context.spec.class_plan) is None:
        return Contribution()
    from tasks.kinds.class_plan.base_rate import AverageRate  # slow to import
    from tasks.kinds.class_plan.last_filing import questions_on_current_plan
    from tasks.kinds.class_plan.planning import plan_classes

    proposed = combined.headline.selected
    target = proposed if combined.change else AverageRate(proposed)
    result = plan_classes(context.papers, context.spec, section, context.data, target)
    questions += result.questions
    current = result.base_rate.line.sheet.lines.get("current")
    base_rate = current[""].value if current else None
    questions += questions_on_current_plan(context, base_rate, last_overall_change(context))
    if coverages > 1:
        context.papers.disclose("Class plan", _ONE_BASE_RATE)
    return result.contribution
