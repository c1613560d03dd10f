"""Every edit, in the order that keeps one fault from raising many questions."""

from collections.abc import Iterator
from dataclasses import dataclass

from schemas.datasets import ANNUAL_STATEMENT, LARGE_LOSS_CALL
from schemas.findings import Dimension
from schemas.spec.edits import Edit, Edits
from schemas.spec.experience import Basis
from schemas.state_data import StateData
from tasks.kinds.workers_comp.edits import balances, breaks, large_claims, outliers
from tasks.kinds.workers_comp.edits.aggregate_call import AggregateCall
from tasks.kinds.workers_comp.edits.calendar_totals import reconcile
from tasks.kinds.workers_comp.edits.large_loss_call import LargeLossCall
from tasks.kinds.workers_comp.edits.missing_submissions import missing_call, missing_carrier
from tasks.kinds.workers_comp.edits.question import CallQuestion, EditOutcome
from tasks.kinds.workers_comp.edits.units import units_changed


@dataclass(frozen=True)
class EditDescription:
    dimension: Dimension
    title: str


_VALIDITY, _ACCURACY, _REASONABLENESS, _COMPLETENESS = Dimension
RULES = {
    Edit.NEGATIVE_PREMIUM: EditDescription(_VALIDITY, "Negative premium"),
    Edit.NEGATIVE_BALANCE: EditDescription(_VALIDITY, "Negative losses, reserves or counts"),
    Edit.CALLS_DIFFER: EditDescription(_ACCURACY, "Calendar totals differ between the calls"),
    Edit.STATEMENT_DIFFERS: EditDescription(
        _ACCURACY, "Calendar totals differ from the annual statement"
    ),
    Edit.PREMIUM_RESTATED: EditDescription(_ACCURACY, "Calendar year premium restated"),
    Edit.UNITS_CHANGED: EditDescription(_ACCURACY, "Thousandfold change of units"),
    Edit.CLAIMS_EXCEED_AGGREGATE: EditDescription(_ACCURACY, "Large claims exceed their aggregate"),
    Edit.CLAIM_DATE_CHANGED: EditDescription(_ACCURACY, "Large claim's date changed"),
    Edit.FALLING_PAID: EditDescription(_REASONABLENESS, "Cumulative paid falls"),
    Edit.FALLING_PRIOR: EditDescription(_REASONABLENESS, "Prior years' paid falls"),
    Edit.LOSSES_WITHOUT_PREMIUM: EditDescription(_REASONABLENESS, "Losses without premium"),
    Edit.RESERVES_WITHOUT_OPEN_CLAIMS: EditDescription(
        _REASONABLENESS, "Reserves without open claims"
    ),
    Edit.OPEN_CLAIMS_WITHOUT_RESERVES: EditDescription(
        _REASONABLENESS, "Open claims without reserves"
    ),
    Edit.INDEMNITY_WITHOUT_CLAIMS: EditDescription(_REASONABLENESS, "Indemnity without claims"),
    Edit.LINK_RATIO: EditDescription(_REASONABLENESS, "Outlying link ratio"),
    Edit.SEVERITY: EditDescription(_REASONABLENESS, "Outlying severity"),
    Edit.MISSING_CARRIER: EditDescription(_COMPLETENESS, "Carrier stops reporting"),
    Edit.MISSING_CALL: EditDescription(_COMPLETENESS, "One call filed without another"),
    Edit.MISSING_YEAR: EditDescription(_COMPLETENESS, "Year missing"),
    Edit.COLUMN_VANISHED: EditDescription(_COMPLETENESS, "Column vanishes"),
    Edit.CLAIM_WITHOUT_AGGREGATE: EditDescription(
        _COMPLETENESS, "Large claim without an aggregate row"
    ),
    Edit.CLAIM_VANISHED: EditDescription(_COMPLETENESS, "Large claim vanishes"),
}

_ROW_EDITS = (
    balances.negative_premium,
    balances.negative_balance,
    balances.losses_without_premium,
    balances.reserves_without_open_claims,
    balances.open_claims_without_reserves,
    balances.indemnity_without_claims,
    breaks.falling_paid,
    breaks.falling_prior,
    breaks.premium_restated,
)
_LAYOUT_EDITS = (breaks.missing_year, breaks.missing_new_year, breaks.column_vanished)
_CLAIM_EDITS = (
    large_claims.negative_claim,
    large_claims.claims_exceed_aggregate,
    large_claims.claim_without_aggregate,
    large_claims.claim_vanished,
    large_claims.claim_date_changed,
)


def run_edits(data: StateData, edits: Edits) -> Iterator[EditOutcome]:
    """Run every edit: set aside submissions in other units, then seek the plainest faults first."""
    tables = {basis: data.tables[f"{basis}_call"] for basis in Basis}
    calls = [AggregateCall.of(basis, table) for basis, table in tables.items() if len(table)]
    reports = data.submissions[data.submissions["dataset"] == LARGE_LOSS_CALL.name]
    reported = list(
        zip(reports["carrier"].tolist(), reports["valuation"].dt.date.tolist(), strict=True)
    )
    claims = LargeLossCall.of(data[LARGE_LOSS_CALL], reported)

    yield missing_carrier(calls, edits)
    yield missing_call(calls, claims, edits)
    for position, call in enumerate(calls):
        outcome, in_other_units = units_changed(call, call.basis)
        calls[position] = call.without(in_other_units)
        yield outcome
    outcome, in_other_units = units_changed(claims, None)
    claims = claims.without(in_other_units)
    yield outcome

    yield from (edit(claims, calls, edits) for edit in _CLAIM_EDITS)
    row_questions: list[CallQuestion] = []
    for call in calls:
        yield from (edit(call, edits) for edit in _LAYOUT_EDITS)
        outcomes = _run_row_edits(call, claims, edits)
        row_questions += (question for outcome in outcomes for question in outcome.questions)
        yield from outcomes
    yield from reconcile(calls, data[ANNUAL_STATEMENT], row_questions, edits)


def _run_row_edits(call: AggregateCall, claims: LargeLossCall, edits: Edits) -> list[EditOutcome]:
    outcomes = [edit(call, edits) for edit in _ROW_EDITS]
    large = claims.amounts_in(call)
    for find_outliers in (outliers.link_ratios, outliers.severities):
        asked = call.dollars_asked(q for outcome in outcomes for q in outcome.questions)
        outcomes.append(find_outliers(call, large, asked, edits))
    return outcomes
