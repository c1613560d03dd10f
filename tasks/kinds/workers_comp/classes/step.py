"""The class step: a workers' compensation filing's change, spread over its classes."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Literal, TypeAlias

import pandas as pd

from schemas.datasets import EXCESS_RATIOS
from schemas.datasets.classes import CLASS_EXPERIENCE, CLASS_LIST, NATIONAL_PURE_PREMIUMS
from schemas.errors import DataError
from schemas.report import Exhibit, Part
from schemas.sentence import Proviso, quoting
from schemas.spec.classes import Classes
from schemas.wording import as_name, counted, spans
from schemas.worksheet import Cell
from tasks.core.contribution import Contribution, RateImpact
from tasks.core.rate_pages import RateRow, RateTable, filing_subtitle, rate_pages
from tasks.core.steps import step
from tasks.kinds.workers_comp.classes.book import (
    TOPIC,
    ClassBook,
    RatingClass,
    build_book,
    rating_class,
)
from tasks.kinds.workers_comp.classes.edition import (
    NotPricedError,
    edition_in_force,
    question_unless_approved,
)
from tasks.kinds.workers_comp.classes.pricing import ClassPrices, price_book
from tasks.kinds.workers_comp.classes.statewide import StatewideFactors
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import age_months
from tasks.kinds.workers_comp.indication.step import LossCostWorkings
from tasks.methods.onlevel.rate_level import RateLevel

Noun: TypeAlias = Literal["loss cost", "rate"]


_COMPLETE_AT_MONTHS = 24


def price_classes(
    context: LossCostContext,
    change: Cell,
    workings: LossCostWorkings,
    *,
    noun: Noun,
    rate_load: Cell | None,
    charges: Mapping[str, Cell],
) -> Contribution | None:
    """Price the classes and print their rate pages, which also list the flat `charges`."""
    priced = class_prices(context, change, workings, noun=noun, rate_load=rate_load)
    if priced is None:
        return None
    contribution, table = priced
    tables = [table, charges_table(charges, noun)] if charges else [table]
    title, subtitle = f"Proposed workers' compensation {noun}s", filing_subtitle(context.spec)
    return replace(contribution, attachments=rate_pages(title, subtitle, tables))


def charges_table(charges: Mapping[str, Cell], noun: Noun) -> RateTable:
    return RateTable(
        "Miscellaneous values per $100 of payroll",
        "Charge",
        noun,
        [RateRow(name.capitalize(), None, charge) for name, charge in charges.items()],
        notes=[f"These are charged in addition to the class {noun}s."],
    )


def class_prices(
    context: LossCostContext,
    change: Cell,
    workings: LossCostWorkings,
    *,
    noun: Noun = "loss cost",
    rate_load: Cell | None = None,
) -> tuple[Contribution, RateTable] | None:
    """Class values that balance to `change`, with their exhibits. The table's rows hold cells.

    `rate_load` turns loss costs into rates, and is used only where no class has a current value.
    Where classes cannot be priced, the reason is disclosed.
    """
    papers, settings, expense_load = context.papers, context.spec.classes, workings.expenses.load
    try:
        valuation, book = _book(context, workings.premium.level, noun)
    except NotPricedError as reason:
        if papers.selected_under("classes."):
            raise DataError(
                f"The spec has selections for classes, which are not priced. {reason}"
            ) from None
        papers.disclose(TOPIC, f"There are no class {noun}s or rate pages. {reason}")
        return None
    prices = price_book(
        papers,
        book,
        settings,
        change=change,
        factors=StatewideFactors(workings, valuation),
        excess_ratios=context.data[EXCESS_RATIOS],
        loading=expense_load * rate_load if rate_load else expense_load,
    )
    borne = "the weight of each year" if prices.targets else f"the level of the {noun}s"
    papers.disclose(
        TOPIC,
        "Class losses take the statewide policy year factors for paid plus case "
        "development, benefits and trend, the same for every class. That development is not "
        f"adjusted to the class losses' own limit, or lack of one, which bears on {borne}.",
    )
    contribution = Contribution(
        exhibits=[
            Exhibit(f"Class {noun}s", prices.results, Part.EXHIBIT, name="classes"),
            Exhibit("Class experience and pure premiums", prices.support, name="class_data"),
        ],
        sentences=[_sentence(prices)],
        methods={TOPIC: _method(prices)},
        impact=RateImpact.of_classes(prices.balanced.proposed.sheet.lines.get("change", ())),
        summary={"classes": _summary(prices)},
    )
    return contribution, prices.rate_table(settings.decimals)


@step
def _book(context: LossCostContext, level: RateLevel, noun: str) -> tuple[date, ClassBook]:
    """The classes and their experience, with the date at which that is valued."""
    valuation, rows = _experience(context, context.spec.classes)
    listing, national = _listing(context, level, noun), context.data[NATIONAL_PURE_PREMIUMS]
    return valuation, build_book(context.papers, noun, listing, rows, national)


def _experience(context: LossCostContext, settings: Classes) -> tuple[date, pd.DataFrame]:
    """The latest valuation's rows, for its latest complete policy years."""
    rows, papers = context.data[CLASS_EXPERIENCE], context.papers
    if not settings.enabled:
        raise NotPricedError("classes.enabled is false.")
    if rows.empty:
        raise NotPricedError("The data has no class experience.")
    rows = rows[rows["valuation"] == rows["valuation"].max()]
    valuation = rows["valuation"].iloc[0].date()
    if valuation < context.spec.valuation:
        papers.disclose(TOPIC, f"The class experience is valued at {valuation}, before the calls.")
    given = sorted(map(int, set(rows["policy_year"])))
    complete = [year for year in given if age_months(year, valuation) >= _COMPLETE_AT_MONTHS]
    if not complete:
        raise DataError(
            f"The class experience valued at {valuation} has no policy year whose policies had "
            "all expired by then. Give earlier years, or correct the valuation."
        )
    if young := given[len(complete) :]:
        papers.disclose(TOPIC, f"Class experience of {spans(young)} is incomplete and left out.")
    years = [year for year in complete if year > complete[-1] - settings.years]
    if len(years) < settings.years:
        papers.disclose(
            TOPIC,
            f"The class experience has {counted(len(years), 'policy year')} of the "
            f"{settings.years} wanted: {spans(years)}.",
        )
    return valuation, rows[rows["policy_year"].isin(years)]


