"""The rows that one filing reads, as plain frames."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from schemas.datasets import DATASETS, Dataset, policies, transactions
from schemas.datasets.company import COMPANY_PREMIUM
from schemas.derived import Derivation, is_derived
from schemas.errors import DataError
from schemas.states import COUNTRYWIDE, STATES
from schemas.wording import listed
from schemas.worksheet import split_row_id


@dataclass(frozen=True)
class StrayRows:
    """Rows that no filing reads, under a state or line that resembles a filing's."""

    dataset: str
    state: str
    line: str | None
    count: int
    first_row: int
    was_dropped: bool = False
    """Whether they are instead the filing's own, and a later file of their history lacks them."""


@dataclass(frozen=True)
class RestatedRow:
    """An undated row that replaced other amounts, and may go with a later valuation's losses."""

    dataset: str
    year: int
    row_id: int
    has_later_losses: bool = True
    """Whether such losses are loaded. If not, only a change to every year is in doubt."""


@dataclass(frozen=True)
class OtherStatesRequest:
    """The rows of other states that a filing reads, of its own line and up to its valuation."""

    datasets: tuple[str, ...]
    states: tuple[str, ...] | None = None
    """None for every state that has any. `US` holds the states, so it is read only if listed."""

    @classmethod
    def joined(cls, requests: Iterable[Self | None]) -> Self | None:
        """One request for all that several ask, or None if they ask nothing."""
        if not (asked := [request for request in requests if request]):
            return None
        datasets = dict.fromkeys(name for request in asked for name in request.datasets)
        every = STATES.keys() - {COUNTRYWIDE}
        states = {state for request in asked for state in request.states or every}
        return cls(tuple(datasets), None if states == every else tuple(sorted(states)))


