"""The experience with each claim developed and trended, by its year and coverage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.errors import SpecError, suggestion
from schemas.names import caption
from schemas.spec.class_plan_table import GivenLossFactors
from schemas.wording import spans
from schemas.worksheet import Input, Line, Unit, Worksheet
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.in_force import TOPIC

ANY_COVERAGE = ""
"""The key of the factors for claims whose coverage has none of its own."""


@dataclass(frozen=True)
class LossFactors:
    """A coverage's factors by year, on one sheet. `mend` says what to do if a year has none."""

    development: Line
    trend: Line
    mend: str


def factor_sheet(papers: Workpapers, coverage: str, years: Sequence[int]) -> Worksheet:
    name, title = "class_plan.loss_factors", "Development and trend of the claims"
    if coverage:
        name, title = f"{name}.{coverage}", f"{title}: {caption(coverage)}"
    return papers.sheet(name, title, years, key_label="Year", lines_across=True)


@step
def given_loss_factors(
    papers: Workpapers, entries: Sequence[GivenLossFactors], experience: PolicyExperience
) -> dict[str, LossFactors]:
    """The spec's factors, by coverage."""
    perils, found = set(experience.claims["peril"].dropna()), {}
    for entry in entries:
        if entry.coverage and entry.coverage not in perils:
            raise SpecError(
                f"class_plan.loss_factors: no claim's peril is '{entry.coverage}'. "
                f"{suggestion(entry.coverage, perils)}"
            )
        sheet = factor_sheet(papers, entry.coverage or ANY_COVERAGE, entry.years)
        sheet.notes.append(f"The factors are given: {entry.reason}")
        lines = []
        for key, factors in (("development", entry.development), ("trend", entry.trend)):
            sources = (Input.spec(factor, f"class_plan.loss_factors.{key}") for factor in factors)
            by_year = dict(zip(entry.years, sources, strict=True))
            lines.append(sheet.line(key, f"{key.capitalize()} factor", Unit.FACTOR, by_year))
        mend = "Give them in class_plan.loss_factors"
        found[entry.coverage or ANY_COVERAGE] = LossFactors(lines[0], lines[1], mend)
    if any(entry.review for entry in entries):
        text = "The development and trend factors are last year's, and are still to be reviewed."
        papers.disclose(TOPIC, text)
    return found


@step
def developed_and_trended(
    papers: Workpapers, experience: PolicyExperience, factors: Mapping[str, LossFactors]
) -> tuple[PolicyExperience, list[Worksheet]]:
    """Restate each claim's `amount`, and keep what was `paid` and its `trend` beside it."""
    claims = experience.claims
    if experience.policies["year"].isna().any():
        raise SpecError(
            "class_plan: losses cannot be developed and trended, since the policies have no year. "
            "Give each one, or remove develop_and_trend and loss_factors."
        )
    years = experience.policies["year"].to_numpy(int)[claims["position"].to_numpy()]
    perils = claims["peril"].astype(object).fillna(ANY_COVERAGE).to_numpy()
    development, trend = np.ones(len(claims)), np.ones(len(claims))
    used: dict[str, LossFactors] = {}
    for peril in sorted(set(perils)):
        key = peril if peril in factors else ANY_COVERAGE
        whose = f"The claims of {caption(peril)}" if peril else "The claims with no coverage named"
        if key not in factors:
            raise SpecError(
                f"{whose} have no development and trend factors. Add an entry to "
                "class_plan.loss_factors for them, or one that names no coverage."
            )
        own = used[key] = factors[key]
        is_own = perils == peril
        if lacking := {int(year) for year in years[is_own] if year not in own.development}:
            raise SpecError(
                f"{whose} have no development and trend factors for {spans(lacking)}. "
                f"{own.mend}, or leave those years out of class_plan.years."
            )
        if key != peril and len(factors) > 1:
            papers.disclose(TOPIC, f"{whose} take the factors of the line as a whole.")
        development[is_own] = [own.development[year].value for year in years[is_own]]
        trend[is_own] = [own.trend[year].value for year in years[is_own]]
    paid = claims["amount"].to_numpy(float)
    restated = replace(
        experience,
        claims=claims.assign(amount=paid * development * trend, paid=paid, trend=trend),
        restated="developed and trended",
        factors=tuple(cell for own in used.values() for cell in (*own.development, *own.trend)),
    )
    return restated, [own.trend.sheet for own in used.values()]
