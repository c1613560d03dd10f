"""From a filing's proposed changes to the manual that gives them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from schemas.manual import ManualTable
from schemas.manual.steps import RenewalCap
from schemas.report import Block, Exhibit, Part, Text
from schemas.sentence import Rounded, listed_quotes, quoting, spaced
from schemas.spec.class_plan import ClassPlan
from schemas.spec.filing import LineSpec
from schemas.state_data import StateData
from schemas.wording import as_name
from schemas.worksheet import Cell, Line, Unit, Worksheet
from tasks.core.contribution import Contribution
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.book import PolicyBook
from tasks.kinds.class_plan.by_coverage import CoverageRelativities
from tasks.kinds.class_plan.dislocation import Impact, Rerating, dislocation, in_dollars
from tasks.kinds.class_plan.exhibits import data_exhibit
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.loss_factors import LossFactors
from tasks.kinds.class_plan.memorandum import (
    describe_relativities,
    impact_sentence,
    relativity_sentences,
)
from tasks.kinds.class_plan.questioned_rows import ROWS_FILE, rows_csv
from tasks.kinds.class_plan.revision import pages
from tasks.kinds.class_plan.revision.base_rates import ProposedManual, propose_base_rates
from tasks.kinds.class_plan.revision.book import renewing_book
from tasks.kinds.class_plan.revision.fee import FixedExpense, ProposedFee, propose_fee
from tasks.kinds.class_plan.revision.impact import by_table, extremes, premium_by_stage
from tasks.kinds.class_plan.revision.level_caps import within_level_caps
from tasks.kinds.class_plan.revision.settings import check_settings, coverage_changes
from tasks.kinds.class_plan.revision.tables import (
    Relativities,
    relativities_by_coverage,
    revised_tables,
)

_SERFF_DECIMALS = 5
_METHOD = (
    "Each policy in force is rerated by the rate manual, and the base rates are solved so that "
    "each coverage takes its own proposed change."
)


def revise_manual(
    papers: Workpapers,
    spec: LineSpec,
    section: ClassPlan,
    data: StateData,
    proposed_changes: Mapping[str, Cell],
    expenses: Mapping[str, FixedExpense],
    experience: tuple[PolicyBook, Worksheet] | None,
    loss_factors: Mapping[str, LossFactors],
) -> Contribution:
    """Revise the manual that is loaded. The changes and expenses are by the filing's coverages.

    `experience` is the opened book with its sheet by year, which only new relativities need.
    """
    renewing = renewing_book(papers, data, section.caps, spec.valuation, spec.policy_term_months)
    check_settings(renewing.filed, section, renewing.now.unit)
    changes = coverage_changes(renewing.filed, section, proposed_changes)
    book = experience[0] if experience else None
    found = relativities_by_coverage(papers, spec, section, data, book, changes, loss_factors)
    relativities: Mapping[str, Relativities] = {
        coverage: {name: _as_printed(line) for name, line in own.selected.items()}
        for coverage, own in found.items()
    }
    read = [cell for own in found.values() for line in own.selected.values() for cell in line]
    fee = None
    if section.expense_fee:
        fee = propose_fee(papers, renewing, changes, expenses, spec.policy_term_months)
        read.append(fee.selected)

    def tables_of(own: Mapping[str, Relativities]) -> list[ManualTable]:
        return revised_tables(renewing.manual, section, own) + ([fee.table] if fee else [])

    def propose(on: Workpapers, own: Mapping[str, Relativities]) -> ProposedManual:
        revised = renewing.manual.with_tables(*tables_of(own))
        return propose_base_rates(on, renewing, revised, changes, read)

    if section.capped:
        relativities = within_level_caps(papers, section, renewing, found, relativities, propose)
    tables, proposed = tables_of(relativities), propose(papers, relativities)

    policies, rated = renewing.policies, proposed.rated
    rerating = Rerating(
        policies,
        list(proposed.factors),
        renewing.current.premium,
        rated.premium,
        None if rated.uncapped is rated.premium else rated.uncapped,
    )
    impact, (overall, *histogram) = dislocation(papers, rerating, section.histogram_width)
    impact.change.line.sheet.notes.append(
        "The impact weights each coverage's change by its premium in force."
    )
    for own in proposed.manual.order.steps:
        if own.cap and not (own.coverages or own.when):
            _disclose_changes_beyond(papers, own.cap, impact)
    stages = premium_by_stage(renewing, tables, proposed)
    effects = by_table(papers, renewing, stages, changes, proposed)
    blocks: list[Block] = [*(fee.sheets if fee else ()), proposed.factors.sheet]
    blocks += [proposed.by_coverage, effects, overall]
    blocks += [extremes(renewing, stages, tables, proposed), *histogram]
    dollars = in_dollars(papers, rerating, section.histogram_width)
    exhibits = [
        Exhibit("Base rates and rate impact", blocks, Part.EXHIBIT, name="impact"),
        Exhibit("Rate impact in dollars", dollars, Part.EXHIBIT, name="dollar_impact"),
    ]
    attachments = pages.attachments(spec, renewing, proposed)
    if experience and any(question.row_ids for question in experience[0].questions):
        attachments[ROWS_FILE] = rows_csv(experience[0].questions, data)
    sentences = [
        *relativity_sentences(section),
        *_sentences(proposed, fee),
        impact_sentence(impact),
    ]
    summary = {
        "method": section.method.value,
        "impact": impact.figures,
        "coverages": {own.name: _figures(proposed.by_coverage, own.label) for own in changes},
        "base_rates": {
            as_name(name): _figures(proposed.factors.sheet, cell.key)
            for name, cell in zip(proposed.manual.coverages, proposed.factors, strict=True)
        },
        "expense_fee": fee and fee.selected.value,
        "by_table": {as_name(key): effects.lines["change"][key].value for key in stages},
        "relativities_by_coverage": {
            as_name(coverage): {
                name: {cell.key: cell.value for cell in line.sheet.lines.get("capped", line)}
                for name, line in own.selected.items()
            }
            for coverage, own in found.items()
        },
    }
    support = _joined(list(found.values()))
    data_exhibits = [data_exhibit(*experience, section)] if experience else []
    return Contribution(
        exhibits=[*support[:1], *exhibits, *data_exhibits, *support[1:]],
        sentences=[spaced(sentences)],
        methods={TOPIC: f"{describe_relativities(section)} {_METHOD}"},
        impact=impact.for_serff,
        summary={"class_plan": summary},
        attachments=attachments,
    )


def _as_printed(line: Line) -> dict[str, Decimal]:
    return {cell.key: Decimal(cell.text.replace(",", "")) for cell in line}


def _disclose_changes_beyond(papers: Workpapers, cap: RenewalCap, impact: Impact) -> None:
    """The rate pages state the cap, and SERFF's fields must not seem to contradict it."""
    low, high = cap.decrease, cap.increase
    is_above = high is not None and round(impact.largest.value, _SERFF_DECIMALS) > float(high)
    is_below = low is not None and round(impact.smallest.value, _SERFF_DECIMALS) < -float(low)
    if is_above or is_below:
        papers.disclose(
            TOPIC,
            "The renewal cap holds at its own step in the order of calculation. Rounding, and any "
            "later step, take some policies' changes beyond it.",
        )