@dataclass(frozen=True)
class StateData:
    """One state's current rows. Nothing valued after the filing's valuation is here.

    Each table has its data set's columns and `row_id`, in the order of its key. Money is float,
    dates are timestamps, and whole numbers are nullable integers. The two calls also have
    `premium_row_id`. It differs from `row_id` in a call derived from loss runs, whose premium
    comes from another file and is null until that is loaded.
    """

    through_load: int
    tables: Mapping[str, pd.DataFrame]
    submissions: pd.DataFrame
    loads: pd.DataFrame
    industry_events: pd.DataFrame
    """Industry-wide catastrophes, added up over every state and carrier."""
    other_lines: Sequence[str] = ()
    """The lines of business, other than the filing's, that the state has such data for."""
    strays: Sequence[StrayRows] = ()
    restated: Sequence[RestatedRow] = ()
    derivations: Mapping[str, Derivation] = field(default_factory=dict)
    """How data sets came from transactions, by name. Their rows have derived ids."""
    others: Mapping[str, "StateData"] = field(default_factory=dict)
    """The other states that the spec asks for and that have rows, in order of their codes.

    Each has only the data sets that were asked for, unedited. `loads` has their files too.
    """

    def __getitem__(self, dataset: Dataset) -> pd.DataFrame:
        return self.tables[dataset.name]

    @cached_property
    def has_transactions(self) -> bool:
        return any(DATASETS[name].is_extract for name in self.submissions["dataset"].tolist())

    @property
    def on_other_lines(self) -> str:
        """A sentence naming the other lines loaded, to follow a message about missing data."""
        lines = listed(self.other_lines)
        return f" The other lines loaded are {lines}." if lines else ""

    def require(self, dataset: Dataset) -> pd.DataFrame:
        """The rows of a data set that the filing cannot do without."""
        if self[dataset].empty:
            raise DataError(
                f"No {dataset.name} data is loaded for this filing's state"
                f"{', line' if 'line' in dataset.submission else ''} and valuation. Ingest it; the "
                f"columns are in templates/{dataset.name}.csv.{self.on_other_lines}"
            )
        return self[dataset]

    def place(self, row_id: int) -> tuple[str, str | None, int | None]:
        """A row's file, its sheet if it has one, and its number there unless it is derived."""
        load_id, row = split_row_id(row_id)
        load = self.loads[self.loads["load_id"] == load_id].iloc[0]
        sheet = load["sheet"] if isinstance(load["sheet"], str) else None
        return load["file_name"], sheet, None if is_derived(row_id) else row

    def with_others(self, others: Mapping[str, "StateData"]) -> Self:
        """The same data beside other states', whose rows are then no longer strays."""
        loads = pd.concat([self.loads, *(other.loads for other in others.values())])
        strays = [
            stray
            for stray in self.strays
            if stray.state not in others or stray.dataset not in others[stray.state].tables
        ]
        loads = loads.drop_duplicates("load_id").sort_values("load_id", ignore_index=True)
        data = replace(self, others=others, loads=loads, strays=strays)
        if len(strays) == len(self.strays):
            vars(data)["_own_digest"] = self._own_digest
        return data

    def with_digest(self) -> Self:
        """The same data with its digest worked out, so that the two are saved together."""
        vars(self)["digest"] = self.digest
        return self

    @cached_property
    def digest(self) -> str:
        """A hash of the values that the filing reads, and of their files where those count.

        So a carrier's resubmitted file changes the hash only of the states whose figures moved.
        Transactions count only by what is derived from them, so a later extract changes nothing.
        """
        if not self.others:
            return self._own_digest
        others = [(state, other.digest) for state, other in self.others.items()]
        return hashlib.sha256(repr((self._own_digest, others)).encode()).hexdigest()

    @cached_property
    def _own_digest(self) -> str:
        apart = [dataset.name for dataset in transactions.DATASETS]
        # The later data sets count only if loaded, so that earlier runs keep their hashes.
        if_any = [*apart, policies.RATE_MANUAL.name, policies.POLICY_UNITS.name]
        tables = [
            _with_arrangement(name, rows)
            for name, rows in self.tables.items()
            if len(rows) or name not in if_any
        ]
        tables += [rows for own in self.derivations.values() for rows in own.details.values()]
        frames = [
            rows.drop(columns=[name for name in rows.columns if name.endswith("row_id")])
            for rows in tables
        ]
        submissions = self.submissions[~self.submissions["dataset"].isin(apart)]
        frames += [submissions.drop(columns="load_id"), self.industry_events]
        digest = hashlib.sha256()
        for frame in frames:
            rows = np.sort(pd.util.hash_pandas_object(frame, index=False).to_numpy())
            digest.update(repr(list(frame)).encode() + len(rows).to_bytes(8) + rows.tobytes())
        for stray in self.strays:
            digest.update(repr((stray.dataset, stray.state, stray.line, stray.count)).encode())
        for row in self.restated:
            digest.update(repr((row.dataset, row.year, row.has_later_losses)).encode())
        for derivation in self.derivations.values():
            asked = [question.message for question in derivation.questions]
            digest.update(repr((derivation.notes, asked)).encode())
        return digest.hexdigest()


def load_ids(rows: pd.DataFrame) -> "pd.Series[int]":
    """The load that each row came in, from its `RowId`."""
    return rows["row_id"] // 2**32


def _with_arrangement(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with what a filing reads of their order and of which came in one file.

    A policy's last listed row may be the one in force, and its first listed driver ranks higher.
    In-force marks count only in the latest year's file. Premium that is dated, or at current rates,
    is questioned if its years were loaded apart.
    """
    of_policies = name in (policies.POLICIES.name, policies.POLICY_UNITS.name)
    if rows.empty or not (of_policies or name == COMPANY_PREMIUM.name):
        return rows
    loads = load_ids(rows)
    if not of_policies:
        counts = rows["current_level_premium"].notna() | rows["valuation"].notna()
        return rows.assign(_load=loads[counts].rank(method="dense"))
    places = rows["row_id"].groupby([rows["policy"], loads]).rank()
    return rows.assign(_place=places, _file=rows["year"].groupby(loads).transform("max"))
