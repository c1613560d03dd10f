"""The rates at which contracts are cancelled, and what has been refunded."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.wording import counted
from schemas.worksheet import Cell, Input, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.book import WarrantyBook, from_contracts
from tasks.kinds.warranty.contracts import Contracts
from tasks.kinds.warranty.habits import DrivingHabits
from tasks.kinds.warranty.in_force import ContractsInForce
from tasks.kinds.warranty.refunds import CancellationRates, mean_refund_share, refund_share

_TOPIC = "Cancellations"
_PERIODS = {"first_year": "First year", "later_years": "Later years"}


@dataclass(frozen=True, eq=False)
class Cancellations:
    """The selected rates of cancellation, and what each contract has been refunded."""

    rates: CancellationRates
    cells: Sequence[Cell]
    refunds: Floats
    sheet: Worksheet


@step
def find_cancellations(
    papers: Workpapers, book: WarrantyBook, driving: DrivingHabits, in_force: ContractsInForce
) -> Cancellations:
    contracts = book.contracts
    groups = dict(zip(_PERIODS.values(), in_force.periods, strict=True))
    by_rule = _by_rule(contracts, driving)
    refunds = np.where(np.isnan(contracts.refund), by_rule, contracts.refund)
    if unknown := int((contracts.is_cancelled & np.isnan(contracts.refund)).sum()):
        papers.disclose(
            _TOPIC,
            f"No refund is recorded for {counted(unknown, 'cancelled contract')}. Each is taken "
            "to have had the smaller of its unused shares of time and miles.",
        )
    papers.disclose(
        _TOPIC,
        "A future cancellation ends the claims, and refunds the smaller of the unused shares of "
        "time and miles, with no fee. It is as likely for one driver with miles left as for "
        "another.",
    )

    sheet = papers.sheet("cancellation", _TOPIC, groups, key_label="Contract year")

    def summed(values: Floats, what: str) -> dict[str, Input]:
        return {
            key: from_contracts(
                values[phase.is_cancelled].sum(),
                f"{what}, by the contract year of the cancellation",
            )
            for key, phase in groups.items()
        }

    count = sheet.line("count", _TOPIC, Unit.COUNT, summed(np.ones(len(contracts)), "the number"))
    text = "Time to date with months and miles left, averaged over drivers"
    exposure = {k: Input.method(p.years, text, cells=driving.cells) for k, p in groups.items()}
    years = sheet.line("years", "Contract-years in force", Unit.COUNT, exposure)
    ratios = {
        key: count[key] / years[key] for key, phase in groups.items() if phase.rate is not None
    }
    label = "Cancellations for each year in force"
    indicated = sheet.line("indicated", label, Unit.PERCENT, ratios, decimals=4)
    selected = sheet.line("selected", "Selected rate", Unit.PERCENT, decimals=4, key_result=True)
    cells = [
        papers.choose(f"cancellation.{name}", selected, key, indicated.cells.get(key))
        for name, key in _PERIODS.items()
        if name == "first_year" or contracts.terms.contract.years.max() > 1
    ]
    sheet.line("refunds", "Refunds", Unit.DOLLARS, summed(refunds, "refunds"))
    sheet.line("by_rule", "Refunds by the rule", Unit.DOLLARS, summed(by_rule, "unused premium"))
    sheet.notes.append("The rule refunds the smaller of the unused shares of time and miles.")
    return Cancellations(CancellationRates(cells[0].value, cells[-1].value), cells, refunds, sheet)


def _by_rule(contracts: Contracts, driving: DrivingHabits) -> Floats:
    at = np.flatnonzero(contracts.is_cancelled)
    limit, elapsed = contracts.terms.contract[at], contracts.cancelled_at[at]
    share = refund_share(limit, elapsed, contracts.cancel_miles[at])
    refunds = np.zeros(len(contracts))
    unread = mean_refund_share(limit, driving.habits, elapsed)
    refunds[at] = contracts.premium[at] * np.where(np.isnan(share), unread, share)
    return refunds
