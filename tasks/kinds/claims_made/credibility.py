"""The credibility of the experience's claims, and what takes the rest of the weight."""

from schemas.worksheet import Cell, Content, Input, Line, Unit
from tasks.kinds.claims_made.book import ClaimsMadeContext
from tasks.kinds.claims_made.pure_premium import PurePremium
from tasks.methods.credibility.complements import trended_present_rate
from tasks.methods.credibility.sheet import (
    NO_COMPLEMENT,
    TOPIC,
    CredibilitySheet,
    CredibilityWeighting,
    years_since_review,
)


def weigh(
    context: ClaimsMadeContext,
    claims: Line,
    years: range,
    pure_premium: PurePremium,
    current_premium: Cell | None,
) -> CredibilityWeighting | None:
    papers, settings = context.papers, context.spec.credibility
    if settings is None:
        papers.disclose(TOPIC, NO_COMPLEMENT)
        return None
    title = "Credibility and its complement"
    work = CredibilitySheet(papers, "credibility", title, settings.reason)
    sheet = work.sheet

    def given(key: str) -> Input:
        return Input.spec(getattr(settings, key), f"credibility.{key}")

    def change(key: str, label: str) -> Cell:
        return sheet.figure(key, label, Unit.CHANGE, given(key))

    count = work.count("Asserted claims", [claims[year] for year in years])
    standard = work.standard(given("standard"))
    root = work.square_root_rule(count, standard, "By the square root rule", "indicated_factor")
    credibility = work.select("credibility.factor", root, "selected_factor", root.line.decimals)
    complement: Content
    if (prior := settings.prior_effective_date) and current_premium:
        label, like = "Present average premium, trended", current_premium
        complement = trended_present_rate(
            current_premium,
            pure_premium.trend.selected,
            years_since_review(sheet, prior, context.spec.effective_date),
            change("prior_indicated", "Change last indicated"),
            change("prior_taken", "Change then made"),
        )
    else:
        label, like = "Pure premium of the larger group", pure_premium.selected
        complement = given("value")
    cell = sheet.figure(
        "complement", label, Unit.DOLLARS, complement, decimals=like.line.decimals, key_result=True
    )
    return CredibilityWeighting(credibility, cell, of_indication=prior is not None)
