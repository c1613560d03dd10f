"""The credibility of the experience's claims, and what takes the rest of the weight."""

from dataclasses import dataclass

from schemas.spec.claims_made import ClaimsMadeCredibility
from schemas.wording import spans
from schemas.worksheet import Cell, Content, Input, Line, Unit, total
from tasks.core.timeline import time_of
from tasks.kinds.claims_made.book import ClaimsMadeContext
from tasks.kinds.claims_made.pure_premium import PurePremium
from tasks.methods.credibility.complements import trended_present_rate
from tasks.methods.credibility.limited_fluctuation import partial_credibility

TOPIC = "Credibility"


@dataclass(frozen=True)
class RateWeighting:
    """The complement is of the average premium if `of_premium`, and else of the pure premium."""

    credibility: Cell
    complement: Cell
    of_premium: bool


def weigh(
    context: ClaimsMadeContext,
    claims: Line,
    years: range,
    pure_premium: PurePremium,
    current_premium: Cell | None,
) -> RateWeighting | None:
    papers, settings = context.papers, context.spec.credibility
    if settings is None:
        papers.disclose(TOPIC, "The experience is given full credibility: no complement is set.")
        return None
    sheet = papers.sheet("credibility", "Credibility and its complement")
    sheet.notes.append(settings.reason)

    def given(key: str, label: str, unit: Unit) -> Cell:
        return sheet.figure(key, label, unit, _setting(settings, key))

    label = f"Asserted claims, {spans(years)}"
    count = sheet.figure("claims", label, Unit.COUNT, total(claims[year] for year in years))
    root = partial_credibility(count, given("standard", "Claims for full credibility", Unit.COUNT))
    indicated = sheet.figure("indicated_factor", "By the square root rule", Unit.FACTOR, root)
    credibility = papers.select(
        "credibility.factor", "Selected credibility", indicated, key_result=True
    )
    complement: Content
    if (prior := settings.prior_effective_date) and current_premium:
        effective, like = context.spec.effective_date, current_premium
        span = Input.method(time_of(effective) - time_of(prior), "Months are twelfths of a year")
        label, complement = (
            "Present average premium, trended",
            trended_present_rate(
                current_premium,
                pure_premium.trend.selected,
                sheet.figure("years", f"Years from {prior} to {effective}", Unit.YEARS, span),
                given("prior_indicated", "Change last indicated", Unit.CHANGE),
                given("prior_taken", "Change then made", Unit.CHANGE),
            ),
        )
    else:
        label, complement = "Pure premium of the larger group", _setting(settings, "value")
        like = pure_premium.selected
    cell = sheet.figure(
        "complement", label, Unit.DOLLARS, complement, decimals=like.line.decimals, key_result=True
    )
    return RateWeighting(credibility, cell, of_premium=prior is not None)


def _setting(settings: ClaimsMadeCredibility, key: str) -> Input:
    return Input.spec(getattr(settings, key), f"credibility.{key}")
