"""The average premium of recent sales, at the rates now approved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.spec.levels import ApprovedChange
from schemas.worksheet import TOTAL, Cell, Formula, Input, Unit, Worksheet, total
from tasks.core.timeline import time_of
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.book import WarrantyBook, from_contracts
from tasks.kinds.warranty.plans import recent_positions

_TOPIC = "Rates"
_NAME = "current_rate"


@dataclass(frozen=True)
class CurrentRate:
    selected: Cell
    sheets: Sequence[Worksheet]


def find_current_rate(
    papers: Workpapers, book: WarrantyBook, plans: Worksheet, changes: Sequence[ApprovedChange]
) -> CurrentRate:
    """The average premium of recent sales, each with the changes that came after it."""
    recent, period = recent_positions(book)
    first_sale = book.contracts.sale[recent].min()
    later = [approved for approved in changes if time_of(approved.effective_date) > first_sale]
    later.sort(key=lambda approved: approved.effective_date)
    sheet = papers.sheet("level", "Current rates and adjustment expense")

    def money(name: str, label: str, content: Formula) -> Cell:
        return sheet.figure(name, label, Unit.DOLLARS, content, decimals=2)

    label, average = (
        f"Average premium of the contracts sold {period}",
        plans.lines["premium"][TOTAL],
    )
    sheets = [sheet]
    if later:
        added = _added_premium(papers, book, later)
        sheets.append(added.line.sheet)
        level = money("charged", label, average) + added / plans.lines["contracts"][TOTAL]
        indicated = money("indicated_current_rate", "With the changes since their sale", level)
    else:
        indicated = money("indicated_current_rate", label, average)
    if not papers.is_selected(_NAME):
        _disclose(papers, period, later)
    return CurrentRate(papers.select(_NAME, "Their average at current rates", indicated), sheets)


def _added_premium(
    papers: Workpapers, book: WarrantyBook, changes: Sequence[ApprovedChange]
) -> Cell:
    days = [str(approved.effective_date) for approved in changes]
    title = "Recent sales, brought to current rates"
    sheet = papers.sheet(
        "level.changes", title, [*days, TOTAL], key_label="Effective date", lines_across=True
    )
    given = [Input.spec(approved.change, "premium.approved_changes") for approved in changes]
    by_day = dict(zip(days, given, strict=True))
    change = sheet.line("change", "Rate change", Unit.CHANGE, by_day, decimals=4)
    factor = sheet.line("factor", "With all later changes", Unit.FACTOR, decimals=4)
    since = factor.put(days[-1], 1 + change[days[-1]])
    for day in reversed(days[:-1]):
        since = factor.put(day, (1 + change[day]) * since)

    recent, _ = recent_positions(book)
    starts = [time_of(approved.effective_date) for approved in changes]
    next_change = np.searchsorted(starts, book.contracts.sale[recent] + 1e-9)
    sums = np.bincount(next_change, book.contracts.premium[recent], len(days))
    which = "recent sales at the rates that this change replaced"
    amounts = {day: from_contracts(sums[n], which) for n, day in enumerate(days)}
    premium = sheet.line("premium", "Premium charged before it", Unit.DOLLARS, amounts)
    more = {day: premium[day] * (factor[day] - 1) for day in days}
    added = sheet.line("added", "Change in that premium", Unit.DOLLARS, more)
    return added.put(TOTAL, total(list(added)))


def _disclose(papers: Workpapers, period: str, changes: Sequence[ApprovedChange]) -> None:
    if not changes:
        papers.disclose(
            _TOPIC,
            f"The premiums charged {period} are taken to be at current rates, with no change of "
            "rates in or after those months.",
        )
    for approved in changes:
        if approved.assumed:
            papers.disclose(
                _TOPIC,
                f"The change of {approved.change:+.1%} proposed for {approved.effective_date} is "
                "assumed to have been approved.",
            )
