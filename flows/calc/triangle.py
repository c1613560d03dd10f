"""Triangles from one extract of claim transactions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from flows.calc.calculation import Calculation, one_exhibit, write_file
from flows.calc.extracts import (
    as_day,
    check_choice,
    check_periods,
    grouping,
    groups_in,
    label_of,
    notes_on_mixing,
    notes_on_questions,
    periods_since,
)
from flows.calc.reading import naming_file
from flows.calc.triangle_listings import loss_listings, triangle_listings
from schemas.datasets.transactions import CLAIM_TRANSACTIONS, PREMIUM_TRANSACTIONS
from schemas.errors import DataError, UsageError
from schemas.report import Listing
from schemas.spec.column_map import ColumnMap
from schemas.wording import counted, dollars
from tasks.core.csv_files import frame_csv
from tasks.intake.ingest.extracts import Extract, open_extract
from tasks.intake.reader.files import Source, source_name
from tasks.intake.transactions.claim_edits import claim_questions, matching_questions
from tasks.intake.transactions.claims import (
    AMOUNTS,
    Cap,
    CappedPer,
    Catastrophes,
    Event,
    LossRules,
    Origin,
    first_origin,
    with_early_reports,
)
from tasks.intake.transactions.sql import columns_given
from tasks.intake.transactions.timing import valuations_back
from tasks.intake.transactions.triangles import MEASURES, Triangles, loss_triangles

Cells: TypeAlias = Mapping[str, Mapping[int, float]]
"""By origin, and then by age in months."""


@dataclass(frozen=True, kw_only=True)
class Triangulated(Calculation):
    """Cumulative triangles, after any cap and without any catastrophes that were set apart."""

    triangles: Mapping[str, Cells | None]
    """By measure. One that the file cannot give, such as `reported` without reserves, is None."""
    groups: Mapping[str, Mapping[str, Cells | None]]
    cells: pd.DataFrame
    """The same as rows, by `origin`, `age_months` and any group, which `develop` can read."""
    layers: Triangles
    """The whole file's gross, catastrophe, excess and capped amounts, large claims and events."""
    listings: Sequence[Listing]

    @property
    def paid(self) -> Cells | None:
        return self.triangles["paid"]

    @property
    def reported(self) -> Cells | None:
        return self.triangles["reported"]

    @property
    def claims(self) -> Cells | None:
        return self.triangles["claims"]

    def write_cells(self, path: str | Path) -> None:
        write_file(Path(path), frame_csv(self.cells))


def triangle(
    source: Source,
    *,
    as_of: date | str,
    origin_months: int = 12,
    age_months: int = 12,
    cap: float | None = None,
    cap_per: CappedPer = "claim",
    basis: Origin = "accident",
    year_end_month: int = 12,
    net: bool = False,
    with_alae: bool = False,
    without_catastrophes: bool = False,
    events: Sequence[Event] = (),
    first_valuation: date | str | None = None,
    premium: Source | None = None,
    by: str | None = None,
    column_map: ColumnMap | None = None,
    premium_map: ColumnMap | None = None,
) -> Triangulated:
    """Triangles of losses, expense, recoveries and counts, with ages running back from `as_of`.

    `net` takes salvage and subrogation off the losses. `without_catastrophes` sets apart the claims
    that have a code, and `events` those of some dates and states. The `premium` transactions give
    the terms for policy periods, and have each claim checked against its policy.
    """
    valuation = as_day(as_of, "valuation")
    earliest = as_day(first_valuation or date.min, "first valuation")
    _check_ages(valuation, earliest, age_months)
    check_periods(origin_months, year_end_month)
    check_choice(basis, Origin, "basis")
    check_choice(cap_per, CappedPer, "unit of the cap")
    if cap is not None and not 0 < cap < math.inf:
        raise UsageError(f"The cap is {cap}. Give an amount above zero.")
    if cap is None and cap_per != "claim":
        raise UsageError("Give the amount of the cap on each occurrence.")
    if basis == "policy" and premium is None:
        raise UsageError("Policy periods need the policies' terms. Give the premium transactions.")
    for event in events:
        if event.last_day < event.first_day:
            raise UsageError(f"The event {event.name} ends before it starts. Mend its dates.")
    catastrophes = Catastrophes(without_catastrophes, events)
    rules = LossRules(basis, net, with_alae, catastrophes, Cap(cap, cap_per) if cap else None)

    with ExitStack() as opened:
        extract = opened.enter_context(open_extract(source, CLAIM_TRANSACTIONS, column_map))
        connection, notes = extract.connection, list(map(str, extract.notes))
        questions = claim_questions(connection, extract.rows, valuation)
        if premium is not None:
            terms = opened.enter_context(open_extract(premium, PREMIUM_TRANSACTIONS, premium_map))
            rules = replace(rules, premium_rows=terms.rows)
            notes += map(str, terms.notes)
            questions += matching_questions(connection, extract.rows, terms.rows, valuation)
        opened.enter_context(naming_file(source))
        columns = grouping(extract, by, ["state", "line", "coverage"])
        notes += [*notes_on_mixing(extract, columns), *_notes_on_columns(extract, rules)]
        rows = with_early_reports(extract.rows, valuation)
        first = first_origin(connection, rows, valuation, rules)
        if first is None and basis == "policy":
            raise DataError(f"No claim by {valuation} is within a term of the premium's policies.")
        periods = periods_since(first, valuation, origin_months, year_end_month)
        days = [
            day for day in valuations_back(valuation, age_months, periods[0]) if day >= earliest
        ]
        whole = loss_triangles(connection, rows, periods, days, rules, by=())
        parts = loss_triangles(connection, rows, periods, days, rules, columns) if by else whole

    if whole.unplaced_claims:
        notes.append(
            f"{counted(whole.unplaced_claims, 'claim')}, of {dollars(whole.unplaced_losses)}, "
            "could be put in no policy's term, and so in no policy period."
        )
    notes += notes_on_questions(questions, source_name(source))
    groups = groups_in(parts.capped, columns) if by else {}
    listings = [*triangle_listings(whole.capped, rules), *loss_listings(whole, rules)]
    for name, cells in groups.items():
        listings += triangle_listings(cells, rules, f": {name}")
    return Triangulated(
        triangles=_by_measure(whole.capped),
        groups={name: _by_measure(cells) for name, cells in groups.items()},
        cells=_as_rows(parts.capped),
        layers=whole,
        listings=listings,
        report=one_exhibit(f"Triangles at {valuation}", source, listings, notes),
        notes=notes,
    )


