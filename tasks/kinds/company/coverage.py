"""One coverage of a line: its rows, its names and its part of the spec."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.datasets.company import COMPANY_LOSSES, COMPANY_PREMIUM, COVERAGE, DATASETS
from schemas.datasets.model import Dataset
from schemas.errors import DataError, SpecError, suggestion
from schemas.names import caption
from schemas.spec.by_coverage import ByCoverage
from schemas.spec.company import CompanySpec
from schemas.spec.company_experience import CompanyChange
from schemas.wording import listed, spans
from schemas.worksheet import TOTAL, Cell, Input, Key, Worksheet
from tasks.core.arrays import Mask
from tasks.core.context import Context
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.workpapers import Disclosure, KindsNote, Workpapers
from tasks.kinds.company.dated_premium import premium_by_year
from tasks.kinds.company.year_basis import YearBasis

_NAMING_KEYS = (
    "name",
    "applies_to",
    "coverage",
    "component",
    "series",
    "year",
    "age_months",
    "valuation",
)
Settings = TypeVar("Settings", bound=ByCoverage)
Note = TypeVar("Note")


class Scoped(Protocol):
    """An entry of the spec that may be for one coverage or one component."""

    @property
    def coverage(self) -> str | None: ...

    @property
    def component(self) -> str | None: ...


@dataclass(frozen=True)
class _Used(KindsNote):
    """An entry of the spec that has had an effect."""

    entry: Scoped


@dataclass(frozen=True)
class _Said(KindsNote):
    """A disclosure that other coverages may share."""

    coverage: str
    disclosure: Disclosure


@dataclass(frozen=True)
class Coverage:
    """One coverage's view of the data and the spec. `name` is empty where the data names none."""

    context: Context[CompanySpec]
    name: str
    is_alone: bool

    @property
    def label(self) -> str:
        return caption(self.name)

    @property
    def spec(self) -> CompanySpec:
        return self.context.spec

    @property
    def papers(self) -> Workpapers:
        return self.context.papers

    @property
    def approved_changes(self) -> list[CompanyChange]:
        """The spec's rate changes that apply to this coverage."""
        changes = self.settings(self.spec.premium).approved_changes
        return [change for change in changes if change.coverage in (None, self.name)]

    @property
    def trends_expected_losses(self) -> bool:
        """Whether expected losses take the filing's own trends, which must then come first.

        Where the loss trend is fitted to the ultimates, the pooled method fits its own instead.
        """
        settings = self.settings(self.spec.development)
        is_on_level = any(method.is_on_level for method in settings.every_method)
        is_pooled = (
            settings.has_pooled and self.settings(self.spec.loss_trend).source != "experience"
        )
        return (is_on_level or is_pooled) and settings.expected_from.trend == "filing"

    @cached_property
    def calendar(self) -> YearBasis:
        spec, settings = self.spec, self.settings(self.spec.experience)
        named = () if isinstance(settings.years, int) else settings.years
        return YearBasis(
            settings.basis, settings.year_end_month, spec.policy_term_months, spec.valuation, named
        )

    @cached_property
    def _settings(self) -> dict[type, ByCoverage]:
        return {}

    @cached_property
    def _loaded(self) -> dict[str, pd.DataFrame]:
        return {}

    def settings(self, section: Settings) -> Settings:
        if type(section) not in self._settings:
            self._settings[type(section)] = _settings_of(section, self.name)
        return cast(Settings, self._settings[type(section)])

    def rows(self, dataset: Dataset) -> pd.DataFrame:
        """The coverage's own rows, or else those that name no coverage. Premium has one a year."""
        return self._premium if dataset is COMPANY_PREMIUM else self.loaded(dataset)

    @cached_property
    def _premium(self) -> pd.DataFrame:
        return premium_by_year(self.loaded(COMPANY_PREMIUM), self.calendar)

    def loaded(self, dataset: Dataset) -> pd.DataFrame:
        """The same, with any premium that is for another date."""
        if dataset.name not in self._loaded:
            self._loaded[dataset.name] = own_rows(self.context.data[dataset], "coverage", self.name)
        return self._loaded[dataset.name]

    def covers(self, entry: Scoped, component: str = "") -> bool:
        return entry.coverage in (None, self.name) and entry.component in (None, component)

    def address(self, step: str, *parts: str) -> str:
        """The name of a sheet or a selection, such as `loss_trend.collision.frequency`."""
        return ".".join(filter(None, [step, self.name, *parts]))

    def table(self, step: str) -> tuple[tuple[str, ...], ByCoverage]:
        """A step's table in the spec: its path, and its settings for every coverage."""
        return (step,), getattr(self.spec, step)

    def title(self, text: str, component: str = "") -> str:
        return title_of(self.name, text, component)

    def year_sheet(
        self, name: str, title: str, years: Iterable[Key], *, of_premium: bool = False
    ) -> Worksheet:
        label = self.calendar.premium_heading if of_premium else self.calendar.heading
        sheet = self.papers.sheet(name, title, years, key_label=label, lines_across=True)
        sheet.notes += self.calendar.notes
        return sheet

    def disclose(self, topic: str, text: str) -> None:
        """Keep a disclosure for `disclose_together`, so that coverages do not each repeat it."""
        self._note(_Said(self.name, Disclosure(topic, text)))

    def use(self, *entries: Scoped) -> None:
        """Record that these entries of the spec have had an effect."""
        self._note(*map(_Used, entries))

    def _note(self, *notes: _Used | _Said) -> None:
        """The journal has it again when a kept step is not redone."""
        self.papers.enter(*notes)


@step
def _settings_of(section: ByCoverage, coverage: str) -> ByCoverage:
    return section.of(coverage)


