"""The filing's own development and trend, as factors and a check for its class plan's claims."""

from collections.abc import Sequence
from functools import reduce
from operator import mul

import pandas as pd

from schemas.datasets.policies import POLICIES, POLICY_CLAIMS
from schemas.findings import Dimension
from schemas.spec.company_losses import LossSeries
from schemas.state_data import StateData
from schemas.wording import dollars, spans
from schemas.worksheet import Content, Formula, Line, Unit, total
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.loss_factors import ANY_COVERAGE, LossFactors, factor_sheet
from tasks.kinds.company.projection import CoverageWorkings
from tasks.kinds.company.triangles import cumulative, has_any, loss_rows

_MEND = "The filing has factors only for experience years with losses to date. Widen experience"
_DECIMALS = 4
_FAR_ABOVE = 1.5


@step
def filing_loss_factors(
    papers: Workpapers, workings: Sequence[CoverageWorkings]
) -> dict[str, LossFactors]:
    """Each coverage's factors, and the whole line's for claims that name none of them."""
    factors = {ANY_COVERAGE: _factors(papers, ANY_COVERAGE, workings)}
    for work in workings if len(workings) > 1 else ():
        factors[work.coverage.name] = _factors(papers, work.coverage.name, [work])
    return factors


def _factors(papers: Workpapers, name: str, workings: Sequence[CoverageWorkings]) -> LossFactors:
    """Development is ultimate losses over those to date, so it serves any method or blend."""
    to_date = [_to_date(work) for work in workings]
    years = sorted(
        year
        for year in set.intersection(*(set(amounts) for _, amounts in to_date))
        if sum(amounts[year].value for _, amounts in to_date) > 0
    )
    sheet = factor_sheet(papers, name, years)
    latest: list[Line] = []
    for work, (series, amounts) in zip(workings, to_date, strict=True):
        label = f"{series.capitalize()} losses"
        if len(workings) > 1:
            label = f"{work.coverage.label}: {label.lower()}"
        own = {year: amounts[year] for year in years}
        latest.append(sheet.line(f"to_date_{len(latest) + 1}", label, Unit.DOLLARS, own))

    def summed(key: str, label: str, *, trended: bool) -> Line:
        amounts = {
            year: total(part for work in workings for part in _ultimates(work, year, trended))
            for year in years
        }
        return sheet.line(key, label, Unit.DOLLARS, amounts)

    ultimate = summed("ultimate", "Ultimate losses", trended=False)
    trended = summed("trended", "Trended", trended=True)
    ratios = {year: ultimate[year] / total(line[year] for line in latest) for year in years}
    development = sheet.line(
        "development", "Development factor", Unit.FACTOR, ratios, decimals=_DECIMALS
    )
    ratios = {year: trended[year] / ultimate[year] for year in years}
    trend = sheet.line("trend", "Trend factor", Unit.FACTOR, ratios, decimals=_DECIMALS)
    sheet.notes.append(
        "Ultimate losses are the indication's, with any adjustment factors. The policies' claims "
        "are taken to be of the same years, valuation and measure as the losses to date."
    )
    return LossFactors(development, trend, _MEND)


def question_claims_above_losses(
    papers: Workpapers, workings: Sequence[CoverageWorkings], data: StateData
) -> None:
    """Question claims of the policies that, in most years, are far above the filing's losses.

    One year's may hold a catastrophe or a large claim that the filing's losses leave out.
    """
    names = [work.coverage.name for work in workings]
    listed_by_year = _by_year(data[POLICY_CLAIMS], data[POLICIES])
    is_by_coverage = set(names) <= set(listed_by_year.columns)
    for group in [[work] for work in workings] if is_by_coverage else [workings]:
        name = group[0].coverage.name if is_by_coverage else ""
        own = listed_by_year[name] if is_by_coverage else listed_by_year.sum(axis=1)
        years = [x for x in own.index if all(x in work.years.experience for work in group)]
        ultimates = {year: sum(_ultimate(work, year) for work in group) for year in years}
        above = [year for year in years if own[year] > _FAR_ABOVE * ultimates[year]]
        if len(above) > len(years) / 2:
            amounts = [round(float(sum(x[year] for year in above))) for x in (own, ultimates)]
            question = DataQuestion(
                edit="claims_above_losses",
                dimension=Dimension.ACCURACY,
                dataset=POLICY_CLAIMS,
                message=f"The policies' claims{f' for {name}' if name else ''} of {spans(above)} "
                f"come to {dollars(amounts[0])}, and the indication's ultimate losses to "
                f"{dollars(amounts[1])}. The relativities rest on the first, and the rate level on "
                "the second. Check that both are of the same book and in the same units.",
                facts={"coverage": name, "years": above, "amounts": amounts},
                dollars=amounts[0] - amounts[1],
            )
            papers.ask(question)


@reusable
def _by_year(claims: pd.DataFrame, policies: pd.DataFrame) -> pd.DataFrame:
    """The claims' amounts, with a row for each year and a column for each peril."""
    years = claims["year"]
    if years.isna().any():
        years = years.fillna(claims["policy"].map(policies.groupby("policy")["year"].max()))
    by_peril = claims["amount"].groupby([years, claims["peril"].fillna("no peril")])
    return by_peril.sum().unstack(fill_value=0)


def _ultimate(work: CoverageWorkings, year: int) -> float:
    return sum(losses.ultimate[year].value for losses in work.development.losses.values())


def _to_date(work: CoverageWorkings) -> tuple[LossSeries, dict[int, Content]]:
    """The experience years' reported losses at the valuation, or else their paid losses."""
    calendar = work.years.calendar
    rows = loss_rows(work.coverage, calendar)
    series = LossSeries.REPORTED if has_any(rows, LossSeries.REPORTED) else LossSeries.PAID
    measures = [part.measures.get(series) for part in work.development.losses.values()]
    if lines := [measure.latest for measure in measures if measure and all(measures)]:
        # The filing's own hold any allocated expense that its ultimates do.
        return series, {y: total(line[y] for line in lines) for y in work.years.experience}
    amounts = cumulative(rows, series, "", f"{series} losses", [str(series)]).amounts
    latest = {year: amounts.get((year, calendar.age(year))) for year in work.years.experience}
    return series, {year: amount for year, amount in latest.items() if amount}


def _ultimates(work: CoverageWorkings, year: int, trended: bool) -> list[Formula]:
    """Each component's ultimate losses for a year, times its factors."""
    found: list[Formula] = []
    for part, losses in work.development.losses.items():
        lines = [losses.ultimate, losses.factors.combined]
        if trended:
            lines.append(work.loss_trends[part].factors)
        cells: list[Formula] = [line[year] for line in lines if line]
        found.append(reduce(mul, cells))
    return found
