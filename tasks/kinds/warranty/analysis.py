"""From a book of contracts to its cost per mile, earning curve, reserve and future claims."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from schemas.datasets import Dataset
from schemas.datasets.warranty import DATASETS, WARRANTY_CONTRACTS
from schemas.errors import DataError
from schemas.report import Exhibit, Part
from schemas.spec.warranty import Driving, WarrantySpec
from schemas.wording import counted, dollars
from schemas.worksheet import TOTAL, Cell, Input, Unit, Worksheet
from tasks.core.context import Context
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.age_changes import check_on_trends
from tasks.kinds.warranty.book import WarrantyBook, from_claims, open_book
from tasks.kinds.warranty.cancellations import Cancellations, find_cancellations
from tasks.kinds.warranty.cost_per_mile import CostPerMile, check_levels, find_cost_per_mile
from tasks.kinds.warranty.driving import Habits
from tasks.kinds.warranty.earning import EarningCurve, earning_curve, worked_contract
from tasks.kinds.warranty.experience import ContractExperience, gather_experience
from tasks.kinds.warranty.exposure import COVERS, NO_LIMIT
from tasks.kinds.warranty.factors import BASIS, MileageFactors, MileWeights, select_factors
from tasks.kinds.warranty.habits import DrivingHabits, find_habits
from tasks.kinds.warranty.in_force import ContractsInForce
from tasks.kinds.warranty.plans import RecentSales, plans_sheet, recent_positions, recent_sales
from tasks.kinds.warranty.projection import (
    FutureMiles,
    PastMiles,
    future_miles,
    lifetime_miles,
    past_miles,
)
from tasks.kinds.warranty.refunds import CancellationRates
from tasks.kinds.warranty.reserve import claims_sheet, miles_sheet, reserve_sheets
from tasks.kinds.warranty.rows import DAYS_A_YEAR


@dataclass(frozen=True, kw_only=True)
class WarrantyFigures:
    """The main results. `earning_curve` has the share earned by the end of each contract year."""

    miles_a_year: float
    coverage_factors: Mapping[str, float]
    trends: Mapping[str, float]
    cost_per_mile: float
    relativities: Mapping[str, Mapping[str, float]]
    cancellation_rates: Mapping[str, float]
    earning_curve: Mapping[str, float]
    unearned_premium: float
    pro_rata_unearned_premium: float
    unreported_claims: float
    future_claims: float
    future_refunds: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysis:
    """The study of a book. `period` says when the contracts of `plans` and `earning` were sold."""

    driving: DrivingHabits
    factors: MileageFactors
    cost: CostPerMile
    cancellations: Cancellations
    earning: EarningCurve
    period: str
    miles: Worksheet
    claims: Worksheet
    reserve: Worksheet
    adequacy: Worksheet
    plans: Worksheet
    exhibits: Sequence[Exhibit]

    @property
    def figures(self) -> WarrantyFigures:
        factors = self.factors
        return WarrantyFigures(
            miles_a_year=self.driving.mean.value,
            coverage_factors={n: c.value for n, c in zip(COVERS, factors.coverage, strict=True)},
            trends={"repair_cost": factors.repair_cost.value, "ageing": factors.ageing.value},
            cost_per_mile=self.cost.base.value,
            relativities={
                name: {cell.key: cell.value for cell in line}
                for name, line in self.cost.selected.items()
            },
            cancellation_rates=asdict(self.cancellations.rates),
            earning_curve={cell.key: cell.value for cell in self.earning.earned},
            unearned_premium=self.reserve.lines["unearned"][TOTAL].value,
            pro_rata_unearned_premium=self.reserve.lines["pro_rata"][TOTAL].value,
            unreported_claims=self.claims.lines["unreported"][TOTAL].value,
            future_claims=self.claims.lines["future"][TOTAL].value,
            future_refunds=self.adequacy.lines["future_refunds"][TOTAL].value,
        )


@step
def read_book(context: Context[WarrantySpec]) -> WarrantyBook:
    """The contracts and claims that are loaded at the filing's valuation."""
    context.data.require(WARRANTY_CONTRACTS)
    contracts, claims = (_at_valuation(context, dataset) for dataset in DATASETS)
    if claims.empty:
        text = "The data has no claims, so every cost is selected, past and future."
        context.papers.disclose("Claims", text)
    return open_book(contracts, claims, context.spec.valuation, context.spec.variables)


def _at_valuation(context: Context[WarrantySpec], dataset: Dataset) -> pd.DataFrame:
    """The rows at the valuation. An older list would have too few claims or contracts."""
    rows, valuation = context.data[dataset], context.spec.valuation
    is_current = rows["valuation"] == pd.Timestamp(valuation)
    if len(rows) and not is_current.any():
        raise DataError(
            f"The latest {dataset.name} are valued at {rows['valuation'].max():%Y-%m-%d}, and the "
            f"filing at {valuation}. Ingest the list at that date, or change the valuation."
        )
    return rows if is_current.all() else rows[is_current]


