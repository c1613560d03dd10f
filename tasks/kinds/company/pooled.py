"""The pooled method for a coverage: which measures it reads, its premium, and its peers."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.datasets.company import COMPANY_LOSSES, COMPANY_PREMIUM, RATE_CHANGES
from schemas.errors import DataError
from schemas.spec.company import CompanySpec
from schemas.spec.company_losses import LossSeries
from schemas.state_data import OtherStatesRequest, StateData
from schemas.worksheet import Content, Input, Unit
from tasks.core.arrays import Mask
from tasks.core.context import column_inputs
from tasks.core.reuse import reusable
from tasks.core.timeline import Writings
from tasks.kinds.company.coverage import Coverage, names_in
from tasks.kinds.company.dated_premium import premium_by_year
from tasks.kinds.company.patterns import given_development
from tasks.kinds.company.premium import Volume, new_business_share
from tasks.kinds.company.triangles import (
    TOPIC,
    CumulativeAmounts,
    loss_amounts,
    on_own_cycle,
    rows_of_part,
)
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.levels import OriginYears
from tasks.methods.development.pooled.peer_triangles import (
    PeerTriangle,
    benchmark_triangles,
    known_amounts,
    peer_states,
    states_wanted,
)
from tasks.methods.development.pooled.work import PooledData
from tasks.methods.onlevel.index import shares_by_business
from tasks.methods.onlevel.rate_level import RateLevel, compounded, loaded_history, rate_level

_BASES = {
    "earned_premium": ("Earned premium", Unit.DOLLARS),
    "current_level_premium": ("Premium at current rates", Unit.DOLLARS),
    "earned_exposure": ("Earned exposure", Unit.COUNT),
}


def peers_request(spec: CompanySpec) -> OtherStatesRequest | None:
    """What the pooled method reads of other states, for any of the coverages."""
    every = [spec.development, *map(spec.development.of, spec.development.coverages)]
    names = COMPANY_LOSSES.name, COMPANY_PREMIUM.name, RATE_CHANGES.name
    return OtherStatesRequest.joined(
        states_wanted(own.ultimates, *names) for own in every if own.has_pooled
    )


def can_pool_paid(
    coverage: Coverage, years: ExperienceYears, amounts: Mapping[LossSeries, CumulativeAmounts]
) -> bool:
    """Whether paid losses are a triangle as long as the reported one. If not, that is disclosed."""
    paid, reported = amounts[LossSeries.PAID], amounts[LossSeries.REPORTED]
    step = coverage.settings(coverage.spec.development).step_months

    def linked(own: CumulativeAmounts) -> set[int]:
        cells = own.amounts
        return {
            age for (year, age), a in cells.items() if a.value > 0 and (year, age + step) in cells
        }

    latest = {(year, years.calendar.age(year)) for year in years.worked}
    is_whole = latest <= paid.amounts.keys() and linked(paid) >= linked(reported) > set()
    if is_whole and not given_development(coverage, paid.component, [LossSeries.PAID]):
        return True
    text = "The pooled method uses reported losses alone, for want of a whole paid triangle."
    coverage.disclose(TOPIC, text)
    return False


def pooled_data(
    coverage: Coverage,
    years: ExperienceYears,
    amounts: Mapping[LossSeries, CumulativeAmounts],
    volume: Volume,
    origins: OriginYears,
) -> PooledData:
    """The base is the premium as earned, if every year has it. Peers must have the same kind."""
    rows, context = coverage.rows(COMPANY_PREMIUM), coverage.context
    part = amounts[LossSeries.PAID].component
    worked = rows[rows["year"].isin(years.worked)]
    bases = list(_BASES)
    if origins.projection:  # the trends are those of the filing's own base
        bases = [name for name in bases if (name == "earned_exposure") == origins.per_exposure]
    column = max(bases, key=lambda name: worked[name].count())
    base = column_inputs(COMPANY_PREMIUM, rows, "year", column)
    settings = coverage.settings(coverage.spec.development).ultimates
    losses = "_".join(filter(None, [coverage.name, part]))
    peers = benchmark_triangles(context.data, settings, losses, years.calendar.basis)
    if column == "earned_exposure":
        peers = [replace(peer, premium={}) for peer in peers]
    states = peer_states(context.data, settings, coverage.spec.state)
    peers = [*peers, *(_peer(coverage, name, data, part, column) for name, data in states.items())]
    # A peer's partial year is developed to the whole, which its premium to date does not cover.
    last = years.calendar.last_complete
    peers = [replace(p, premium={y: x for y, x in p.premium.items() if y <= last}) for p in peers]
    by_year = {int(year): amount for year, amount in base.items()}
    own = {str(series): found.amounts for series, found in amounts.items()}
    factors = _own_factors(coverage, rows, volume, origins) if column == "earned_premium" else {}
    is_trended = coverage.settings(coverage.spec.development).expected_from.trend == "filing"
    return PooledData(by_year, peers, *_BASES[column], own, factors, is_trended)


def _own_factors(
    coverage: Coverage, rows: pd.DataFrame, volume: Volume, origins: OriginYears
) -> dict[int, Content]:
    """The filing's on-level factors. Any other year's is scaled from the nearest of them."""
    if (earned := volume.earned_premium) is None:
        return {}
    filed = {int(cell.key): origins.premium[cell.key] / cell for cell in earned}
    if origins.loss_level:
        filed = {year: factor / origins.loss_level[str(year)] for year, factor in filed.items()}
    by_history = _on_level_factors(coverage, rows, volume.uncapped_level)

    def scaled(year: int) -> Content:
        nearest = min(filed, key=lambda other: abs(other - year))
        factor = filed[nearest].value * by_history[year] / by_history[nearest]
        return Input.method(factor, f"That of {nearest}, with the rate changes between")

    return {year: filed[year] if year in filed else scaled(year) for year in by_history}


def _on_level_factors(coverage: Coverage, rows: pd.DataFrame, level: RateLevel) -> dict[int, float]:
    """As every year's premium at current rates gives them, or else by the parallelogram."""
    earned = rows[rows["earned_premium"].notna()].set_index("year")
    if (earned[["earned_premium", "current_level_premium"]] > 0).all(axis=None):
        return known_amounts(earned["current_level_premium"] / earned["earned_premium"])
    changes = [change.indexed for change in level.changes]
    writings = Writings(coverage.spec.policy_term_months)
    mix = share.value if (share := new_business_share(coverage, level)) else 1

    def average_index(year: int) -> float:
        shares = shares_by_business(changes, coverage.calendar.period(year), writings)
        return sum(
            (mix * new + (1 - mix) * renewed) * compounded(level.changes[n] for n in taken)
            for taken, (new, renewed) in shares.items()
        )

    return {year: compounded(level.changes) / average_index(year) for year in earned.index.tolist()}