def _check_ages(valuation: date, earliest: date, age_months: int) -> None:
    if valuation < date.max and (valuation + timedelta(1)).day != 1:
        raise UsageError(f"Ages are whole months, so give a month's last day and not {valuation}.")
    if earliest > valuation:
        raise UsageError(
            f"The first valuation, {earliest}, is after the last. Give an earlier one."
        )
    if age_months not in range(1, 1201):
        raise UsageError(f"Ages cannot be {age_months} months apart. Give 1 to 1,200.")


def _notes_on_columns(extract: Extract, rules: LossRules) -> Iterator[str]:
    """Say what the losses hold, and refuse an option that the file has no column for."""
    names = [*AMOUNTS, "catastrophe", "occurrence", "state", "coverage"]
    given = columns_given(extract.connection, extract.rows, names)
    has_recoveries = bool(given & {"salvage", "subrogation"})
    events = rules.catastrophes.events
    needs = {
        "recoveries to take off": rules.net_of_recoveries and not has_recoveries,
        "allocated expenses to add": rules.with_alae and not any("alae" in name for name in given),
        "states to find an event by": any(e.states for e in events) and "state" not in given,
        "coverages to find an event by": any(e.coverages for e in events)
        and "coverage" not in given,
    }
    for what, is_lacking in needs.items():
        if is_lacking:
            raise DataError(f"There are no {what}. Map the column, or leave out the option.")
    if "reserve_change" not in given:
        yield "The file has no case reserves, so it gives no reported losses."
    if has_recoveries and not rules.net_of_recoveries:
        yield "Losses are gross of salvage and subrogation."
    if "catastrophe" in given and not rules.catastrophes.codes:
        yield "Claims with a catastrophe code are included."
    if rules.catastrophes.codes and "catastrophe" not in given:
        yield "No claim has a catastrophe code, so none is set apart for one."
    if rules.cap and rules.cap.per == "occurrence" and "occurrence" not in given:
        yield "No claim names an occurrence, so each is capped by itself."


def _by_measure(cells: pd.DataFrame) -> dict[str, Cells | None]:
    origins = [label_of(period) for period in cells["period"]]
    triangles: dict[str, Cells | None] = dict.fromkeys(MEASURES)
    for measure in (name for name in MEASURES if cells[name].notna().any()):
        found: dict[str, dict[int, float]] = {}
        for origin, age, amount in zip(origins, cells["age_months"], cells[measure], strict=True):
            found.setdefault(origin, {})[age] = amount
        triangles[measure] = found
    return triangles


def _as_rows(cells: pd.DataFrame) -> pd.DataFrame:
    rows = cells.assign(period=cells["period"].map(label_of)).rename(columns={"period": "origin"})
    return rows.drop(columns=[name for name in MEASURES if rows[name].isna().all()])
