"""The triangles that a filing's pooled estimate borrows from, and the benchmark's among them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from schemas.datasets.patterns import BENCHMARK_TRIANGLES
from schemas.errors import DataError, SpecError, suggestion
from schemas.spec.ultimates import UltimateMethods
from schemas.state_data import OtherStatesRequest, StateData
from schemas.states import COUNTRYWIDE, STATES
from schemas.wording import listed
from schemas.worksheet import RowId
from tasks.core.arrays import Floats
from tasks.core.reuse import reusable


@dataclass(frozen=True)
class PeerTriangle:
    """Another state's or company's cumulative "paid" and "reported" losses, by year and age."""

    name: str
    losses: Mapping[str, Mapping[tuple[int, int], float]]
    premium: Mapping[int, float]
    rows: Sequence[RowId]
    on_level: Mapping[int, float] = field(default_factory=dict)
    """The factor to its own current rates for each year of `premium`, if that is known."""

    def as_array(self, measure: str, oldest: Mapping[int, int], ages: Sequence[int]) -> Floats:
        """The amounts at these ages, up to the age that each year of `oldest` has now reached."""
        amounts = self.losses.get(measure, {})
        return np.array(
            [
                [amounts.get((year, age), np.nan) if age <= now else np.nan for age in ages]
                for year, now in oldest.items()
            ]
        )


def known_amounts(amounts: "pd.Series[Any]") -> dict[Any, float]:
    """Those that are not blank, by year or by year and age."""
    return {key: float(amount) for key, amount in amounts.dropna().items()}


def states_wanted(settings: UltimateMethods, *datasets: str) -> OtherStatesRequest | None:
    """What to read of the other states, if the pooled method is to have any as peers."""
    if isinstance(settings.peers, tuple):
        return OtherStatesRequest(datasets, settings.peers)
    is_wanted = settings.peers == "states" and not settings.benchmark
    return OtherStatesRequest(datasets) if is_wanted else None


def peer_states(data: StateData, settings: UltimateMethods, own: str) -> dict[str, StateData]:
    """The data of the states that are asked for, by their names."""
    if (request := states_wanted(settings)) is None:
        return {}
    if missing := sorted(set(request.states or ()) - {own, *data.others}):
        raise DataError(
            f"development.ultimates.peers lists {listed(missing)}, for which no losses of this "
            "line are loaded. Ingest them, or change the list."
        )
    wanted = set(request.states or data.others) - {own, COUNTRYWIDE}
    return {STATES[state].name: data.others[state] for state in sorted(wanted)}


def benchmark_triangles(
    data: StateData, settings: UltimateMethods, losses: str, basis: str | None
) -> list[PeerTriangle]:
    """The named benchmark's triangles of these losses. Rows with no basis are taken for any."""
    if (name := settings.benchmark) is None:
        return []
    rows = data.require(BENCHMARK_TRIANGLES)
    if name not in (names := set(rows["name"])):
        mend = suggestion(name, names)
        raise SpecError(f"development.ultimates.benchmark: there is none named '{name}'. {mend}")
    return _members(rows, name, losses, basis)


@reusable
def _members(rows: pd.DataFrame, name: str, losses: str, basis: str | None) -> list[PeerTriangle]:
    rows = rows[(rows["name"] == name) & (rows["losses"].fillna("") == losses)]
    rows = rows[rows["basis"].isna() | (rows["basis"] == basis)]
    if rows.duplicated(["company", "year", "age_months"]).any():
        raise DataError(
            f"The benchmark '{name}' has the same losses both with a basis and without. Name the "
            "basis on every row."
        )
    members = []
    for company, own in rows.sort_values("age_months").groupby("company"):
        cells = own.set_index(["year", "age_months"])
        amounts = {measure: known_amounts(cells[measure]) for measure in ("paid", "reported")}
        premium = known_amounts(own.groupby("year")["premium"].last())
        members.append(PeerTriangle(str(company), amounts, premium, own["row_id"].tolist()))
    return members