def title_of(coverage: str, text: str, component: str = "") -> str:
    """A title such as 'Collision: loss trend', from 'loss trend'."""
    subject = ", ".join(filter(None, [caption(coverage), component.replace("_", " ")]))
    return caption(f"{subject}: {text}" if subject else text)


def disclose_together(papers: Workpapers, coverages: Sequence[Coverage]) -> None:
    notes = _noted(papers, _Said)
    in_order = (n.disclosure for own in coverages for n in notes if n.coverage == own.name)
    for said in dict.fromkeys(in_order):
        labels = [coverage.label for coverage in coverages if _Said(coverage.name, said) in notes]
        which = f" This applies to {listed(labels)}." if len(labels) < len(coverages) else ""
        papers.disclose(said.topic, said.text + which)


def _noted(papers: Workpapers, kind: type[Note]) -> list[Note]:
    return [entry for entry in papers.journal if isinstance(entry, kind)]


def names_in(rows: pd.DataFrame, column: str) -> NDArray[np.object_]:
    """A column of coverages or components, with blanks as empty text."""
    return rows[column].to_numpy(object, na_value="")


@reusable
def own_rows(rows: pd.DataFrame, column: str, name: str) -> pd.DataFrame:
    """The rows of a coverage or component, or else those that name none."""
    names = names_in(rows, column)
    is_own: Mask = names == (name if name in names else "")
    return rows[is_own]


def decimals_of(cells: Iterable[Cell]) -> int:
    """The decimals with which a line that copies or adds these loses no digit of a given figure."""
    return max(cell.decimals_shown for cell in cells)


def given_by_year(
    table: Mapping[int, float], years: Sequence[int], key: str, what: str = "figure"
) -> dict[str, Input]:
    """A table of the spec as a line's inputs. Other years in it do no harm."""
    if missing := [year for year in years if year not in table]:
        raise SpecError(
            f"{key} has no {what} for {spans(missing)}. Add it, and check that the other years' "
            "are this filing's and not an earlier one's."
        )
    return {str(year): Input.spec(table[year], key) for year in years}


def find_coverages(context: Context[CompanySpec]) -> list[Coverage]:
    """The coverages with premium or exposure, in the spec's order or else by name."""
    names = _coverage_names(context)
    return [Coverage(context, name, len(names) == 1) for name in names]


@step
def _coverage_names(context: Context[CompanySpec]) -> list[str]:
    loaded = sorted(set(names_in(context.data.require(COMPANY_PREMIUM), "coverage")))
    if "" in loaded and len(loaded) > 1:
        raise DataError(
            f"Some rows of {COMPANY_PREMIUM.name} name a coverage and some do not. Name it on "
            "every row, and withdraw any load that has none."
        )
    if TOTAL.lower() in loaded:
        raise DataError(
            f"{COMPANY_PREMIUM.name} has a coverage named total, which would be counted beside its "
            "parts. Withdraw the load, and ingest it without those rows."
        )
    _check_names(context, loaded)
    names = list(dict.fromkeys(context.spec.coverages)) or loaded
    if left_out := [caption(name) for name in loaded if name not in names]:
        context.papers.disclose("Experience", f"This filing leaves out {listed(left_out)}.")
    return names


def _check_names(context: Context[CompanySpec], loaded: list[str]) -> None:
    """Refuse a misspelt coverage, which would leave its losses, rate changes or settings unused."""
    known = [name for name in loaded if name]
    for dataset in (dataset for dataset in DATASETS if COVERAGE in dataset.columns):
        names = set(names_in(context.data[dataset], "coverage"))
        if strays := sorted(names - {"", *loaded}):
            hint = "Losses that share one premium are told apart by `component`."
            raise DataError(
                f"{dataset.name} has the coverage '{strays[0]}', which has no rows in "
                f"{COMPANY_PREMIUM.name}. {suggestion(strays[0], known) if known else hint}"
            )
        if dataset is COMPANY_LOSSES and "" in names and (len(known) > 1 or len(names) > 1):
            raise DataError(
                f"Some rows of {dataset.name} name no coverage, and the premium is for "
                f"{listed(known)}. Name it on every row, and withdraw any load that has none."
            )
    for key, name in context.spec.coverages_named():
        if name not in known:
            raise SpecError(
                f"{key}: {COMPANY_PREMIUM.name} has no coverage '{name}'. {suggestion(name, known)}"
            )


def check_nothing_is_idle(spec: CompanySpec, coverages: Sequence[Coverage]) -> None:
    """Refuse factors, exclusions and given development that changed nothing."""
    used = [note.entry for note in _noted(coverages[0].papers, _Used)]
    names = [coverage.name for coverage in coverages]
    for key, entry in _entries(spec, coverages):
        is_left_out = bool(spec.coverages) and entry.coverage not in (None, *names)
        if entry not in used and not is_left_out:
            named = (f"{k} {v}" for k, v in vars(entry).items() if v and k in _NAMING_KEYS)
            raise SpecError(
                f"{key}: the entry for {listed(named) or 'the losses'} matches nothing that this "
                "filing works out. Correct it, or remove it."
            )


def _entries(spec: CompanySpec, coverages: Sequence[Coverage]) -> Iterator[tuple[str, Scoped]]:
    yield from (("factors", entry) for entry in spec.factors)
    for settings in (coverage.settings(spec.development) for coverage in coverages):
        yield from (("development.exclusions", entry) for entry in settings.exclusions)
        yield from (("development.given", entry) for entry in settings.given)
        yield from (("development.expected", entry) for entry in settings.expected)
        yield from (("development.berquist_sherman", entry) for entry in settings.berquist_sherman)
        yield from (("development.recoveries", entry) for entry in settings.recoveries)
        yield from (("development.by_year", entry) for entry in settings.by_year)
