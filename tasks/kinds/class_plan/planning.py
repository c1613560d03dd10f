"""Planning classes: from policies and claims to relativities, a base rate and rate pages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.sentence import spaced
from schemas.spec.class_plan_table import ClassPlan
from schemas.spec.filing import LineSpec
from schemas.state_data import StateData
from schemas.worksheet import Cell, Line, Worksheet
from tasks.core.contribution import Contribution
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan import pages
from tasks.kinds.class_plan.base_rate import AverageRate
from tasks.kinds.class_plan.book import PolicyBook, open_book
from tasks.kinds.class_plan.cover import question_cheaper_cover
from tasks.kinds.class_plan.dislocation import Impact
from tasks.kinds.class_plan.exhibits import experience_sheet, plan_exhibits
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.loss_factors import LossFactors, given_loss_factors
from tasks.kinds.class_plan.memorandum import describe_method, proposal_sentences
from tasks.kinds.class_plan.proposal import ProposedRates, propose_rates
from tasks.kinds.class_plan.questioned_rows import ROWS_FILE, rows_csv
from tasks.kinds.class_plan.relativities import find_relativities
from tasks.kinds.class_plan.validation import (
    Holdout,
    holdout_test,
)


@dataclass(frozen=True)
class ClassPlanResult:
    """A class plan's rates, questions and exhibits. `impact` is None without current rates."""

    base_rate: Cell
    relativities: Mapping[str, Line]
    impact: Impact | None
    questions: Sequence[DataQuestion]
    contribution: Contribution


def plan_classes(
    papers: Workpapers,
    spec: LineSpec,
    section: ClassPlan,
    data: StateData,
    target: Cell | AverageRate,
    loss_factors: Mapping[str, LossFactors] | None = None,
) -> ClassPlanResult:
    """Rates by class that come to `target`: an overall change, or an average rate."""
    book = open_book(papers, spec, section, data)
    by_year = experience_sheet(papers, book)
    return plan_book(papers, spec, section, data, book, by_year, target, loss_factors)


def plan_book(
    papers: Workpapers,
    spec: LineSpec,
    section: ClassPlan,
    data: StateData,
    book: PolicyBook,
    experience_by_year: Worksheet,
    target: Cell | AverageRate,
    loss_factors: Mapping[str, LossFactors] | None = None,
) -> ClassPlanResult:
    """Plan the classes of a book that the filing has already opened, to find its target."""
    factors = loss_factors or given_loss_factors(papers, section.loss_factors, book.experience)
    found = find_relativities(papers, section, book.experience, book.current, factors)
    inputs = found.inputs
    rates = propose_rates(papers, inputs, book.in_force, found.selected, target)
    for name, line in rates.relativities.items():
        if line is not found.selected[name]:
            question_cheaper_cover(papers, inputs, name, "proposed", line.cells)
    holdout = holdout_test(papers, found.modelled, spec.seed)
    exhibits = plan_exhibits(papers, found, book, experience_by_year, rates, holdout)
    attachments = pages.attachments(spec, inputs, rates.base_rate, rates.relativities)
    if any(question.row_ids for question in book.questions):
        attachments[ROWS_FILE] = rows_csv(book.questions, data)
    contribution = Contribution(
        exhibits=exhibits,
        sentences=[spaced(proposal_sentences(section, rates))],
        methods={TOPIC: describe_method(section, rates)},
        impact=rates.impact.for_serff if rates.impact else None,
        summary={"class_plan": _summary(section, rates, holdout)},
        attachments=attachments,
    )
    return ClassPlanResult(
        rates.base_rate, rates.relativities, rates.impact, book.questions, contribution
    )


def _summary(
    section: ClassPlan, rates: ProposedRates, holdout: Holdout | None
) -> dict[str, object]:
    off_balance = rates.base_rate.line.sheet.lines.get("off_balance")
    impact = rates.impact and rates.impact.figures
    return {
        "method": section.method.value,
        "base_rate": rates.base_rate.value,
        "relativities": {
            name: {cell.key: cell.value for cell in line}
            for name, line in rates.relativities.items()
        },
        "off_balance": off_balance and off_balance[""].value,
        "impact": impact,
        "gini": holdout and holdout.gini.value,
        "current_gini": holdout.current_gini.value if holdout and holdout.current_gini else None,
    }
