"""The credibility of the experience's claims, and what takes the rest of the weight."""

from schemas.findings import Dimension
from schemas.spec.claims_made import ClaimsMadeCredibility
from schemas.worksheet import Cell, Content, Input, Line, Unit
from tasks.core.questions import DataQuestion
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

_SAME_CHANGE = 0.002  # rates and changes are both rounded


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
        _question_later_change(context, settings)
    else:
        label, like = "Pure premium of the larger group", pure_premium.selected
        complement = given("value")
    cell = sheet.figure(
        "complement", label, Unit.DOLLARS, complement, decimals=like.line.decimals, key_result=True
    )
    return CredibilityWeighting(credibility, cell, of_indication=prior is not None)


def _question_later_change(context: ClaimsMadeContext, settings: ClaimsMadeCredibility) -> None:
    """Question current rates that have moved by more or less than the complement allows for.

    The kind has no rate history, so they are measured on the insureds of the last filing.
    """
    last, current = next(iter(context.history), None), context.spec.current
    if not (last and current) or last.spec.effective_date != settings.prior_effective_date:
        return
    if (before := last.figures.get("summary.current_rate")) is None:
        return
    now = current.base_rate * last.figures["rates.factor"] + current.expense_constant
    made, taken = round(now / before - 1, 3), settings.prior_taken or 0.0
    if abs(made - taken) > _SAME_CHANGE:
        context.papers.ask(
            DataQuestion(
                edit="rates_not_as_reviewed",
                dimension=Dimension.ACCURACY,
                message=f"The current rates are {Unit.CHANGE.show(made)} on those that the last "
                f"filing reviewed, and credibility.prior_taken is {Unit.CHANGE.show(taken)}. The "
                "complement takes the difference to have been needed. If rates have changed again "
                "since, give all the changes together as prior_taken.",
                facts={"made": made, "taken": taken},
            )
        )