def _listing(context: LossCostContext, level: RateLevel, noun: str) -> list[RatingClass]:
    rows, column = context.data[CLASS_LIST], f"current_{as_name(noun)}"
    if rows.empty:
        context.papers.disclose(TOPIC, "There is no class list, so all classes form one group.")
        return []
    rows = edition_in_force(context, level, rows, noun)
    if rows[column].isna().all() and rows[["current_loss_cost", "current_rate"]].notna().any(
        axis=None
    ):
        raise NotPricedError(f"The class list has no {column}. Ingest it with that column.")
    question_unless_approved(context, level, rows, noun)
    return [rating_class(row, column, CLASS_LIST.title) for row in rows.to_dict("records")]


def _sentence(prices: ClassPrices) -> str:
    balanced, noun, count = prices.balanced, prices.book.noun, len(prices.book.classes)
    classes = f"{count:,} {'class' if count == 1 else 'classes'}"
    if not prices.achieved_change:
        return f"The rate pages give a {noun} for {classes}, with no current ones to compare."
    changes = sorted(balanced.proposed.sheet.lines["change"], key=lambda cell: cell.value)
    limited = len(balanced.at_lower_limit) + len(balanced.at_upper_limit)
    extremes = Proviso(
        changes,
        f", from {changes[0].text} for class {changes[0].key} to {changes[-1].text} for class "
        f"{changes[-1].key}, with {limited or 'none'} held at a limit",
    )
    return quoting(
        "The {}s of {} change by {} in all{}.", noun, classes, prices.achieved_change, extremes
    )


def _method(prices: ClassPrices) -> str:
    credibility = "Bühlmann-Straub" if prices.method == "buhlmann_straub" else "limited fluctuation"
    text = (
        f"Class losses of policy years {spans(prices.book.years)} are brought to the proposed "
        "level, as pure premiums per $100 of payroll. Each is weighted with the complements that "
        f"the class exhibits show, by {credibility} credibility."
    )
    if prices.achieved_change:
        text += (
            " Each industry group is then balanced to its share of the proposed change, with its "
            "classes held within their swing limits."
        )
    return text


def _summary(prices: ClassPrices) -> dict[str, object]:
    balanced, targets, achieved = prices.balanced, prices.targets, prices.achieved_change
    groups = {
        group: {
            "target_change": targets.change[group].value,
            "achieved_change": balanced.achieved[group].value,
        }
        for group in prices.book.groups
        if targets and balanced.achieved and group in balanced.achieved
    }
    return {
        "credibility": prices.method,
        "policy_years": prices.book.years,
        "achieved_change": achieved.value if achieved else None,
        "industry_groups": groups,
        "at_lower_limit": balanced.at_lower_limit,
        "at_upper_limit": balanced.at_upper_limit,
        "proposed": {cell.key: cell.value for cell in balanced.proposed},
    }
