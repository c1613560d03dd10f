"""What the countrywide steps share: whose rows they read, and how their work is named."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from schemas.datasets import company
from schemas.datasets.model import Dataset
from schemas.errors import DataError, SpecError
from schemas.spec.by_coverage import ByCoverage
from schemas.spec.company import CompanySpec
from schemas.spec.countrywide import MARK, CountrywideStep
from schemas.state_data import OtherStatesRequest, StateData
from schemas.states import COUNTRYWIDE, STATES
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Unit, Worksheet
from tasks.core.arrays import Mask
from tasks.core.context import Context
from tasks.core.reuse import reusable
from tasks.core.workpapers import KindsNote, Workpapers
from tasks.kinds.company.coverage import Coverage, Scoped, Settings, names_in

Step = TypeVar("Step", bound=CountrywideStep)

DATASETS = {
    "development": (company.COMPANY_LOSSES, company.LINK_RATIOS),
    "premium_trend": (company.PREMIUM_TREND_DATA, company.RATE_CHANGES),
    "loss_trend": (company.LOSS_TREND_DATA,),
    "adjustment_expense": (company.UNALLOCATED_EXPENSES,),
    "underwriting": (company.UNDERWRITING_EXPENSES,),
}
"""What each step reads of the other states."""


def other_states(spec: CompanySpec) -> OtherStatesRequest | None:
    if (settings := spec.countrywide) is None:
        return None
    names = tuple(dataset.name for step in settings.steps for dataset in DATASETS[step])
    is_total = settings.source == COUNTRYWIDE
    return OtherStatesRequest(names, (COUNTRYWIDE,) if is_total else settings.states or None)


def sources(context: Context[CompanySpec]) -> dict[str, StateData]:
    """The data that makes up countrywide, by state: `US` or the states, and never both."""
    spec, settings = context.spec, context.spec.countrywide
    assert settings is not None
    loaded = {**context.data.others, spec.state: context.data}
    if settings.source == COUNTRYWIDE:
        return {state: data for state, data in loaded.items() if state == COUNTRYWIDE}
    if missing := [state for state in settings.states if state not in loaded]:
        raise DataError(
            f"{MARK}.states lists {listed(missing)}, for which none of this line's data is loaded. "
            "Ingest it, or change the list."
        )
    return {state: loaded[state] for state in settings.states or sorted(loaded.keys() - {"US"})}


def whose(states: Iterable[str]) -> str:
    """Such as "Countrywide", or "Iowa and Nebraska together"."""
    names = sorted(STATES[state].name for state in states)
    return f"{listed(names)} together" if len(names) > 1 else names[0]


def shared_settings(coverage: Coverage, table: Step | None) -> Step | None:
    """A coverage's countrywide settings for a step, or None if the state stands alone in it."""
    own = coverage.settings(table) if table else None
    return None if own is None or own.state_weight == 1 else own


def rows_by_state(coverage: Coverage, dataset: Dataset) -> dict[str, pd.DataFrame]:
    """Each source's rows of the coverage, or else, if none has any, those that name no coverage."""
    tables = {state: data[dataset] for state, data in sources(coverage.context).items()}
    if dataset in DATASETS["development"]:
        premium = coverage.context.data[company.COMPANY_PREMIUM]
        if len(set(names_in(premium, "coverage"))) > 1:  # one triangle cannot serve them all
            return _having(tables, "coverage", coverage.name)
    return of_name(tables, "coverage", coverage.name)


def of_name(tables: Mapping[str, pd.DataFrame], column: str, name: str) -> dict[str, pd.DataFrame]:
    return _having(tables, column, name) or _having(tables, column, "")


def _having(tables: Mapping[str, pd.DataFrame], column: str, name: str) -> dict[str, pd.DataFrame]:
    found = {state: _rows_named(rows, column, name) for state, rows in tables.items()}
    return {state: rows for state, rows in found.items() if len(rows)}


