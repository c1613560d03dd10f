"""The average premium of recent sales, at the rates now approved."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from schemas.datasets.warranty import WARRANTY_CONTRACTS
from schemas.worksheet import TOTAL, Cell, Formula, Unit, Worksheet, total
from tasks.core.timeline import time_of
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.book import WarrantyBook, from_contracts
from tasks.kinds.warranty.plans import recent_positions
from tasks.methods.onlevel.given_levels import GivenLevel, check_given_level
from tasks.methods.onlevel.rate_level import RateChange, RateLevel

_TOPIC = "Rates"
_NAME = "current_rate"


@dataclass(frozen=True)
class CurrentRate:
    selected: Cell
    sheets: Sequence[Worksheet]


def find_current_rate(
    papers: Workpapers, book: WarrantyBook, plans: Worksheet, level: RateLevel, valuation: date
) -> CurrentRate:
    """The average premium of recent sales, each with the changes that came after it."""
    recent, period = recent_positions(book)
    first_sale = book.contracts.sale[recent].min()
    later = [change for change in level.changes if time_of(change.effective_date) > first_sale]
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
        restated = money("charged", label, average) + added / plans.lines["contracts"][TOTAL]
        indicated = money("indicated_current_rate", "With the changes since their sale", restated)
    else:
        indicated = money("indicated_current_rate", label, average)
    selected = papers.select(_NAME, "Their average at current rates", indicated)
    if papers.is_selected(_NAME):
        given = GivenLevel(
            name=f"select.{_NAME}",
            dataset=WARRANTY_CONTRACTS,
            mend="Select it at the rates now in force",
            ratio=selected.value / indicated.value,
            is_judgment=True,
        )
        for question in check_given_level(given, later, level.since(valuation)):
            papers.ask(question)
    elif not later:
        papers.disclose(
            _TOPIC,
            f"The premiums charged {period} are taken to be at current rates, with no change of "
            "rates in or after those months.",
        )
    for text in level.assumptions:
        papers.disclose(_TOPIC, text)
    return CurrentRate(selected, sheets)


def _added_premium(papers: Workpapers, book: WarrantyBook, changes: Sequence[RateChange]) -> Cell:
    days = [str(approved.effective_date) for approved in changes]
    title = "Recent sales, brought to current rates"
    sheet = papers.sheet(
        "level.changes", title, [*days, TOTAL], key_label="Effective date", lines_across=True
    )
    given = [approved.effect for approved in changes]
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
