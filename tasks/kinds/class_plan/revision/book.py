"""The policies in force, ready to be rerated by a manual and by each revision of it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd

from schemas.datasets.policies import POLICIES, POLICY_UNITS
from schemas.errors import DataError
from schemas.manual import Manual
from schemas.manual.columns import columns_read
from schemas.spec.class_plan import Caps
from schemas.state_data import StateData
from schemas.wording import counted
from schemas.worksheet import RowId
from tasks.core.arrays import Floats
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.book import PolicyBook
from tasks.kinds.class_plan.in_force import TOPIC, PoliciesInForce, in_force, rows_in_force
from tasks.kinds.class_plan.last_rows import last_rows
from tasks.kinds.class_plan.manual import (
    current_manual,
    manual_source,
    question_stray_units,
    risk_numbers,
    risks_of,
    row_unit,
    term_column,
)
from tasks.kinds.class_plan.revision.unexpired import unexpired_rows
from tasks.methods.rating import MatchedRisks, RatedRisks, match, rate
from tasks.methods.rating.exact import Positions
from tasks.methods.rating.renewals import as_new_business, at_renewal, with_renewal_cap
from tasks.methods.rating.units import unit_shares

RERATED = "Each policy, rerated by the manual"


@dataclass(frozen=True, eq=False)
class RatedRows:
    """Rows of the policies, rated for a whole term with no cap. `numbers` has each one's risk."""

    rows: pd.DataFrame
    unit: str
    """What each row is: a policy, or one kind of its units."""
    numbers: Positions
    risks: MatchedRisks
    rated: RatedRisks

    def by_row(self, manual: Manual) -> dict[str, Floats]:
        """Each row's premium by coverage, before its policy's own fees and minimum."""
        rated, shares = rate(manual, self.risks), unit_shares(manual, self.risks, self.unit)
        whole = (
            rated.by_coverage if any(map(np.any, rated.by_coverage.values())) else rated.allocated()
        )
        return {name: own[self.numbers] * shares.get(name, 1) for name, own in whole.items()}

    def allocated(self, manual: Manual, rated: RatedRisks) -> dict[str, Floats]:
        """Each row's premium by coverage, with its part of its policy's fees, minimum and cap."""
        shares = unit_shares(manual, match(manual, self.risks), self.unit)
        return {x: own[self.numbers] * shares.get(x, 1) for x, own in rated.allocated().items()}

    def term_exposure(self, term_months: int) -> Floats:
        """The exposure that each row's premium is for."""
        written = self.rows["written_exposure"].to_numpy(float, na_value=0)
        is_read = "exposure" in columns_read(self.risks.manual)
        return np.where(
            written > 0, written, self.rows["exposure"] if is_read else term_months / 12
        )


@dataclass(frozen=True, eq=False)
class RenewingBook:
    """The book in force, with an entry of `policies` for each of the `risks` at renewal.

    `manual` has the current tables with any caps of the spec, and `filed` is as it was loaded.
    """

    filed: Manual
    manual: Manual
    policies: PoliciesInForce
    risks: MatchedRisks
    now: RatedRows
    source: list[RowId]

    @property
    def current(self) -> RatedRisks:
        return self.now.rated


@step
def renewing_book(
    papers: Workpapers, data: StateData, caps: Caps | None, valuation: date, term_months: int
) -> RenewingBook:
    loaded = current_manual(data)
    assert loaded is not None
    filed = manual = loaded.latest()
    if caps and caps.on == "policies":
        increase, decrease = (
            None if cap is None else abs(Decimal(repr(cap)))
            for cap in (caps.maximum_change, caps.minimum_change)
        )
        manual = with_renewal_cap(filed, increase, decrease)
        _disclose_lifted_limits(papers, filed, {"increase": increase, "decrease": decrease})
    rows = data.require(POLICIES)
    question_stray_units(papers, manual, rows, data[POLICY_UNITS])
    rows, term = rows[rows_in_force(papers, rows, valuation.year)], term_column(manual, rows)
    reads_exposure = "exposure" in columns_read(manual)
    whole = rows if reads_exposure else rows.fillna({"written_exposure": term_months / 12})
    whole = unexpired_rows(papers, last_rows(papers, whole, term), term, valuation, term_months)
    rows = rows.loc[whole.index]
    if reads_exposure:  # only then can earned exposure stand in for written
        in_force(papers, rows, rows[[]], rows["exposure"].to_numpy(float))
    rows = rows[rows["written_exposure"].fillna(rows["exposure"]) > 0]
    if rows.empty:
        raise DataError("No policy is in force with any exposure. Check the `in_force` column.")
    now = rated_rows(manual, rows, data)
    firsts = rows.iloc[np.unique(now.numbers, return_index=True)[1]]
    policies = PoliciesInForce(firsts[[]], np.ones(len(firsts)), pd.factorize(firsts["policy"])[0])
    if free := int((now.rated.premium <= 0).sum()):
        raise DataError(
            f"The manual charges nothing for {counted(free, 'risk')} in force, so no change can be "
            "measured. Correct what they buy, or mark them as not in force."
        )
    if any(own.cap for own in manual.order.steps):
        papers.disclose(
            TOPIC,
            "Each policy in force is taken to renew, from its premium at the current rates with "
            "any earlier cap lapsed. The base rates make up what the renewal cap costs in the "
            "first term.",
        )
    risks = match(manual, at_renewal(manual, now.risks.risks))
    return RenewingBook(filed, manual, policies, risks, now, manual_source(data))


def _disclose_lifted_limits(
    papers: Workpapers, filed: Manual, proposed: dict[str, Decimal | None]
) -> None:
    """A spec's caps replace both of the manual's limits, even if they state only one."""
    caps = [own.cap for own in filed.order.steps if own.cap]
    for side, limit in proposed.items():
        for was in dict.fromkeys(getattr(cap, side) for cap in caps):
            if limit is None and was is not None:
                papers.disclose(
                    TOPIC,
                    f"The current manual holds a renewal's {side} to {100 * float(was):g}%. The "
                    "proposed manual has no such limit.",
                )


def rated_rows(manual: Manual, rows: pd.DataFrame, data: StateData) -> RatedRows:
    """Rate every row, or stop: rates that are found on part of a book would not fit the whole."""
    numbers = risk_numbers(manual, rows)
    risks = match(
        manual, as_new_business(manual, risks_of(manual, rows, numbers, data[POLICY_UNITS]))
    )
    rated = rate(manual, risks)
    if rated.refused:
        position, reason = next(iter(rated.refused.items()))
        file, _, row = data.place(int(risks.risks.policies["row_id"].iloc[position]))
        raise DataError(
            f"The current manual cannot rate {counted(len(rated.refused), 'risk')}. The first is "
            f"in {file}{f', row {row}' if row else ''}. {reason} Correct it or the manual."
        )
    return RatedRows(rows, row_unit(manual, data[POLICY_UNITS]), numbers, risks, rated)


@step
def rated_experience(book: PolicyBook, data: StateData) -> RatedRows:
    assert book.manual is not None
    return rated_rows(book.manual, book.policies[book.policies["exposure"] > 0], data)


def average_rate(book: PolicyBook, data: StateData, term_months: int) -> float:
    """The experience's earned premium at the manual's rates, for a unit of exposure."""
    own, earned = rated_experience(book, data), book.experience.exposure
    shares = np.bincount(own.numbers, earned) / np.bincount(
        own.numbers, own.term_exposure(term_months)
    )
    return float(own.rated.premium @ shares / earned.sum())
