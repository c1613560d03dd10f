"""The perils that are loaded for a filing, each in the one table that the filing uses."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from schemas.datasets.catastrophe import (
    CASUALTY_RATES,
    EVENT_FOOTPRINTS,
    EVENT_LOSSES,
    EXCEEDANCE_CURVES,
    INJURY_COSTS,
    SCENARIO_EVENTS,
    SHIFT_SHARES,
    WORK_SITES,
    YEAR_LOSSES,
)
from schemas.datasets.model import Dataset
from schemas.errors import DataError, SpecError, suggestion
from schemas.state_data import StateData
from schemas.wording import counted, listed
from tasks.methods.catastrophe.event_table import EventTable
from tasks.methods.catastrophe.peril import (
    Peril,
    check_separate,
    from_curve_rows,
    from_event_rows,
    from_year_rows,
    naming,
)
from tasks.methods.catastrophe.scenarios import casualty_curves, scenario_losses

_READERS = {
    EVENT_LOSSES.name: from_event_rows,
    YEAR_LOSSES.name: from_year_rows,
    EXCEEDANCE_CURVES.name: from_curve_rows,
}


def loaded_perils(data: StateData, *, scenarios: bool) -> dict[str, list[Dataset]]:
    """Each peril, with the data sets that hold it. Scenarios price injuries, not property."""
    found: dict[str, list[Dataset]] = {}
    tables = [EVENT_LOSSES, YEAR_LOSSES, EXCEEDANCE_CURVES]
    for dataset in [*tables, SCENARIO_EVENTS] if scenarios else tables:
        for name in data[dataset]["peril"].unique():
            found.setdefault(name, []).append(dataset)
    return dict(sorted(found.items()))


def read_perils(
    data: StateData,
    loaded: Mapping[str, list[Dataset]],
    names: Collection[str],
    tables: Mapping[str, str],
    section: str,
) -> list[Peril]:
    """Read the named perils. `tables` is the spec's choice among data sets, made in `section`."""
    if idle := sorted(tables.keys() - set(names)):
        raise SpecError(
            f"{section}.tables: '{idle[0]}' is not a peril in use. {suggestion(idle[0], names)}"
        )
    check_separate(names, f"List the perils to use in {section}.perils.")
    perils = []
    for name in names:
        if name not in loaded:
            raise DataError(
                f"[{section}] provides for the peril '{name}', and no table of it is loaded for "
                f"this filing. Ingest one. {suggestion(name, loaded)}"
            )
        options = [held for held in loaded[name] if tables.get(name, held.name) == held.name]
        if len(options) != 1:
            raise SpecError(
                f"The peril '{name}' is loaded in {listed(held.name for held in loaded[name])}. "
                f'Name the one to use: {section}.tables.{name} = "{loaded[name][0].name}".'
            )
        with naming(name):
            perils.append(_read(data, options[0], name))
    return perils


def _read(data: StateData, dataset: Dataset, name: str) -> Peril:
    rows = _rows(data, dataset, name)
    if dataset is SCENARIO_EVENTS:
        return _built(data, name, rows)
    check_one_coverage(dataset, rows)
    return replace(_READERS[dataset.name](name, rows), rows=rows["row_id"].tolist())


def _rows(data: StateData, dataset: Dataset, name: str) -> pd.DataFrame:
    rows = data[dataset]
    return rows[rows["peril"] == name]


def of_coverage(rows: pd.DataFrame, coverage: str | None) -> pd.DataFrame:
    """The coverage's own rows; if the data names no coverage at all, every row."""
    if coverage is None or rows["coverage"].isna().all():
        return rows
    return rows[rows["coverage"] == coverage]


def check_one_coverage(dataset: Dataset, rows: pd.DataFrame) -> None:
    if len(names := rows["coverage"].fillna("(blank)").unique()) > 1:
        raise DataError(
            f"{dataset.name} has rows for the coverages {listed(names)}, and the filing is not by "
            "coverage. Load one table for them all, and withdraw the others."
        )


def _built(data: StateData, name: str, events: pd.DataFrame) -> Peril:
    needed = (WORK_SITES, CASUALTY_RATES, INJURY_COSTS)
    if missing := [dataset.name for dataset in needed if data[dataset].empty]:
        raise DataError(
            f"Its scenario events cannot be priced without {listed(missing)}. Ingest that."
        )
    sites, rates, costs = (data[dataset] for dataset in needed)
    footprints, shifts = _rows(data, EVENT_FOOTPRINTS, name), _rows(data, SHIFT_SHARES, name)
    built = scenario_losses(events, footprints, sites, shifts, casualty_curves(rates, costs))
    at = counted(sites["site"].nunique(), "site")
    frames = (events, footprints, sites, shifts, rates, costs)
    return Peril(
        name,
        f"event table built from the filer's own {counted(len(events), 'event')} and {at}",
        EventTable.of(built.table["loss"], built.table["rate"]),
        built.notes,
        rows=[row for frame in frames for row in frame["row_id"].tolist()],
    )
