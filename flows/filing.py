"""One filing, calculated and assembled into a report. Nothing here writes."""

from collections.abc import Mapping
from dataclasses import dataclass

from flows.approvals import with_recorded_approvals
from flows.attribution.exhibit import attribution_exhibit
from flows.attribution.side import Side, previous_side
from flows.attribution.walk import attribute
from flows.loss_cost import calculate_loss_costs, check_nothing_is_idle, new_context
from flows.project import Project
from flows.steps import InProcess, StepRunner
from schemas.report import Report
from schemas.spec.experience import Basis
from schemas.spec.filing import FilingSpec
from schemas.states import STATES
from schemas.worksheet import Cell
from tasks.context import Context
from tasks.edits.step import Audit, audit
from tasks.exhibits.summary import summary_exhibit
from tasks.indication.sensitivity import sensitivity
from tasks.indication.step import PARTS, Indication, Workings
from tasks.trend.step import trend_exhibit
from warehouse.state_data import StateData, read_state


@dataclass(frozen=True)
class Filing:
    context: Context
    audit: Audit
    workings: Workings
    indication: Indication
    report: Report

    @property
    def indicated_change(self) -> Cell:
        return self.indication.indicated

    @property
    def unlimited_change(self) -> Cell | None:
        """The comparison on the filed basis, if the filing itself is limited."""
        return self.indication.unlimited.get(self.workings.experience.filed.basis)

    def summary(self) -> dict[str, object]:
        """The headline figures, for summary.json. Ratios are fractions."""
        spec, papers, indication = self.context.spec, self.context.papers, self.indication
        call, limits = self.workings.experience.filed, self.workings.large_losses.limits
        parts = indication.indicated.line.sheet.lines
        return {
            "kind": spec.kind,
            "state": spec.state,
            "effective_date": spec.effective_date,
            "valuation": spec.valuation,
            "synthetic": spec.synthetic,
            "indicated_change": indication.indicated.value,
            "selected_change": indication.selected.value,
            "basis": call.basis,
            "experience_years": call.experience_years,
            "parts": {name: parts[name][""].value for name in PARTS},
            "by_basis": _values(indication.changes),
            "unlimited_by_basis": _values(indication.unlimited),
            "base_threshold": limits.base.value if limits else None,
            "trends": _values(self.workings.trends.selected.projected),
            "selections": {
                name: {
                    "indicated": choice.indicated.value if choice.indicated else None,
                    "selected": choice.selection.value,
                    "reason": choice.selection.reason,
                }
                for name, choice in papers.choices.items()
                if choice.selection
            },
            "open_questions": len(self.audit.open_questions),
            "disclosures": [*(each.text for each in papers.disclosures), *spec.notes],
        }


def calculate(spec: FilingSpec, data: StateData, previous: Side | None, step: StepRunner) -> Filing:
    """With a `previous` filing, the report also explains the change from it."""
    context = new_context(spec, data)
    audited = step("audit data", lambda: audit(data, spec, context.papers))
    result = calculate_loss_costs(context, step)
    workings, indication = result.workings, result.indication
    other_choices = step("vary choices", lambda: sensitivity(context, workings, indication))
    check_nothing_is_idle(context, workings)
    trend = step("backtest trends", lambda: trend_exhibit(context, workings.trends))
    since = None
    if previous:
        current = Side("this filing", spec, data, indication.indicated.value)
        since = step("compare filings", lambda: attribution_exhibit(attribute(previous, current)))
    exhibits = [
        summary_exhibit(context, workings, indication),
        *indication.exhibits,
        other_choices,
        since,
        workings.experience.exhibit,
        workings.premium.exhibit,
        workings.large_losses.exhibit,
        *workings.development.exhibits,
        workings.benefits.exhibit,
        trend,
        workings.expenses.exhibit,
        audited.exhibit,
    ]
    facts = {
        "Filer": spec.filer,
        "Effective date": str(spec.effective_date),
        "Data valued at": str(spec.valuation),
    }
    report = Report(
        title="Workers' compensation loss cost filing",
        subtitle=f"{STATES[spec.state].name}, effective {spec.effective_date}",
        exhibits=[exhibit for exhibit in exhibits if exhibit],
        facts=[(name, fact) for name, fact in facts.items() if fact],
        marks=[*["Synthetic data"] * spec.synthetic, *filter(None, [spec.page_mark])],
        headline=indication.selected,
    )
    return Filing(context, audited, workings, indication, report)


def calculate_filing(project: Project, spec: FilingSpec) -> Filing:
    """Calculate on the project's current data, without rendering or storing anything."""
    with project.store.read() as connection:
        data = read_state(connection, spec.state, spec.valuation)
        previous = previous_side(connection, spec)
        spec = with_recorded_approvals(connection, spec)
    return calculate(spec, data, previous, InProcess())


def _values(cells: Mapping[Basis, Cell] | Mapping[str, Cell]) -> dict[str, float]:
    return {str(name): cell.value for name, cell in cells.items()}