def _figures(sheet: Worksheet, key: str) -> dict[str, float]:
    return {name: line[key].value for name, line in sheet.lines.items() if key in line}


def _sentences(proposed: ProposedManual, fee: ProposedFee | None) -> Iterator[str]:
    lines, rated, decimals = proposed.by_coverage.lines, proposed.rated, Unit.CHANGE.decimals
    *coverages, _ = lines["change"]
    changes = [quoting("{} for {}", Rounded(cell, decimals), cell.key) for cell in coverages]
    gives = listed_quotes(changes) if changes[1:] else Rounded(coverages[0], decimals)
    yield quoting("On the policies in force, the proposed manual gives {}.", gives)
    if fee:
        yield quoting("The proposed expense fee averages ${}.", fee.selected)
    if (uncapped := lines.get("uncapped_change")) and (rated.uncapped != rated.premium).any():
        yield quoting(
            "As the renewal caps lapse, and on new business, the rates come to {} on the current "
            "ones.",
            Rounded(list(uncapped)[-1], decimals),
        )


def _joined(found: Sequence[CoverageRelativities]) -> list[Exhibit]:
    """The coverages' exhibits. Those of worksheets, which name their coverage, become one."""
    joined: dict[str, Exhibit] = {}
    methods: list[Block] = []
    for exhibit in (exhibit for own in found for exhibit in own.exhibits):
        title = exhibit.title
        if exhibit.name in ("relativities", "class_support"):
            title = f"Class plan: {title.rpartition(': ')[2]}"
        elif exhibit.name == "class_models":
            method, *estimates = exhibit.blocks
            methods.append(method)
            if methods[1:] and method == methods[0]:
                same = Text("", ["The method is that of the first coverage's models."])
                exhibit = replace(exhibit, blocks=[same, *estimates])
        blocks = joined[title].blocks if title in joined else []
        new = [block for block in exhibit.blocks if not any(block is own for own in blocks)]
        joined[title] = replace(exhibit, title=title, blocks=[*blocks, *new])
    return list(joined.values())