@step
def analyse(
    papers: Workpapers, book: WarrantyBook, settings: Driving, *, with_exhibits: bool = True
) -> Analysis:
    """Study the book. `with_exhibits` adds a worked contract and a check, and moves no figure."""
    contracts = book.contracts
    check_levels(book)
    if unlimited := int((contracts.terms.contract.miles == NO_LIMIT).sum()):
        papers.disclose(
            "Contracts", f"There is no limit of miles on {counted(unlimited, 'contract')}."
        )
    if book.losses_left_out:
        papers.disclose(
            "Claims",
            f"Claims of {dollars(book.losses_left_out)} are left out, beside "
            f"{dollars(book.losses.sum())} that are used. They fall within no contract, and no "
            "rate provides for them; or they come after the valuation, and are estimated instead.",
        )
    driving = find_habits(papers, settings, book)
    habits, lag = driving.habits, _reporting_lag(papers, book)
    in_force = _in_force(book, habits)
    experience = gather_experience(book, habits, in_force, lag.value / DAYS_A_YEAR)
    factors = select_factors(papers, book, experience, [*driving.cells, lag])
    adjusting = [*driving.cells, *factors.cells]

    cancellations = find_cancellations(papers, book, driving, in_force)
    weights = factors.weights
    past, future = _miles(book, habits, in_force, weights, experience, cancellations.rates)
    cost = find_cost_per_mile(papers, book, past.reported, [*adjusting, lag])
    everything = [*adjusting, *cost.cells, *cancellations.cells]
    miles = miles_sheet(papers, book, driving, past, future)
    claims = claims_sheet(papers, book, cost, past, future, [*everything, lag])
    reserve, adequacy = reserve_sheets(
        papers, book, driving, cancellations, (past, future), claims.lines["future"], adjusting
    )

    recent, period = recent_positions(book)
    lifetime = lifetime_miles(contracts, recent, habits, weights, cancellations.rates)
    sales = recent_sales(book, recent, period, cost.relativity, lifetime)
    earning = earning_curve(papers, sales, everything)
    examples = [_example(papers, sales, driving, factors)] if with_exhibits else []
    fitted = [factors.coverage[0].line.sheet, factors.repair_cost.line.sheet]
    checks = []
    if with_exhibits:
        checks = check_on_trends(papers, book, experience, factors, cost.relativity)
    return Analysis(
        driving=driving,
        factors=factors,
        cost=cost,
        cancellations=cancellations,
        earning=earning,
        period=period,
        miles=miles,
        claims=claims,
        reserve=reserve,
        adequacy=adequacy,
        plans=plans_sheet(papers, sales, everything),
        exhibits=[
            Exhibit(
                "Unearned premium and future claims",
                [reserve, adequacy, claims],
                Part.EXHIBIT,
                name="reserves",
            ),
            Exhibit(
                "Earning curve",
                [earning.earned.sheet, *earning.charts, *examples],
                Part.EXHIBIT,
                name="earning",
            ),
            driving.exhibit,
            Exhibit(
                "Exposed miles and cancellations",
                [miles, lag.line.sheet, cancellations.sheet],
                name="exposure",
            ),
            Exhibit("Coverage factors and trends", [BASIS, *fitted, *checks], name="trend"),
            cost.exhibit,
        ],
    )


@reusable
def _in_force(book: WarrantyBook, habits: Habits) -> ContractsInForce:
    return ContractsInForce(book.contracts, habits)


@step
def _miles(
    book: WarrantyBook,
    habits: Habits,
    in_force: ContractsInForce,
    weights: MileWeights,
    experience: ContractExperience,
    rates: CancellationRates,
) -> tuple[PastMiles, FutureMiles]:
    with ThreadPoolExecutor(1) as pool:  # on a large book, each takes a core
        to_come = pool.submit(future_miles, book.contracts, habits, in_force, weights, rates)
        past = past_miles(book.contracts, habits, in_force, weights, experience.periods)
    return past, to_come.result()


@step
def _reporting_lag(papers: Workpapers, book: WarrantyBook) -> Cell:
    """The mean days to report, leaving out recent repairs, which show only their short lags."""
    claims = book.claims
    is_known = ~np.isnan(claims.lag_days) & (claims.amount > 0)
    if is_known.any():
        years_ago = book.contracts.elapsed[claims.contract] - claims.elapsed
        least = min(float(np.median(years_ago[is_known])), 1)
        is_old = is_known & (years_ago >= least)
        days = np.average(claims.lag_days[is_old], weights=claims.amount[is_old])
        which = "those repaired a year or more ago" if least == 1 else "the older half"
        source = from_claims(round(days, 1), f"{which}, weighted by amount", book.claim_rows())
    else:
        source = Input.assumed(0, "No claim has a report date")
        if len(claims) and not papers.is_selected("lag_days"):
            papers.disclose("Claims", "No claim has a report date, so none is taken as unreported.")
    sheet = papers.sheet("lag", "Unreported claims")
    sheet.notes.append(
        "For the miles of twice so many days before the valuation, half the claims are taken as "
        "not yet reported. Reported amounts are taken as final."
    )
    label = "Mean days from repair to report"
    indicated = sheet.figure("indicated_days", label, Unit.COUNT, source, decimals=1)
    return papers.select("lag_days", "Selected days", indicated)


def _example(
    papers: Workpapers, sales: RecentSales, driving: DrivingHabits, factors: MileageFactors
) -> Worksheet:
    """A middling contract of the commonest plan for new vehicles, or else for used ones."""
    plan = int(np.bincount(sales.plan[~sales.is_used | sales.is_used.all()]).argmax())
    members = np.flatnonzero(sales.plan == plan)
    left = sales.terms.power_train[members]
    middle = members[np.lexsort((left.years, left.miles))][[len(members) // 2]]
    return worked_contract(
        papers,
        f"One contract, worked through: {sales.plans[plan]}",
        sales.terms[middle],
        driving.habits,
        factors.coverage,
        (factors.repair_cost, factors.ageing),
        driving.cells,
    )
