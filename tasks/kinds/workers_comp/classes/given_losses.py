"""Class loss costs from losses that are already developed, trended and unlimited."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from schemas.report import Block
from schemas.spec.classes import Classes
from schemas.worksheet import Input, Unit
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import TOPIC, ClassBook
from tasks.kinds.workers_comp.classes.pricing import ClassPrices, price_book


@dataclass(frozen=True)
class ClassLossCost:
    """A class's figures per $100 of payroll, and its own experience's credibility by component."""

    industry_group: str
    payroll: float
    pure_premium: float | None
    credibility: Mapping[str, float]
    current: float | None
    loss_cost: float


def price_given_losses(
    papers: Workpapers, book: ClassBook, settings: Classes, change: Input, loading: Input
) -> tuple[ClassPrices, list[Block]]:
    """Price the classes with no factor on their losses, and lay out the exhibit."""
    level = papers.sheet("classes.level", "Overall change")
    prices = price_book(
        papers,
        book,
        settings,
        change=level.figure("change", "Change", Unit.CHANGE, change),
        factors=lambda *_: Input.assumed(1, "losses are as given"),
        excess_ratios=pd.DataFrame(),
        loading=loading,
    )
    papers.disclose(
        TOPIC, "Losses are used as given, with no development, trend or benefit change."
    )
    blocks = [*prices.results, *prices.support]
    return prices, [level, *blocks] if prices.targets else blocks


def component_standards(book: ClassBook, standard: float) -> dict[str, float]:
    """One standard for all losses, divided among the components as the losses are."""
    losses = {name: book.experience[f"{name}_losses"].sum() for name in book.components}
    whole = sum(losses.values())
    return {name: float(standard * amount / whole) for name, amount in losses.items()}


def class_loss_cost(prices: ClassPrices, code: str) -> ClassLossCost:
    rated, payroll = prices.book.classes[code], prices.experience.payroll[code].value
    losses = sum(line[code].value for line in prices.experience.losses.values())
    return ClassLossCost(
        industry_group=rated.group,
        payroll=payroll,
        pure_premium=100 * losses / payroll if payroll else None,
        credibility={name: line[code].value for name, line in prices.credibility.items()},
        current=rated.current.value if rated.current else None,
        loss_cost=prices.balanced.proposed[code].value,
    )
