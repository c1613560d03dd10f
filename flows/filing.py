"""One filing of any kind, calculated and assembled into a report. Nothing here writes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from textwrap import shorten
from typing import Any

from flows.attribution.compared_run import ComparedRun
from flows.attribution.exhibit import attribution_exhibit
from flows.attribution.revision import ComparedVersion, revision_of
from flows.attribution.substitution import attribute
from flows.cache import project_results
from flows.filing_inputs import FilingInputs, gather, reading, with_recorded_approvals
from flows.indication import (
    FoundRates,
    ask_of_any_kind,
    find_indication,
    naming_likelier_causes,
    set_rates,
)
from flows.kinds import kind_for
from flows.kinds.kind import Indicated
from flows.project import Project
from schemas.findings import Finding
from schemas.names import caption
from schemas.report import Exhibit, Part, Report
from schemas.spec.filing import FilingSpec
from schemas.states import STATES
from schemas.worksheet import Unit
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.reuse import reused, save_for_reuse
from tasks.core.review import review_asked
from tasks.core.whose_data import disclose_sources
from tasks.methods.uncertainty.breakdown import break_down
from tasks.publish.cover_letter import COVER_LETTER, cover_letter
from tasks.publish.exhibits.serff_page import RateInformation, rate_information
from tasks.publish.exhibits.summary_page import by_group, effect_on_policyholders, summary_exhibit
from tasks.publish.memorandum.revision import FilingRevision, FilingVersion, version_amended
from tasks.publish.memorandum.step import draft_memorandum, draft_notes
from tasks.publish.memorandum.subject import IndicationMove, MemorandumInputs
from tasks.publish.memorandum.template import Template
from tasks.publish.placement import ExhibitPlacement, movable
from warehouse.runs import Headline


@dataclass(frozen=True)
class Filing:
    context: Context[FilingSpec]
    indicated: Indicated
    priced: Any
    """The kind's rates."""
    contributions: Sequence[Contribution]
    """In the order in which they are printed."""
    report: Report
    amended: FilingSpec | None = None
    """The spec of the run that it amends, from which it may quote."""

    @property
    def headline(self) -> Headline:
        return self.indicated.figures

    @cached_property
    def findings(self) -> list[Finding]:
        return [finding for part in self.contributions for finding in part.findings]

    @property
    def attachments(self) -> dict[str, Report | bytes]:
        return {k: v for part in self.contributions for k, v in part.attachments.items()}

    def summary(self) -> dict[str, object]:
        """The headline figures, for summary.json. Ratios are fractions."""
        spec, papers = self.context.spec, self.context.papers
        return {
            "filing": spec.name,
            "kind": spec.kind,
            "state": spec.state,
            "effective_date": spec.effective_date,
            "valuation": spec.valuation,
            "synthetic": spec.synthetic,
            **vars(self.headline),
            **{k: v for part in self.contributions for k, v in part.summary.items()},
            "selections": {
                name: {
                    "indicated": choice.indicated.value if choice.indicated else None,
                    "selected": choice.selection.value,
                    "reason": choice.selection.reason,
                }
                for name, choice in papers.choices.items()
                if choice.selection
            },
            "documents": movable(self.report.exhibits),
            "open_questions": sum(finding.is_open_question for finding in self.findings),
            "disclosures": [*(disclosure.text for disclosure in papers.disclosures), *spec.notes],
        }


def calculate(filing_inputs: FilingInputs) -> Filing:
    """The three stages of a calculation, one after the other."""
    return assemble(set_rates(find_indication(filing_inputs)), filing_inputs)


def calculate_filing(project: Project, spec: FilingSpec) -> Filing:
    """Calculate on the project's current data, without rendering or storing anything."""
    with project_results(project.store).in_use():
        return calculate(_current_inputs(project, spec))


def findings_of(project: Project, spec: FilingSpec) -> Sequence[Finding]:
    """The findings of the whole calculation, which is not repeated while its inputs stand."""
    with project_results(project.store).in_use():
        inputs = _current_inputs(project, spec)
        return reused(("findings", inputs), lambda: calculate(inputs).findings)


def _current_inputs(project: Project, spec: FilingSpec) -> FilingInputs:
    with reading(project.store, spec) as connection:
        return gather(connection, with_recorded_approvals(connection, spec))


