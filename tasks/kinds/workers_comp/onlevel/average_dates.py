"""When a state's policies are written, and so when its accidents happen on average."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from schemas.datasets import PREMIUM_DISTRIBUTION
from schemas.errors import DataError
from schemas.report import Block
from schemas.spec.experience import Basis
from schemas.worksheet import Cell, Input, Term, Unit
from tasks.core.context import column_inputs
from tasks.core.steps import step
from tasks.core.timeline import Writings, day_at, time_of
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.methods.onlevel.parallelogram import PremiumSpan


@dataclass(frozen=True, eq=False)
class AverageDates:
    """Average writing and accident dates. `future` holds the policies at the proposed level."""

    writings: Writings
    future: PremiumSpan
    future_accident_time: Cell
    policy_year_accident_delay: Cell
    accident_year_delay: Term
    blocks: Sequence[Block]

    def accident_delay(self, basis: Basis) -> Term:
        """Years from the start of a year to its average accident."""
        if basis is Basis.POLICY_YEAR:
            return self.policy_year_accident_delay
        return self.accident_year_delay


@step
def build_calendar(context: LossCostContext) -> AverageDates:
    spec, papers = context.spec, context.papers
    rows = context.data[PREMIUM_DISTRIBUTION]
    blocks: list[Block] = []
    if rows.empty:
        writings, source = Writings(spec.policy_term_months), "Even writings"
        papers.disclose(
            "On-level",
            "The data has no monthly premium distribution, so policies are taken to be written "
            "evenly through the year.",
        )
    else:
        writings = Writings(spec.policy_term_months, tuple(rows["share"].tolist()))
        source = PREMIUM_DISTRIBUTION.title
        months = papers.sheet("calendar.writings", source, range(1, 13), key_label="Month")
        shares = column_inputs(PREMIUM_DISTRIBUTION, rows, "month", "share")
        months.line("share", "Share of premium", Unit.PERCENT, shares)
        months.notes.append("The parallelogram areas and average dates are weighted by these.")
        blocks.append(months)

    start = time_of(spec.effective_date)
    future = PremiumSpan(start, start + spec.rate_period_months / 12, by_policy=True)
    future_delay = writings.average_delay(future.start, future.end)
    if math.isnan(future_delay):
        raise DataError(
            "The monthly premium distribution writes nothing while the proposed loss costs are in "
            "effect. Correct it, or rate_period_months."
        )
    sheet = papers.sheet("calendar", "Average dates, in years")

    def years(name: str, label: str, value: float, text: str = source) -> Cell:
        return sheet.figure(name, label, Unit.YEARS, Input.method(value, text, rows["row_id"]))

    effective = years(
        "effective",
        f"Effective date, {spec.effective_date}",
        start,
        "Months are twelfths of a year",
    )
    delay = years("future_writing", "From then to the average writing date", future_delay)
    half_term = years(
        "half_term",
        "Half a policy term",
        writings.term / 2,
        f"{writings.term_months}-month policies",
    )
    average_day = day_at(start + future_delay + writings.term / 2)
    label = f"Average accident date under the proposed loss costs, {average_day}"
    accident = sheet.figure("future_accident", label, Unit.YEARS, effective + delay + half_term)
    label = "From the start of a policy year to its average writing date"
    written = years("policy_year_writing", label, writings.average_delay(0, 1))
    label = "From the start of a policy year to its average accident date"
    policy_year = sheet.figure("policy_year_accident", label, Unit.YEARS, written + half_term)
    accident_year: Term = 0.5
    if writings.term_months % 12 and len(set(writings.monthly_shares)) > 1:
        label = "From the start of an accident year to its average accident date"
        accident_year = years("accident_year_accident", label, writings.average_earning_delay())
    return AverageDates(writings, future, accident, policy_year, accident_year, [*blocks, sheet])
