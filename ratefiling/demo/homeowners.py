"""A synthetic homeowners filing by the pure premium method, with catastrophes and reinsurance."""

from collections.abc import Iterator
from pathlib import Path

from ratefiling.demo.insurer import EXPENSES, ULAE, DemoCoverage, Insurer, Row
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
_HISTORY_YEARS = 25
_STORM_LOSS_PER_THOUSAND = 0.36
_STORM_SHAPE = 1.5
_QUAKES = {4e6: 0.04, 15e6: 0.02, 40e6: 0.008, 90e6: 0.003, 200e6: 0.001}  # loss and yearly rate
_CEDED_PREMIUM, _RECOVERIES = 1_900_000, 650_000
_FIXED_SHARE = 0.75
_PROFIT = 0.06
_SPEC = f"""
[indication]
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
exposures = {_COVER.exposure}

[catastrophe.modelled.model]
name = "A synthetic table of five events."
inputs = "The synthetic book, at the cost level of the proposed rates."
validation = "None: the table is the synthetic world's own."
reliance = "None."

[catastrophe.reinsurance]
ceded_premium = {_CEDED_PREMIUM}
expected_recoveries = {_RECOVERIES}

[underwriting.categories.general]
fixed_share = {_FIXED_SHARE}

[profit]
provision = {_PROFIT}
reason = "The synthetic company's target, after investment income."
"""


def write_filing(folder: str | Path, state: str, filing_year: int, seed: int | None) -> float:
    """Write the files and the spec, and return the change that is truly needed.

    With no seed, the experience is at its expected values.
    """
    insurer = Insurer(state, LINE, [_COVER], 12, filing_year, seed)
    events: list[Row] = [
        {"peril": "earthquake", "event": f"Q{number}", "rate": rate, "loss": loss}
        for number, (loss, rate) in enumerate(_QUAKES.items(), 1)
    ]
    catastrophes = {CATASTROPHE_HISTORY.name: list(_storms(insurer)), EVENT_LOSSES.name: events}
    insurer.write(Path(folder), LINE, _SPEC, catastrophes)

    storms = _STORM_LOSS_PER_THOUSAND * _thousands_insured(filing_year + 1)
    quakes = sum(loss * rate for loss, rate in _QUAKES.items()) / _COVER.exposure
    reinsurance = (_CEDED_PREMIUM - _RECOVERIES) / _COVER.exposure
    losses = insurer.future_pure_premium(_COVER) + (storms + quakes) * (1 + ULAE) + reinsurance
    fixed = EXPENSES["general"] * _FIXED_SHARE
    permissible = 1 - (sum(EXPENSES.values()) - fixed) - _PROFIT
    return (losses / insurer.future_premium(_COVER) + fixed) / permissible - 1


def _thousands_insured(time: float) -> float:
    return float(340 * 1.04 ** (time - 2025))


def _storms(insurer: Insurer) -> Iterator[Row]:
    for year in range(insurer.last_year - _HISTORY_YEARS + 1, insurer.last_year + 1):
        insured = _COVER.exposure * _thousands_insured(year + 0.5)
        random = insurer.random("storms", year)
        luck = random.gamma(_STORM_SHAPE, 1 / _STORM_SHAPE) if random else 1
        losses = round(insured * _STORM_LOSS_PER_THOUSAND * luck)
        yield {"year": year, "catastrophe_losses": losses, "amount_of_insurance": round(insured)}
