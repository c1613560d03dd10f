"""A synthetic homeowners filing by the pure premium method, with catastrophes and reinsurance."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from flows.project import PROJECT_FILE
from ratefiling.demo.book import open_book
from ratefiling.demo.book_claims import storm_claims
from ratefiling.demo.extracts import TRANSACTIONS, write_extracts, write_manual
from ratefiling.demo.insurer import EXPENSES, ULAE, DemoCoverage, Insurer, Row
from ratefiling.demo.project_files import reads_extracts
from schemas.datasets.catastrophe import CATASTROPHE_HISTORY, EVENT_LOSSES

LINE = "homeowners"
_COVER = DemoCoverage(
    name="",
    exposure=30_000,
    premium=1_420,
    premium_trend=0.035,
    frequency=0.045,
    frequency_trend=-0.005,
    severity=13_500,
    severity_trend=0.055,
    reported=(0.92, 0.985, 0.997, 1),
    paid=(0.7, 0.95, 0.985, 0.997, 1),
)
_HOMES = 8_000  # in the extracts
_HISTORY_YEARS = 25
_STORM_LOSS_PER_THOUSAND = 0.36
_STORM_SHAPE = 1.5
_QUAKES = {4e6: 0.04, 15e6: 0.02, 40e6: 0.008, 90e6: 0.003, 200e6: 0.001}  # loss and yearly rate
_CEDED_PREMIUM, _RECOVERIES = 1_900_000, 650_000
_FIXED_SHARE = 0.75
_PROFIT = 0.06
_SPEC = f"""
{{transactions}}[indication]
method = "pure_premium"
exposure_unit = "house year"

[whose_data]
loss_trend = "A synthetic industry in the state"

[premium_trend]
method = "two_step"

[development]
last_age_months = 60

[catastrophe]
definition = "Wind and hail losses are loaded from history, and earthquakes from a model."

[catastrophe.non_modelled]

[catastrophe.modelled]
exposures = {{homes}}

[catastrophe.modelled.model]
name = "A synthetic table of five events."
inputs = "The synthetic book, at the cost level of the proposed rates."
validation = "None: the table is the synthetic world's own."
reliance = "None."

[catastrophe.reinsurance]
ceded_premium = {{ceded}}
expected_recoveries = {{recoveries}}

[underwriting.categories.general]
fixed_share = {_FIXED_SHARE}

[profit]
provision = {_PROFIT}
reason = "The synthetic company's target, after investment income."
"""


def write_filing(folder: str | Path, state: str, filing_year: int, seed: int | None) -> float:
    """Write the files and the spec, and return the change that is truly needed.

    A project that has the demo's column maps gets extracts. Any other gets summaries, which with
    no seed are at their expected values.
    """
    folder, insurer = Path(folder), Insurer(state, LINE, [_COVER], 12, filing_year, seed)
    premium, book = insurer.future_premium(_COVER), None
    if reads_extracts(folder / PROJECT_FILE):
        book = open_book(folder, insurer, _homes(insurer), "amount_of_insurance")
        premium, insurer = book.future_premium(_COVER), book.to_scale()
    homes = insurer.covers[0].exposure
    scale, history = homes / _COVER.exposure, list(_storms(insurer))
    events: list[Row] = [
        {"peril": "earthquake", "event": f"Q{number}", "rate": rate, "loss": round(loss * scale)}
        for number, (loss, rate) in enumerate(_QUAKES.items(), 1)
    ]
    spec = _SPEC.format(
        transactions=f"{TRANSACTIONS}[class_plan]\n\n" if book else "",
        homes=round(homes),
        ceded=round(_CEDED_PREMIUM * scale),
        recoveries=round(_RECOVERIES * scale),
    )
    catastrophes = {CATASTROPHE_HISTORY.name: history, EVENT_LOSSES.name: events}
    if book and filing_year - 1 in book.filed:
        spec = ""  # it is left to roll-forward
    insurer.write(folder, spec, catastrophes, summaries=not book)
    if book:
        by_year = {year: _storm_losses(insurer, year) for year in book.years[1:]}
        write_extracts(folder, book, storm_claims(book, by_year))
        write_manual(folder, book, with_version=True)

    storms = _STORM_LOSS_PER_THOUSAND * _thousands_insured(filing_year + 1)
    quakes = sum(loss * rate for loss, rate in _QUAKES.items()) / _COVER.exposure
    reinsurance = (_CEDED_PREMIUM - _RECOVERIES) / _COVER.exposure
    losses = insurer.future_pure_premium(_COVER) + (storms + quakes) * (1 + ULAE) + reinsurance
    fixed = EXPENSES["general"] * _FIXED_SHARE
    permissible = 1 - (sum(EXPENSES.values()) - fixed) - _PROFIT
    return (losses / premium + fixed) / permissible - 1


def _thousands_insured(time: float) -> float:
    return float(340 * 1.04 ** (time - 2025))


def _homes(insurer: Insurer) -> pd.DataFrame:
    random, spread = insurer.draws("homes", 0), 0.35
    amounts = random.lognormal(-(spread**2) / 2, spread, _HOMES) * 1000 * _thousands_insured(2025)
    return pd.DataFrame(
        {
            "territory": random.choice(["City", "Rural", "Suburb"], _HOMES, p=[0.3, 0.25, 0.45]),
            "construction": random.choice(["Frame", "Masonry"], _HOMES, p=[0.75, 0.25]),
            "amount_of_insurance": amounts.clip(min=90_000),
            "deductible": random.choice([500, 1000, 2500], _HOMES, p=[0.2, 0.55, 0.25]),
            "frequency": 1.0,
            "severity": amounts**0.8,
        }
    )


def _insured(insurer: Insurer, year: int) -> float:
    return insurer.covers[0].exposure * _thousands_insured(year + 0.5)


def _storm_losses(insurer: Insurer, year: int) -> int:
    random = insurer.random("storms", year)
    luck = random.gamma(_STORM_SHAPE, 1 / _STORM_SHAPE) if random else 1
    return round(_insured(insurer, year) * _STORM_LOSS_PER_THOUSAND * luck)


def _storms(insurer: Insurer) -> Iterator[Row]:
    for year in range(insurer.last_year - _HISTORY_YEARS + 1, insurer.last_year + 1):
        losses, insured = _storm_losses(insurer, year), round(_insured(insurer, year))
        yield {"year": year, "catastrophe_losses": losses, "amount_of_insurance": insured}
