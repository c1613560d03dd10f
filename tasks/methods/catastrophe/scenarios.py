"""An event table from the user's own events, workers and casualty rates (Daley 2007, 3.3-3.7).

An event has a row for each shift. Its losses are not averaged over shifts, since it may pass the
threshold by day and not by night.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.errors import DataError, suggestion
from schemas.wording import counted, listed
from tasks.core.arrays import Floats

Measure: TypeAlias = Literal["intensity", "distance_km"]

ANY_CONSTRUCTION = ""
_MEASURES: tuple[Measure, ...] = ("intensity", "distance_km")
_RATE_ROUNDING = 1e-9
_SHARE_ROUNDING = 0.0005
_EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False)
class CasualtyCurve:
    """The expected cost of one worker who is present, at rising levels of the measure."""

    levels: Floats
    cost: Floats
    measure: Measure

    def at(self, levels: Floats) -> Floats:
        """The cost at each level: interpolated, nil past the mild end, flat past the severe one."""
        if self.measure == "intensity":
            return np.interp(levels, self.levels, self.cost, left=0)
        return np.interp(levels, self.levels, self.cost, right=0)

    def is_past_severe_end(self, levels: Floats) -> bool:
        is_intensity = self.measure == "intensity"
        return bool((levels > self.levels[-1] if is_intensity else levels < self.levels[0]).any())


CasualtyCurves: TypeAlias = dict[str, dict[str, CasualtyCurve]]
"""By the curve's name, and then by construction."""


def casualty_curves(rates: pd.DataFrame, costs: pd.DataFrame) -> CasualtyCurves:
    """Casualty rates and costs by injury type, as a cost per worker (Daley, sections 3.6, 3.7)."""
    cost = costs.set_index("injury")["cost"]
    if unknown := sorted(set(rates["injury"]) - set(cost.index)):
        raise DataError(
            f"casualty_rates has the injury '{unknown[0]}', which injury_costs lacks. Add its "
            f"cost. {suggestion(unknown[0], cost.index)}"
        )
    curves: CasualtyCurves = {}
    for name, rows in rates.fillna({"construction": ANY_CONSTRUCTION}).groupby("casualty_curve"):
        measures = [measure for measure in _MEASURES if rows[measure].notna().any()]
        if len(measures) != 1:
            raise DataError(f"Casualty curve '{name}' needs intensity or distance_km, not both.")
        curves[str(name)] = {
            str(construction): _curve(str(name), points, measures[0], cost)
            for construction, points in rows.groupby("construction")
        }
    return curves


def _curve(
    name: str, rows: pd.DataFrame, measure: Measure, cost: "pd.Series[float]"
) -> CasualtyCurve:
    shares = rows.pivot_table("casualty_rate", index=measure, columns="injury").sort_index()
    for level, by_injury in shares.iterrows():
        where = f"Casualty curve '{name}' at {measure} {level}"
        if by_injury.isna().any():
            injury = by_injury.index[by_injury.isna()][0]
            raise DataError(f"{where} has no rate for '{injury}'. Add it; write 0 for none.")
        if by_injury.sum() > 1 + _RATE_ROUNDING:
            raise DataError(
                f"{where} injures {by_injury.sum():.1%} of those present. Count each worker under "
                "one injury."
            )
    per_worker = shares.to_numpy(float) @ cost[shares.columns].to_numpy(float)
    return CasualtyCurve(shares.index.to_numpy(float), per_worker, measure)


@dataclass(frozen=True)
class ScenarioLosses:
    table: pd.DataFrame
    """Columns `event`, `shift`, `rate` and `loss`."""
    notes: list[str]


def scenario_losses(
    events: pd.DataFrame,
    footprints: pd.DataFrame,
    sites: pd.DataFrame,
    shifts: pd.DataFrame,
    curves: CasualtyCurves,
) -> ScenarioLosses:
    """One peril's event losses: the sum over sites of workers present x casualty rate x cost.

    The frames have the columns of the data sets scenario_events, event_footprints, work_sites and
    shift_shares.
    """
    _check_known(events["casualty_curve"], curves, "scenario_events", "casualty_rates")
    _check_known(footprints["event"], events["event"], "event_footprints", "scenario_events")
    _check_known(footprints["site"], sites["site"], "event_footprints", "work_sites")
    shares = _shares(shifts, sites)
    places = _places(sites)
    present = sites.pivot_table("workers", index="site", columns="shift", fill_value=0)
    workers = present.loc[places.index, shares.index].to_numpy(float)
    names = events["casualty_curve"]
    site_curves = {name: _by_site(name, curves[name], places) for name in names.unique()}
    measures = [site_curves[name][0][0].measure for name in names]

    losses, severe = [], set()
    reaches = _reaches(events, measures, footprints, places)
    for event, name, (reached, levels) in zip(events["event"], names, reaches, strict=True):
        cost = np.zeros(len(reached))
        for curve, applies in site_curves[name]:
            here = applies[reached]
            cost[here] = curve.at(levels[here])
            if curve.is_past_severe_end(levels[here]):
                severe.add(event)
        losses.append(cost @ workers[reached])

    table = pd.DataFrame(
        {
            "event": np.repeat(events["event"].to_numpy(), len(shares)),
            "shift": np.tile(shares.index, len(events)),
            "rate": np.outer(events["rate"], shares).ravel(),
            "loss": np.ravel(losses),
        }
    )
    return ScenarioLosses(table, _notes(shares, set(sites["shift"]), severe))