def assemble(rates: FoundRates, filing_inputs: FilingInputs, *, final: bool = False) -> Filing:
    """The third stage: run the diagnostics, review every question, and draft the report.

    A `final` copy leaves out whatever is still blank.
    """
    context, found = rates.context, rates.found
    spec, kind, template = context.spec, kind_for(context.spec), Template(context.spec.memorandum)
    with naming_likelier_causes(context):
        described = [part for part in kind.describe(context, found, rates.priced) if part]
    disclose_sources(context.papers, spec, kind.datasets)
    context.papers.check_all_used()
    ask_of_any_kind(context, found)
    serff = _rate_information(spec, found, described)
    contributions = [*review_asked(context, described), serff.contribution]
    exhibits = [exhibit for part in contributions for exhibit in part.exhibits]
    previous = filing_inputs.previous
    move = _since(previous, context, found) if previous else None
    exhibits += [move.exhibit] if move else []
    exhibits.sort(key=lambda exhibit: list(Part).index(exhibit.part))
    placement = ExhibitPlacement(exhibits, spec.documents)
    proposal = found.headline
    last = context.history[0].figures if context.history else None
    breakdown = break_down(context.papers, kind.story, proposal.indicated, placement.is_filed, last)
    summary = summary_exhibit(
        context.papers,
        contributions,
        found.summary,
        proposal=proposal,
        story=kind.story,
        breakdown=breakdown,
        serff=serff,
        placement=placement,
    )
    exhibits, amended = [summary, *placement.exhibits], filing_inputs.amended
    revision = _amending(amended, context, found, exhibits) if amended else None
    amends = version_amended(revision) if revision else "the version submitted before"
    facts = {
        "Filer": spec.filer,
        "Effective date": str(spec.effective_date),
        "Data valued at": str(spec.valuation),
        "Amends": spec.amendment and caption(amends),
        "Reason": spec.amendment and shorten(spec.amendment.reason, 400, break_on_hyphens=False),
    }
    marks = ["Synthetic data"] if spec.synthetic else []
    report = Report(
        title=kind.title(spec),
        subtitle=f"{STATES[spec.state].name}, effective {spec.effective_date}",
        exhibits=exhibits,
        facts=[(name, fact) for name, fact in facts.items() if fact],
        marks=[*marks, spec.page_mark] if spec.page_mark else marks,
        headline=found.headline.selected,
    )
    subject = MemorandumInputs(
        context,
        report,
        contributions,
        proposal.indicated,
        proposal.selected,
        move,
        placement,
        revision,
        breakdown,
        serff.last_revision,
    )
    memorandum = draft_memorandum(subject, template, final=final)
    exhibits = [summary, memorandum, *draft_notes(subject), *placement.exhibits]
    attached = [name for part in contributions for name in part.attachments]
    effects = [*by_group(context.papers, kind.story, placement), *effect_on_policyholders(serff)]
    letter = cover_letter(
        spec, report, proposal, attached, effects=effects, amends=amends, final=final
    )
    contributions.append(Contribution(attachments={COVER_LETTER: letter}))
    report, earlier = replace(report, exhibits=exhibits), amended.run.spec if amended else None
    filing = Filing(context, found, rates.priced, contributions, report, earlier)
    save_for_reuse(("findings", filing_inputs), filing.findings)
    return filing


def _rate_information(
    spec: FilingSpec, found: Indicated, contributions: Sequence[Contribution]
) -> RateInformation:
    impacts = [part.impact for part in contributions if part.impact]
    if found.change is None:
        return rate_information(spec, None, None, impacts)
    indicated = None if found.change.is_given else found.change.indicated
    return rate_information(spec, indicated, found.change.selected, impacts)


def _amending(
    amended: ComparedVersion,
    context: Context[FilingSpec],
    found: Indicated,
    exhibits: Sequence[Exhibit],
) -> FilingRevision:
    spec, indicated, proposed = context.spec, found.headline.indicated, found.headline.selected
    run = ComparedRun(
        "this filing",
        spec,
        context.data,
        indicated.value,
        Unit.CHANGE if found.change else Unit.DOLLARS,
        proposed=proposed.value,
    )
    sheets = (sheet for exhibit in exhibits for sheet in exhibit.worksheets())
    figures = {cell.address: cell.value for sheet in sheets for cell in sheet.cells()}
    used = {name: choice.selected.value for name, choice in context.papers.choices.items()}
    revised = ComparedVersion(run, FilingVersion(spec, figures, used))
    return revision_of(kind_for(spec), amended, revised)


def _since(
    previous: ComparedRun[FilingSpec], context: Context[FilingSpec], found: Indicated
) -> IndicationMove | None:
    unit = Unit.CHANGE if found.change else Unit.DOLLARS
    if unit is not previous.unit:
        context.papers.disclose(
            "Last filing",
            "The move from the last filing is not explained, since only one of the two "
            "filings has a current rate.",
        )
        return None
    indicated = found.headline.indicated.value
    current = ComparedRun("this filing", context.spec, context.data, indicated, unit)
    attribution = attribute(kind_for(previous.spec), previous, current)
    effects = {driver.label: effect for driver, effect in attribution.effects.items()}
    return IndicationMove(
        previous.indicated, effects, attribution_exhibit(attribution, "The last filing")
    )
