"""The risk load step: this filing's share of the company's risk load or surplus."""

from dataclasses import dataclass

import pandas as pd

from schemas.datasets.risk import LOSS_SCENARIOS
from schemas.errors import DataError, SpecError, suggestion
from schemas.report import Exhibit, Text
from schemas.spec.profit import AllocationMethod, RiskLoad
from schemas.worksheet import Cell, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.methods.profit.ledger import UNROUNDED
from tasks.methods.profit.risk_load.exhibit import side_by_side
from tasks.methods.profit.risk_load.methods import LABELS
from tasks.methods.profit.risk_load.scenarios import scenarios_of

_TOPIC = "Risk load"
_TABLE = "profit.risk_load."


@dataclass(frozen=True)
class AllocatedRisk:
    """The filing's share. `to_loss` is its risk load, or its surplus, over its expected loss."""

    to_loss: Cell
    exhibit: Exhibit


def allocate_risk(
    papers: Workpapers,
    name: str,
    spec: RiskLoad,
    rows: pd.DataFrame | None,
    *,
    of_surplus: bool,
    compare: bool = True,
) -> AllocatedRisk:
    """Allocate risk to the filing's segment. Without `compare`, only its own method is run."""
    if rows is None or rows.empty:
        raise DataError(
            f"[profit.risk_load] needs the data set {LOSS_SCENARIOS.name}, and none is loaded. "
            "Ingest it, or remove that table."
        )
    scenarios = scenarios_of(rows, LOSS_SCENARIOS.title)
    if (segment := spec.segment) not in scenarios.segments:
        raise SpecError(
            f"{_TABLE}segment: the loss scenarios have no segment '{segment}'. "
            f"{suggestion(segment, scenarios.segments)}"
        )
    allocations = side_by_side(
        name,
        scenarios,
        spec,
        AllocationMethod if compare else [spec.method],
        source="the loss scenarios",
        rows={str(key): list(ids) for key, ids in rows.groupby("segment")["row_id"]},
        table=_TABLE,
    )
    if fault := allocations.faults.get(spec.method):
        raise SpecError(f"{fault} Change {_TABLE}method, {_TABLE}total or {_TABLE}surplus.")
    for note in (*scenarios.notes, *allocations.cautions[spec.method]):
        papers.disclose(_TOPIC, note)

    sheet = Worksheet(name, f"This filing's share: {segment}", precision=UNROUNDED)
    indicated = allocations.shares[spec.method][segment]
    label = f"Indicated share: {LABELS[spec.method]}"
    share = sheet.figure("share", label, Unit.PERCENT, indicated)
    share = papers.select(f"{name}.share", "Selected share", share)
    expected = allocations.expected_losses[segment]
    if expected.value <= 0 or (of_surplus and share.value < 0):
        raise DataError(
            f"{segment} has an expected loss of {expected.text} and a share of {share.text}, which "
            f"cannot set a provision. Check the loss scenarios, or change {_TABLE}method."
        )
    whole = allocations.surplus if of_surplus and allocations.surplus else allocations.risk_load
    noun = whole.line.label
    amount = sheet.figure(
        "allocated",
        f"{noun} allocated",
        Unit.DOLLARS,
        share * whole,
        decimals=expected.line.decimals,
    )
    to_loss = sheet.figure(
        "to_loss", f"{noun} to expected loss", Unit.PERCENT, amount / expected, key_result=True
    )
    blocks = [Text("Basis", [spec.reason]), sheet, *allocations.blocks]
    return AllocatedRisk(to_loss, Exhibit("Allocation of risk", blocks, name="risk_load"))