def _reaches(
    events: pd.DataFrame,
    measures: Sequence[Measure],
    footprints: pd.DataFrame,
    places: pd.DataFrame,
) -> Iterator[tuple[NDArray[np.intp], Floats]]:
    """For each event, the positions of the sites that it reaches and its measure at each."""
    at_site = places.index.get_indexer(pd.Index(footprints["site"]))
    rows_of = footprints.groupby("event").indices
    given = {measure: footprints[measure].to_numpy(float) for measure in set(measures)}
    points, site_points = (
        np.radians(frame[["latitude", "longitude"]].to_numpy(float)) for frame in (events, places)
    )
    for event, measure, point in zip(events["event"], measures, points, strict=True):
        if event in rows_of:
            reached, levels = at_site[rows_of[event]], given[measure][rows_of[event]]
        else:
            reached, levels = np.arange(len(places)), _kilometres(point, site_points)
        if np.isnan(levels).any() or (measure == "intensity" and event not in rows_of):
            is_distance = measure != "intensity"
            other = ", or give it and every site a latitude and longitude" if is_distance else ""
            raise DataError(
                f"Event {event} has casualty rates by {measure}, and lacks that figure. Give it "
                f"for each site reached in event_footprints{other}."
            )
        yield reached, levels


def _check_known(used: Iterable[str], known: Iterable[str], user: str, owner: str) -> None:
    if unknown := sorted(set(used) - set(known)):
        raise DataError(
            f"{user} names '{unknown[0]}', which is not in {owner}. "
            f"{suggestion(unknown[0], set(known))}"
        )


def _shares(shifts: pd.DataFrame, sites: pd.DataFrame) -> "pd.Series[float]":
    worked = sorted(set(sites["shift"]))
    if shifts.empty:
        if len(worked) > 1:
            raise DataError(
                f"work_sites has the shifts {listed(worked)}. Say in shift_shares how likely an "
                "event is to fall in each."
            )
        return pd.Series(1.0, index=worked)
    shares = shifts.set_index("shift")["share"]
    if abs(shares.sum() - 1) > _SHARE_ROUNDING * len(shares):
        raise DataError(f"The shift_shares add up to {shares.sum():.6g}. Make it 1.")
    if unknown := sorted(set(shares.index) - set(worked)):
        raise DataError(
            f"shift_shares names '{unknown[0]}', which is not in work_sites. If nobody works "
            f"then, give it a row with 0 workers. {suggestion(unknown[0], worked)}"
        )
    scaled: pd.Series[float] = shares / shares.sum()
    return scaled


def _places(sites: pd.DataFrame) -> pd.DataFrame:
    by_site = sites.groupby("site")[["construction", "latitude", "longitude"]]
    for column, counts in by_site.nunique().items():
        if (counts > 1).any():
            raise DataError(f"Site {counts.idxmax()} has more than one {column}. Give it one.")
    return by_site.first().fillna({"construction": ANY_CONSTRUCTION})


def _by_site(
    name: str, curves: dict[str, CasualtyCurve], places: pd.DataFrame
) -> list[tuple[CasualtyCurve, NDArray[np.bool_]]]:
    """Each construction's curve, and whether each site takes it."""
    construction = places["construction"]
    taken = construction.where(construction.isin(list(curves)), ANY_CONSTRUCTION)
    if len(lacking := construction[~taken.isin(list(curves))]):
        raise DataError(
            f"Casualty curve '{name}' has no rates for the construction '{lacking.iloc[0]}' of "
            f"site {lacking.index[0]}. Add them, or rates with a blank construction for all "
            "others."
        )
    return [(curve, (taken == kind).to_numpy(bool)) for kind, curve in curves.items()]


def _kilometres(point: Floats, others: Floats) -> Floats:
    """Great-circle distances, by the haversine formula, from radians of latitude and longitude."""
    across, along = (np.sin((others - point) / 2) ** 2).T
    haversine = across + np.cos(point[0]) * np.cos(others[:, 0]) * along
    distances: Floats = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return distances


def _notes(shares: "pd.Series[float]", worked: set[str], severe: set[str]) -> list[str]:
    timing = listed(f"{shift} ({share:.1%})" for shift, share in shares.items())
    notes = [f"Events fall in the shifts {timing}."]
    if spared := sorted(worked - set(shares.index)):
        notes.append(f"None falls in {listed(spared)}.")
    if severe:
        notes.append(
            f"For {counted(len(severe), 'event')}, a site is nearer or harder hit than the "
            "casualty rates go, and takes the last rates given."
        )
    return notes
