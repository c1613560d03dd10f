"""The class plan step: from policies and claims to relativities, a base rate and rate pages."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from schemas.report import Block, Exhibit, Part
from schemas.spec.class_plan import ClassPlan
from schemas.spec.filing import LineSpec
from schemas.state_data import StateData
from schemas.wording import dollars, listed
from schemas.worksheet import Cell, Line, Unit, Worksheet
from tasks.core.contribution import Contribution, RateImpact
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan import exhibits as support
from tasks.kinds.class_plan import pages
from tasks.kinds.class_plan.base_rate import AverageRate
from tasks.kinds.class_plan.book import PolicyBook, open_book
from tasks.kinds.class_plan.dislocation import Impact
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.indicated_relativities import (
    IndicatedRelativities,
    RelativityInputs,
    base_levels,
    indicate_relativities,
)
from tasks.kinds.class_plan.large_claims import with_claims_capped
from tasks.kinds.class_plan.proposal import ProposedRates, propose_rates
from tasks.kinds.class_plan.questioned_rows import ROWS_FILE, rows_csv
from tasks.kinds.class_plan.selection import relativity_chart, select_relativities
from tasks.kinds.class_plan.validation import (
    Holdout,
    consistency,
    holdout_test,
    indicated_plan,
    subsidy,
)


@dataclass(frozen=True)
class ClassPlanResult:
    """A planned book. `impact` is None without current rates."""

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
) -> ClassPlanResult:
    """Rates by class that come to `target`: an overall change, or an average rate."""
    book = open_book(papers, spec, section, data)
    experience = support.experience_sheet(papers, book)
    return plan_book(papers, spec, section, data, book, experience, target)


def plan_book(
    papers: Workpapers,
    spec: LineSpec,
    section: ClassPlan,
    data: StateData,
    book: PolicyBook,
    experience_sheet: Worksheet,
    target: Cell | AverageRate,
) -> ClassPlanResult:
    """The same, for a filing that has already opened the book to find its target."""
    experience, data_sheets = book.experience, [experience_sheet]
    if section.large_claims:
        experience, sheet = with_claims_capped(papers, section.large_claims, experience)
        data_sheets.append(sheet)
    bases = base_levels(section, experience, book.current)
    subject = RelativityInputs(section, experience, book.current, bases)
    indication = indicate_relativities(papers, subject)
    selected = {
        name: select_relativities(papers, subject, indication, name) for name in section.charged
    }
    rates = propose_rates(papers, subject, book.in_force, selected, target)
    holdout = holdout_test(papers, subject, spec.seed)

    relativities: list[Block] = []
    for line in rates.relativities.values():
        relativities += [line.sheet, relativity_chart(line)]
    impact = " and rate impact" if rates.impact else ""
    exhibits = [
        Exhibit("Class plan: relativities", relativities, Part.EXHIBIT),
        Exhibit(f"Class plan: base rate{impact}", rates.blocks, Part.EXHIBIT),
        Exhibit("Class plan: caps", rates.cap_sheets),
        Exhibit("Class plan: data", [*data_sheets, *support.data_blocks(book, section)]),
        support.models_exhibit(subject, indication),
        Exhibit("Class plan: tests", list(_tests(papers, subject, indication, book, holdout))),
    ]
    attachments = pages.attachments(spec, subject, rates.base_rate, rates.relativities)
    if any(question.row_ids for question in book.questions):
        attachments[ROWS_FILE] = rows_csv(book.questions, data)
    contribution = Contribution(
        exhibits=[exhibit for exhibit in exhibits if exhibit.blocks],
        sentences=[" ".join(_sentences(section, rates))],
        methods={TOPIC: _method(section, rates)},
        impact=_rate_impact(rates.impact) if rates.impact else None,
        summary={"class_plan": _summary(section, rates, holdout)},
        attachments=attachments,
    )
    return ClassPlanResult(
        rates.base_rate, rates.relativities, rates.impact, book.questions, contribution
    )


def _tests(
    papers: Workpapers,
    subject: RelativityInputs,
    indication: IndicatedRelativities,
    book: PolicyBook,
    holdout: Holdout | None,
) -> Iterator[Block]:
    if holdout:
        yield from holdout.blocks
    yield from consistency(subject, indication)
    if book.current:
        indicated = indicated_plan(subject, indication, free=True)
        width = subject.section.histogram_width
        yield from subsidy(papers, book.in_force, book.current, indicated, width)


def _sentences(section: ClassPlan, rates: ProposedRates) -> Iterator[str]:
    def names(use: str) -> str:
        return listed(name.replace("_", " ") for name in section.used_as(use))

    if rated := names("rate"):
        yield f"Relativities for {rated} are indicated by {support.METHOD_WORDS[section.method]}."
    if kept := names("keep"):
        yield f"Those for {kept} stay as they are."
    if caps := section.caps:
        which = listed(name.replace("_", " ") for name in section.capped)
        held = f"The average change in a level of {which}" if which else "A policy's change"
        yield f"{held} is {caps.in_words}."
    yield f"The proposed base rate is ${rates.base_rate.text}."
    if impact := rates.impact:
        least, most = (Unit.CHANGE.show(each.value) for each in (impact.smallest, impact.largest))
        yield (
            f"Over the policies in force ({impact.policyholders.text}, with "
            f"{dollars(impact.current_premium.value)} of premium), changes run from {least} to "
            f"{most}."
        )


def _method(section: ClassPlan, rates: ProposedRates) -> str:
    text = "The relativities stay as they are."
    if section.used_as("rate"):
        text = f"Relativities are indicated by {support.METHOD_WORDS[section.method]}."
        if not section.method.is_one_way:
            text += " The variables charged for are then fitted to each policy's expected losses."
    if section.large_claims:
        text += " Large claims are capped first, and their excess is spread back."
    if rates.impact is None:
        return f"{text} The base rate is the proposed average rate over the average relativity."
    return (
        f"{text} Each policy in force is rerated, and the base rate is set so that together they "
        f"take the overall change{', within the caps' if section.caps else ''}."
    )


def _rate_impact(impact: Impact) -> RateImpact:
    return RateImpact(
        basis="Premium and changes come from rerating each policy in force in the class plan's "
        "data, at the current and the proposed rates.",
        change=impact.change,
        written_premium=impact.current_premium,
        premium_change=impact.premium_change,
        policyholders_affected=impact.affected,
        maximum_change=impact.largest,
        minimum_change=impact.smallest,
    )


def _summary(
    section: ClassPlan, rates: ProposedRates, holdout: Holdout | None
) -> dict[str, object]:
    off_balance = rates.base_rate.line.sheet.lines.get("off_balance")
    impact = rates.impact and {name: cell.value for name, cell in vars(rates.impact).items()}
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