def _peer(coverage: Coverage, name: str, data: StateData, part: str, column: str) -> PeerTriangle:
    """A state's losses of the same coverage and component. It has none if its years do not fit."""

    try:
        rows = rows_of_part(on_own_cycle(coverage, _of(data[COMPANY_LOSSES], coverage.name)), part)
        premium = premium_by_year(_of(data[COMPANY_PREMIUM], coverage.name), coverage.calendar)
        changes = data[RATE_CHANGES]
        changes = changes[np.isin(names_in(changes, "coverage"), ["", coverage.name])]
        level = rate_level(loaded_history(RATE_CHANGES, changes), (), coverage.spec.effective_date)
    except DataError:
        return PeerTriangle(name, {}, {}, ())
    losses = {
        str(series): {
            cell: amount.value
            for cell, amount in loss_amounts(coverage, rows, series, part).amounts.items()
        }
        for series in (LossSeries.PAID, LossSeries.REPORTED)
    }
    by_year = known_amounts(premium.set_index("year")[column])
    factors = _on_level_factors(coverage, premium, level) if column == "earned_premium" else {}
    return PeerTriangle(name, losses, by_year, rows["row_id"].tolist(), factors)


@reusable
def _of(rows: pd.DataFrame, coverage: str) -> pd.DataFrame:
    is_same: Mask = names_in(rows, "coverage") == coverage
    return rows[is_same]
