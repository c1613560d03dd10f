"""A coverage's losses, allocated expense and claims at ultimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.errors import DataError
from schemas.report import Block
from schemas.spec.company_losses import LossSeries
from schemas.wording import listed
from tasks.core.steps import step
from tasks.kinds.company.component_losses import MEASURES, ComponentLosses, net_losses
from tasks.kinds.company.coverage import Coverage, names_in
from tasks.kinds.company.expected_losses import (
    FilingTrends,
)
from tasks.kinds.company.patterns import given_development
from tasks.kinds.company.premium import Volume
from tasks.kinds.company.triangles import (
    ALAE,
    CumulativeAmounts,
    cumulative,
    has_any,
    is_with_losses,
    loss_rows,
    rows_of_part,
)
from tasks.kinds.company.ultimate import Ultimate, develop_alone
from tasks.kinds.company.years import ExperienceYears


@dataclass(frozen=True, eq=False)
class CoverageDevelopment:
    """A coverage's ultimates, with `alae` and `claims` only where the filing needs them.

    `losses` are by component, whose name is empty if there is only one.
    """

    losses: Mapping[str, ComponentLosses]
    alae: Ultimate | None
    claims: Ultimate | None
    counts: CumulativeAmounts
    blocks: Sequence[Block]


@step
def develop(
    coverage: Coverage, years: ExperienceYears, volume: Volume, trends: FilingTrends | None = None
) -> CoverageDevelopment:
    """Develop a coverage's amounts. `trends` are for expected losses that take the filing's."""
    spec, rows = coverage.spec, loss_rows(coverage, years.calendar)
    is_apart = coverage.settings(spec.adjustment_expense).allocated != "with_losses"
    blocks: list[Block] = []
    losses = {
        part: net_losses(coverage, years, volume, rows_of_part(rows, part), part, trends, blocks)
        for part in _components(coverage, rows, is_apart=is_apart)
    }
    alae = claims = None
    is_selected = coverage.papers.is_selected(coverage.address("adjustment_expense", "allocated"))
    has_alae = has_any(rows, *ALAE) or given_development(coverage, "", [LossSeries.ALAE])
    if is_apart and (has_alae or not is_selected):
        columns = ALAE[::-1] if coverage.settings(spec.development).losses == "paid" else ALAE
        column = next((name for name in columns if has_any(rows, name)), "paid_alae")
        label = f"{column.removesuffix('_alae')} allocated expenses"
        amounts = cumulative(rows, LossSeries.ALAE, "", label, [column])
        alae = develop_alone(coverage, years, volume, amounts, blocks)
    counts = cumulative(rows, LossSeries.CLAIMS, "", "reported claims", ["claims"])
    trend, credibility = coverage.settings(spec.loss_trend), coverage.settings(spec.credibility)
    if credibility.volume == "ultimate_claims" or (trend.source == "experience" and trend.split):
        claims = losses[""].claims if "" in losses else None
        claims = claims or develop_alone(coverage, years, volume, counts, blocks)
    return CoverageDevelopment(losses, alae, claims, counts, blocks)


def components_of(coverage: Coverage, years: ExperienceYears) -> list[str]:
    """The components that `develop` will find."""
    rows = loss_rows(coverage, years.calendar)
    return _components(coverage, rows, is_apart=not is_with_losses(coverage))


def _components(coverage: Coverage, rows: pd.DataFrame, *, is_apart: bool) -> list[str]:
    loaded = set(names_in(rows, "part"))
    parts = {part for part in loaded if has_any(rows_of_part(rows, part), *MEASURES)}
    if not parts:
        given = coverage.settings(coverage.spec.development).given
        own = [entry for entry in given if coverage.covers(entry, entry.component or "")]
        parts = {entry.component or "" for entry in own if entry.series is None} or {""}
    if "" in parts and len(parts) > 1:
        raise DataError(
            f"{coverage.title('some losses')} name a component ({listed(sorted(parts - {''}))}) "
            "and some do not. Name it on every row of losses, so that none is counted twice."
        )
    if not is_apart and any(has_any(rows_of_part(rows, part), *ALAE) for part in loaded - parts):
        raise DataError(
            f"{coverage.title('allocated expense')} is on rows without losses, so it cannot be "
            "developed with them. Move it, or set adjustment_expense.allocated to a ratio."
        )
    return sorted(parts)
