"""Written premium from transactions, brought to current rates by the account of the rate level."""

from collections import defaultdict
from datetime import date

import numpy as np

from schemas.datasets.company import PREMIUM_TREND_DATA, RATE_CHANGES
from schemas.findings import Dimension
from schemas.wording import listed
from schemas.worksheet import Input, Line, Unit
from tasks.core.context import column_inputs
from tasks.core.questions import DataQuestion
from tasks.kinds.company.coverage import Coverage, own_rows
from tasks.kinds.company.premium import new_business_share
from tasks.kinds.company.trend_data import TrendData
from tasks.methods.onlevel.rate_level import RateLevel, compounded


def at_current_rates(coverage: Coverage, data: TrendData, level: RateLevel) -> Line:
    """Each term takes the changes since it began, or those up to `premium.rates_as_of`."""
    sheet, derivation = data.sheet, coverage.context.data.derivations[PREMIUM_TREND_DATA.name]
    inputs = column_inputs(PREMIUM_TREND_DATA, data.rows, "period", "written_premium")
    charged = sheet.line("charged", "Written premium", Unit.DOLLARS, inputs)
    terms = own_rows(derivation.details["by_term_start"], "coverage", coverage.name)
    starts, amounts = terms["term_effective"].to_numpy(), terms["written_premium"].to_numpy()
    target = coverage.settings(coverage.spec.premium).rates_as_of or date.max
    share = new_business_share(coverage, level)
    new, charged_level = share.value if share else 1, np.ones(len(starts))
    for change in level.changes:
        days = np.array(
            [change.effective_date, change.renewal_date or change.effective_date], "M8[D]"
        )
        charged_level *= 1 + change.value * (
            new * (starts >= days[0]) + (1 - new) * (starts >= days[1])
        )
    wanted = compounded(change for change in level.changes if change.effective_date <= target)
    amounts = amounts * wanted / charged_level
    totals: dict[str, float] = defaultdict(float)
    for period, amount in zip(terms["period"].tolist(), amounts.tolist(), strict=True):
        totals[period] += amount
    changes = [row for change in level.changes for row in change.effect.source.rows]
    text = "Each term's premium, times the rate changes since the term began"
    current = {
        cell.key: Input.method(totals[cell.key], text, changes, cells=[cell]) for cell in charged
    }
    _question_mid_term_changes(coverage, data, level)
    label = "Written premium at current rates"
    return sheet.line("written_premium", label, Unit.DOLLARS, current)


def _question_mid_term_changes(coverage: Coverage, data: TrendData, level: RateLevel) -> None:
    first, last = data.periods[0].first_day, data.periods[-1].last_day
    mid_term = [
        change
        for change in level.changes
        if change.applies_to == "in_force"
        and change.value
        and first < change.effective_date <= last
    ]
    if mid_term:
        coverage.papers.ask(
            DataQuestion(
                edit="mid_term_change_in_trend",
                dimension=Dimension.ACCURACY,
                dataset=RATE_CHANGES,
                row_ids=[row for change in mid_term for row in change.effect.source.rows],
                message=f"{data.sheet.title}: the change of {listed(mid_term)} applied to policies "
                "in force. Premium that it added to them, or returned, is brought to current "
                "rates like any other, so its quarter counts it twice. Leave that quarter out "
                "under premium_trend.exclusions.",
                facts={"coverage": coverage.name, "changes": [c.key for c in mid_term]},
            )
        )
