"""One filing of any kind, calculated and assembled into a report. Nothing here writes."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from flows.attribution.compared_run import ComparedRun
from flows.attribution.exhibit import attribution_exhibit
from flows.attribution.substitution import attribute
from flows.filing_inputs import FilingInputs, gather, ready_store, with_recorded_approvals
from flows.kinds import kind_for
from flows.kinds.kind import Draft
from flows.project import Project
from flows.steps import InProcess, StepRunner
from schemas.errors import DataError, SpecError
from schemas.findings import Finding, FindingsError
from schemas.report import Part, Report
from schemas.spec.filing import FilingSpec
from schemas.states import STATES
from schemas.worksheet import Unit
from tasks.core.context import Context, new_context
from tasks.core.contribution import Contribution
from tasks.core.counts import ask_about_counts
from tasks.core.reasonableness import ask_about_reasonableness, oddities_in_spec
from tasks.core.review import review_asked, reviewed
from tasks.core.stored_factors import ask_about_stored_factors
from tasks.core.unread import ask_about_unread_data
from tasks.publish.exhibits.serff_page import rate_information
from tasks.publish.exhibits.summary_page import summary_exhibit
from tasks.publish.memorandum.step import draft_memorandum
from tasks.publish.memorandum.subject import IndicationMove, MemorandumInputs
from tasks.publish.memorandum.template import Template
from warehouse.runs import Headline
from warehouse.store import Store


@dataclass(frozen=True)
class Filing:
    context: Context[FilingSpec]
    draft: Draft
    report: Report

    @property
    def headline(self) -> Headline:
        change, rate = self.draft.change, self.draft.rate
        return Headline(
            change.indicated.value if change else None,
            change.selected.value if change else None,
            rate.indicated.value if rate else None,
            rate.selected.value if rate else None,
        )

    @cached_property
    def findings(self) -> list[Finding]:
        return [finding for part in self.draft.contributions for finding in part.findings]

    @property
    def attachments(self) -> dict[str, Report | bytes]:
        return {k: v for part in self.draft.contributions for k, v in part.attachments.items()}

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
            **{k: v for part in self.draft.contributions for k, v in part.summary.items()},
            "selections": {
                name: {
                    "indicated": choice.indicated.value if choice.indicated else None,
                    "selected": choice.selection.value,
                    "reason": choice.selection.reason,
                }
                for name, choice in papers.choices.items()
                if choice.selection
            },
            "open_questions": sum(finding.is_open_question for finding in self.findings),
            "disclosures": [*(disclosure.text for disclosure in papers.disclosures), *spec.notes],
        }


def calculate(filing_inputs: FilingInputs, step: StepRunner) -> Filing:
    spec, kind = filing_inputs.spec, kind_for(filing_inputs.spec)
    template = Template(spec.memorandum)  # first, so that a fault in it costs no wait
    context = new_context(spec, filing_inputs.data, filing_inputs.history)
    context.papers.guards = filing_inputs.guards
    draft = _reviewed_draft(context, step)
    exhibits = [summary_exhibit(context.papers, draft.contributions, draft.summary)]
    exhibits += [exhibit for part in draft.contributions for exhibit in part.exhibits]
    move = None
    if previous := filing_inputs.previous:
        move = step("compare filings", lambda: _since(previous, context, draft))
    exhibits += [move.exhibit] if move else []
    facts = {
        "Filer": spec.filer,
        "Effective date": str(spec.effective_date),
        "Data valued at": str(spec.valuation),
    }
    marks = ["Synthetic data"] if spec.synthetic else []
    report = Report(
        title=kind.title(spec),
        subtitle=f"{STATES[spec.state].name}, effective {spec.effective_date}",
        exhibits=sorted(exhibits, key=lambda exhibit: list(Part).index(exhibit.part)),
        facts=[(name, fact) for name, fact in facts.items() if fact],
        marks=[*marks, spec.page_mark] if spec.page_mark else marks,
        headline=draft.headline.selected,
    )
    proposal = draft.headline
    subject = MemorandumInputs(
        context, report, draft.contributions, proposal.indicated, proposal.selected, move
    )
    summary, *support = report.exhibits
    exhibits = [summary, draft_memorandum(subject, template), *support]
    return Filing(context, draft, replace(report, exhibits=exhibits))


def calculate_filing(project: Project, spec: FilingSpec) -> Filing:
    """Calculate on the project's current data, without rendering or storing anything."""
    with TemporaryDirectory() as scratch:
        store = project.store
        if not store.exists and not kind_for(spec).needs_data:
            store = ready_store(Store(Path(scratch)), spec)
        with store.read() as connection:
            filing_inputs = gather(connection, with_recorded_approvals(connection, spec))
    return calculate(filing_inputs, InProcess())


def _reviewed_draft(context: Context[FilingSpec], step: StepRunner) -> Draft:
    """The kind's draft, with every question reviewed and SERFF's rate information added."""
    ask_about_stored_factors(context)
    try:
        draft = kind_for(context.spec).draft(context, step)
    except (DataError, SpecError) as error:
        reviewed(context, context.papers.questions)  # one that blocks is the likelier cause
        if not isinstance(error, FindingsError) and (oddities := oddities_in_spec(context)):
            raise type(error)("\n".join([str(error), *oddities])) from None
        raise
    context.papers.check_all_used()
    ask_about_unread_data(context)
    ask_about_counts(context)
    ask_about_reasonableness(context, draft.headline.indicated)
    contributions = review_asked(context, draft.contributions)
    return replace(draft, contributions=[*contributions, _rate_information(context.spec, draft)])


def _rate_information(spec: FilingSpec, draft: Draft) -> Contribution:
    impacts = [part.impact for part in draft.contributions if part.impact]
    if draft.change is None:
        return rate_information(spec, None, None, impacts)
    indicated = None if draft.change.is_given else draft.change.indicated
    return rate_information(spec, indicated, draft.change.selected, impacts)


def _since(
    previous: ComparedRun[FilingSpec], context: Context[FilingSpec], draft: Draft
) -> IndicationMove | None:
    unit = Unit.CHANGE if draft.change else Unit.DOLLARS
    if unit is not previous.unit:
        context.papers.disclose(
            "Last filing",
            f"The move from run {previous.name} is not explained, since only one of the two "
            "filings has a current rate.",
        )
        return None
    indicated = draft.headline.indicated.value
    current = ComparedRun("this filing", context.spec, context.data, indicated, unit)
    attribution = attribute(kind_for(previous.spec), previous, current)
    effects = {driver.label: effect for driver, effect in attribution.effects.items()}
    return IndicationMove(previous.indicated, effects, attribution_exhibit(attribution))