@reusable
def _rows_named(rows: pd.DataFrame, column: str, name: str) -> pd.DataFrame:
    is_named: Mask = names_in(rows, column) == name
    return rows[is_named]


@reusable
def added_up(tables: Sequence[pd.DataFrame], keys: list[str], amounts: list[str]) -> pd.DataFrame:
    """The states' rows as one, with all their `row_ids`. An amount that any lacks is blank."""
    groups = pd.concat(tables).groupby(keys)
    sums = groups[amounts].sum().where(groups[amounts].count().eq(groups.size(), axis=0))
    ids = groups["row_id"]
    row_ids = pd.Series([tuple(own.tolist()) for _, own in ids], sums.index, object)
    return sums.assign(row_id=ids.min(), row_ids=row_ids).reset_index()


def nothing_loaded(spec: CompanySpec, dataset: Dataset, subject: str, step: str) -> DataError:
    assert spec.countrywide is not None
    place = "under the state US" if spec.countrywide.source == COUNTRYWIDE else "in the states"
    return DataError(
        f"{subject}: there is no {dataset.name} {place} for this line and coverage. Ingest it, "
        f"change {MARK}.source, or remove the table {MARK}.{step}."
    )


@contextmanager
def naming_the_file(spec: CompanySpec) -> Iterator[None]:
    """Add to an error in countrywide work where its keys are, which is not the state's table."""
    assert spec.countrywide is not None
    try:
        yield
    except (DataError, SpecError) as error:
        place = f"in {spec.countrywide.file}" if spec.countrywide.name else f"under [{MARK}]"
        kind = DataError if isinstance(error, DataError) else SpecError
        raise kind(f"{error} Countrywide settings and selections go {place}.") from None


def choose_weight(papers: Workpapers, name: str, sheet: Worksheet, default: Content) -> Cell:
    """Add the weight of the state's own figure to a sheet, and let it be selected."""
    indicated = sheet.figure("indicated_weight", "Weight of the state's own", Unit.FACTOR, default)
    return papers.select(f"{name}.state_weight", "Selected weight", indicated)


def set_weight(weight: float, step: str) -> Input:
    return Input.spec(weight, f"{MARK}.{step}.state_weight")


@dataclass(frozen=True)
class UsedExclusion(KindsNote):
    """A countrywide exclusion that has had an effect."""

    entry: Scoped


@dataclass(frozen=True)
class CountrywideCoverage(Coverage):
    """A coverage under the countrywide settings and names, so that a state's steps can work it."""

    tables: Mapping[str, pd.DataFrame]
    """The rows that it reads, by data set."""

    @classmethod
    def of(cls, coverage: Coverage, **tables: pd.DataFrame) -> "CountrywideCoverage":
        return cls(coverage.context, coverage.name, coverage.is_alone, tables)

    def address(self, step: str, *parts: str) -> str:
        return super().address(f"{step}.{MARK}", *parts)

    def table(self, step: str) -> tuple[tuple[str, ...], ByCoverage]:
        return (MARK, step), getattr(self.spec.countrywide, step)

    def title(self, text: str, component: str = "") -> str:
        return super().title(f"{MARK} {text}", component)

    def disclose(self, topic: str, text: str) -> None:
        super().disclose(topic, f"In the countrywide data, {text[0].lower()}{text[1:]}")

    def use(self, *entries: Scoped) -> None:
        self.papers.enter(*map(UsedExclusion, entries))

    def loaded(self, dataset: Dataset) -> pd.DataFrame:
        return self.tables[dataset.name]

    def settings(self, section: Settings) -> Settings:
        """Each source's triangle runs as far as it can. The sum is cut at any last age."""
        own, shared = super().settings(section), self.spec.countrywide
        if section is not self.spec.development or shared is None or shared.development is None:
            return own
        keys = super().settings(shared.development).working_keys
        return own.model_copy(update={**keys, "given": (), "last_age_months": None})
