"""Checks on countrywide settings that a state does not use, and on the `US` triangles."""

from collections.abc import Sequence

import pandas as pd

from schemas.datasets.company import COMPANY_LOSSES, COMPANY_PREMIUM, LINK_RATIOS
from schemas.errors import SpecError, suggestion
from schemas.spec.by_coverage import ByCoverage
from schemas.spec.company import CompanySpec
from schemas.spec.company_losses import LossSeries
from schemas.spec.countrywide import MARK, is_countrywide
from schemas.states import COUNTRYWIDE
from tasks.core.context import Context
from tasks.core.reuse import reusable
from tasks.kinds.company.countrywide import (
    DATASETS,
    CountrywideCoverage,
    UsedExclusion,
    naming_the_file,
    rows_by_state,
    shared_settings,
    sources,
)
from tasks.kinds.company.coverage import Coverage, names_in
from tasks.kinds.company.loss_edits import questions_on_losses
from tasks.kinds.company.triangles import loss_rows

_SERIES = set(map(str, LossSeries))
_OF_ALL_COMPONENTS = {LossSeries.ALAE, LossSeries.CLAIMS}


def check_countrywide(context: Context[CompanySpec], coverages: Sequence[Coverage]) -> None:
    """Another state may file other coverages, or develop other series, from the same settings."""
    if (settings := context.spec.countrywide) is None:
        return
    papers, filed = context.papers, {coverage.name for coverage in coverages}
    chosen = [name for name in papers.choices if is_countrywide(name)]
    has_extracts = any(other.derivations for other in context.data.others.values())
    if has_extracts and context.spec.transactions.first_year:
        text = "Each other state's transactions count from the first year that they hold whole."
        papers.disclose("Data", text)
    with naming_the_file(context.spec):
        for step, table in settings.steps.items():
            named = set(table.coverages) - filed if isinstance(table, ByCoverage) else set()
            if named and (unknown := sorted(named - (known := _loaded(context, "coverage")))):
                mend = suggestion(unknown[0], (known | filed) - {""})
                raise SpecError(f"{MARK}.{step}: there is no coverage '{unknown[0]}'. {mend}")
        for name in filter(is_countrywide, papers.unused_selections()):
            if not _is_for_another_state(context, name, filed, chosen):
                mend = suggestion(name, chosen)
                raise SpecError(f"select.{name} is not a countrywide figure. {mend}")
            papers.set_aside(name)
        for coverage in coverages:
            _check_exclusions(coverage, filed, chosen)
    if settings.source == COUNTRYWIDE:
        for coverage in coverages:
            if shared_settings(coverage, settings.development):
                _question_losses(coverage)


def _question_losses(coverage: Coverage) -> None:
    """`US` rows have no filing of their own to question them, so each state's does."""
    if (rows := rows_by_state(coverage, COMPANY_LOSSES).get(COUNTRYWIDE)) is None:
        return
    name, calendar = f"{MARK} {coverage.name}".strip(), coverage.calendar
    months = coverage.settings(coverage.spec.development).step_months
    tables = {COMPANY_LOSSES.name: rows, LINK_RATIOS.name: coverage.context.data[LINK_RATIOS][:0]}
    losses = loss_rows(CountrywideCoverage.of(coverage, **tables), calendar)
    no_premium = coverage.context.data[COMPANY_PREMIUM].iloc[:0]
    increments, others = questions_on_losses(name, losses, no_premium, calendar, months, False)
    for question in (*increments, *others):
        coverage.papers.ask(question)


def _loaded(context: Context[CompanySpec], column: str) -> set[str]:
    """The coverages, components or categories that the sources have."""
    assert context.spec.countrywide is not None
    datasets = [data for step in context.spec.countrywide.steps for data in DATASETS[step]]
    tables = [
        data[dataset]
        for data in sources(context).values()
        for dataset in datasets
        if column in dataset.column_names
    ]
    return set(_names(tables, column))


@reusable
def _names(tables: Sequence[pd.DataFrame], column: str) -> list[str]:
    return sorted({name for rows in tables for name in names_in(rows, column)})


def _is_for_another_state(
    context: Context[CompanySpec], name: str, filed: set[str], chosen: Sequence[str]
) -> bool:
    step, _, *parts, figure = name.split(".")
    subject = name.removesuffix(figure)
    if worked := [other.removeprefix(subject) for other in chosen if other.startswith(subject)]:
        # The other state takes two steps of trend, or has a younger year.
        first_age, last_age = worked[0].partition("-")[0], figure.partition("-")[2]
        is_younger = first_age.isdigit() and last_age.isdigit() and int(last_age) <= int(first_age)
        return is_younger or figure.removeprefix("historical_") in worked
    if step == "underwriting":
        return ".".join(parts) in _loaded(context, "category")
    if parts and parts[0] in _loaded(context, "coverage") - filed:
        return True
    if filed != {""} and not (parts and parts.pop(0) in filed):
        return False
    if step != "development":
        return not parts or ".".join(parts) in _loaded(context, "component")
    if not parts or (series := parts.pop()) not in _SERIES:
        return False
    return series in _OF_ALL_COMPONENTS or ".".join(parts) in _loaded(context, "component")


def _check_exclusions(coverage: Coverage, filed: set[str], chosen: Sequence[str]) -> None:
    """Refuse one that matches nothing, unless it is of a triangle that is not worked here."""
    settings = coverage.spec.countrywide
    if settings is None or settings.development is None:
        return
    used = [note.entry for note in coverage.papers.journal if isinstance(note, UsedExclusion)]
    prefix = f"development.{MARK}."
    worked = {name.split(".")[-2] for name in chosen if name.startswith(prefix)}
    for entry in coverage.settings(settings.development).exclusions:
        if entry in used or not worked or entry.series not in (None, *worked):
            continue
        if entry.coverage not in _loaded(coverage.context, "coverage") - filed:
            raise SpecError(
                f"{MARK}.development.exclusions: the entry with the reason '{entry.reason}' "
                "matches no link ratio. Correct it, or remove it."
            )
