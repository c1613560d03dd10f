"""What a warranty filing prints: its rates and rate pages, its reserves and its rate impact."""

from dataclasses import asdict

import numpy as np

from schemas.names import caption
from schemas.report import Exhibit, Part
from schemas.sentence import quoting
from schemas.spec.warranty import WarrantySpec
from schemas.wording import as_name
from schemas.worksheet import TOTAL, Worksheet
from tasks.core.context import Context
from tasks.core.contribution import Contribution, RateImpact
from tasks.core.rate_pages import RateRow, RateTable, filing_subtitle, rate_pages
from tasks.kinds.warranty.analysis import Analysis
from tasks.kinds.warranty.book import WarrantyBook
from tasks.kinds.warranty.indication import (
    WarrantyIndication,
    plan_rates,
)
from tasks.kinds.warranty.loss_cost import LossCost
from tasks.kinds.warranty.memorandum import describe_methods
from tasks.kinds.warranty.plans import PLAN_NOTE

_NO_RANGE = (
    "it rests most on trends carried years beyond the experience and on driving habits, and the "
    "data cannot measure the error in carrying them"
)


def describe_filing(
    context: Context[WarrantySpec], book: WarrantyBook, indication: WarrantyIndication
) -> list[Contribution]:
    """The filing's exhibits and sentences, in the order in which they are printed."""
    spec, analysis = context.spec, indication.analysis
    rates = plan_rates(context.papers, analysis, indication.rate.selected)
    changes = [cell for cell in rates.lines["change"] if cell.key != TOTAL]
    return [
        indication.change.sentence(spec, "extended warranty rates", "contracts"),
        _rates(context, indication, rates),
        _reserves(analysis, indication.loss_cost),
        Contribution(methods=describe_methods(spec, analysis), impact=_impact(book, indication)),
        Contribution(impact=RateImpact.of_classes(changes, "plan")),
        *indication.support,
        Contribution(summary={"range": {"low": None, "high": None, "why": _NO_RANGE}}),
    ]


def _rates(
    context: Context[WarrantySpec], indication: WarrantyIndication, rates: Worksheet
) -> Contribution:
    analysis, rate = indication.analysis, indication.rate.selected
    title, subtitle = "Proposed extended warranty rates", filing_subtitle(context.spec)
    return Contribution(
        sentences=[
            quoting(
                "The proposed average rate is ${} a contract, on the mix sold {}.",
                rate,
                analysis.period,
            )
        ],
        exhibits=[
            Exhibit("Loss cost", indication.loss_cost.sheets, Part.EXHIBIT, name="indication"),
            Exhibit("Rates by plan", [analysis.plans, rates], Part.EXHIBIT, name="rates"),
        ],
        attachments=rate_pages(title, subtitle, _rate_tables(analysis, rates)),
    )


def _impact(book: WarrantyBook, indication: WarrantyIndication) -> RateImpact | None:
    """The written premium, unless the book is under a year old or, with no claims, a forecast."""
    if not len(book.claims) or np.ptp(book.contracts.sale) < 1:
        return None
    analysis = indication.analysis
    written = analysis.plans.lines["contracts"][TOTAL] * indication.current_rate
    return RateImpact(
        basis=f"The written premium is that of the contracts sold {analysis.period}, before "
        "refunds. A contract already sold keeps its price.",
        written_premium=written,
    )


def _reserves(analysis: Analysis, loss_cost: LossCost) -> Contribution:
    unearned, pro_rata = (analysis.reserve.lines[name][TOTAL] for name in ("unearned", "pro_rata"))
    claims, refunds = (analysis.adequacy.lines[f"future_{n}"][TOTAL] for n in ("claims", "refunds"))
    return Contribution(
        sentences=[
            quoting(
                "The unearned premium reserve is ${}, where pro rata would give ${}. The contracts "
                "in force are expected to cost ${} more in claims and ${} in refunds.",
                unearned,
                pro_rata,
                claims,
                refunds,
            )
        ],
        exhibits=analysis.exhibits,
        summary={
            "warranty": asdict(analysis.figures) | {"loss_cost": loss_cost.per_contract.value}
        },
    )


def _rate_tables(analysis: Analysis, rates: Worksheet) -> list[RateTable]:
    notes = [
        "A contract's rate is its plan's base rate times the relativity of each of its levels.",
        PLAN_NOTE,
        f"The plans are those sold {analysis.period}, each at its average age and odometer.",
    ]
    rows = [RateRow(cell.key, None, cell) for cell in rates.lines["base_rate"]]
    tables = [RateTable("Base rates", "Plan", "base rate", rows, 2, notes)]
    for name, line in analysis.cost.selected.items():
        rows = [RateRow(cell.key, None, cell) for cell in line]
        tables.append(RateTable(caption(as_name(name)), "Level", "relativity", rows))
    return tables
