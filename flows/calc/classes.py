"""Class loss costs from one file of payroll and losses by class and year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from flows.calc.calculation import (
    Calculation,
    notes_of,
    one_exhibit,
    unrounded_papers,
    write_file,
    write_report,
)
from flows.calc.reading import refuse_several, without_subtotals
from schemas.datasets import Column, Kind
from schemas.datasets.classes import CLASS_EXPERIENCE, CLASS_LIST, NATIONAL_PURE_PREMIUMS
from schemas.datasets.rules import alternatives_text
from schemas.errors import DataError, UsageError
from schemas.findings import Finding
from schemas.spec.classes import Classes, CredibilityMethod
from schemas.spec.column_map import ColumnMap
from schemas.spec.section import Selection
from schemas.wording import listed, spans
from schemas.worksheet import Input
from tasks.core.rate_pages import RateTable, rate_pages_csv, rate_pages_report
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.kinds.workers_comp.classes.book import (
    SPLIT,
    TOPIC,
    ClassBook,
    RatingClass,
    build_book,
    named,
    rating_class,
)
from tasks.kinds.workers_comp.classes.given_losses import (
    ClassLossCost,
    class_loss_cost,
    component_standards,
    price_given_losses,
)

_CLASS_COLUMNS = ("industry_group", "current_loss_cost", "description")
_WHOLE_NUMBER_YEAR = Column("policy_year", Kind.INTEGER, "", False, ("year", "yr", "py"))
_OTHER_HEADERS = {"class_code": ("cl",), "payroll": ("pr",)}


@dataclass(frozen=True, kw_only=True)
class ClassLossCosts(Calculation):
    """The priced classes. `achieved_change` is None where there are no current loss costs."""

    method: CredibilityMethod
    classes: Mapping[str, ClassLossCost]
    achieved_change: float | None
    rate_table: RateTable

    def write_rate_pages(self, path: str | Path) -> None:
        """Write the rate pages as CSV or as a PDF, by the path's ending."""
        path, tables = Path(path), [self.rate_table]
        if path.suffix.lower() == ".pdf":
            write_report(
                rate_pages_report("Proposed loss costs", self.report.subtitle, tables), path
            )
        elif path.suffix.lower() == ".csv":
            write_file(path, rate_pages_csv(tables))
        else:
            raise UsageError(
                f"Rate pages are written as .csv or .pdf, and '{path.name}' is neither."
            )


def classes(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    national: Source | None = None,
    change: float | None = None,
    loading: float | None = None,
    standard: float | None = None,
    settings: Classes | None = None,
    column_map: ColumnMap | None = None,
) -> ClassLossCosts:
    """Price each class from its payroll and losses, as a loss cost filing does.

    The file has the class experience's columns, and may have the class list's beside them.
    `columns` gives its header for any of those, such as `{"payroll": "PR"}`. Losses are taken as
    already developed, trended and unlimited. Every year is used unless `settings.years` is set,
    and a file with one row a class needs none.
    With current loss costs the classes balance to `change`; without, to their losses times
    `loading`. `standard` is the expected losses that make a class fully credible.
    """
    settings = settings or Classes()
    if settings.claim_limit or not settings.enabled:
        raise UsageError("claim_limit and enabled apply only in a filing. Leave them unset.")
    if (change is not None and not -1 < change < 1) or not all(
        0 < given < float("inf") for given in (loading, standard) if given is not None
    ):
        raise UsageError(
            "The change is a fraction between -1 and 1, such as 0.05 for 5%, and the loading and "
            "the standard are above zero."
        )
    if standard and settings.credibility == "buhlmann_straub":
        raise UsageError("Bühlmann-Straub credibility takes no standard. Drop one of the two.")
    rows, findings = _read_experience(source, columns or {}, column_map)
    papers = unrounded_papers()
    rows = _with_years(papers, source, rows)
    if "years" in settings.model_fields_set:
        rows = rows[rows["policy_year"].isin(sorted(set(rows["policy_year"]))[-settings.years :])]
    countrywide, more_findings = _read_national(national, column_map)
    book = build_book(papers, "loss cost", _listing(source, rows), rows, countrywide)
    if rows["industry_group"].isna().all():
        papers.disclose(TOPIC, "No industry groups are given, so all classes form one.")
    if standard:
        papers.add_selections(_shared_out(book, standard))
    _check_level(papers, book, change, loading)
    level = Input.spec(change or 0, "--change"), Input.spec(loading or 1, "--loading")
    prices, blocks = price_given_losses(papers, book, settings, *level)
    notes = notes_of([*findings, *more_findings], papers)
    return ClassLossCosts(
        method=prices.method,
        classes={code: class_loss_cost(prices, code) for code in book.listed},
        achieved_change=prices.achieved_change.value if prices.achieved_change else None,
        rate_table=prices.rate_table(settings.decimals),
        report=one_exhibit("Class loss costs", source, blocks, notes),
        notes=notes,
    )


def _read_experience(
    source: Source, headers: Mapping[str, str], column_map: ColumnMap | None
) -> tuple[pd.DataFrame, tuple[Finding, ...]]:
    known = {column.name: column for column in CLASS_EXPERIENCE.columns} | {
        column.name: replace(column, required=False)
        for column in CLASS_LIST.columns
        if column.name in _CLASS_COLUMNS
    }
    del known["valuation"]
    known |= {"policy_year": _WHOLE_NUMBER_YEAR, "state": Column("state", Kind.TEXT, "", False)}
    if unknown := headers.keys() - known.keys():
        raise UsageError(f"There is no column {listed(unknown)}. Choose from {listed(known)}.")
    wanted = {
        name: replace(column, name=headers[name], synonyms=(), needs_header=True)
        if name in headers
        else replace(column, synonyms=(*column.synonyms, *_OTHER_HEADERS.get(name, ())))
        for name, column in known.items()
    }
    table = read_table(source, list(wanted.values()), column_map)
    code, payroll = wanted["class_code"].name, wanted["payroll"].name
    table = without_subtotals(table, [code], payroll, source_name(source))
    rows = table.frame.rename(columns={column.name: name for name, column in wanted.items()})
    refuse_several(rows, "state", source)
    _check_amounts(source, rows, "losses", alternatives_text(CLASS_EXPERIENCE))
    return rows.assign(row_id=None), table.findings


def _with_years(papers: Workpapers, source: Source, rows: pd.DataFrame) -> pd.DataFrame:
    name, is_blank = source_name(source), rows["policy_year"].isna()
    if not is_blank.any():
        return rows
    if not is_blank.all():
        where = spans(rows["source_row"][is_blank])
        raise DataError(f"{name}: the year is blank in row {where}. Fill it in.")
    if repeated := set(rows["class_code"][rows["class_code"].duplicated()]):
        raise DataError(
            f"{name} has no years, and several rows for {named(repeated)}. Name the column of "
            "years with --year."
        )
    papers.disclose(TOPIC, "No years are given, so each class's experience is taken as year 1.")
    return rows.assign(policy_year=1)


def _read_national(
    source: Source | None, column_map: ColumnMap | None
) -> tuple[pd.DataFrame, tuple[Finding, ...]]:
    if source is None:
        return pd.DataFrame(columns=NATIONAL_PURE_PREMIUMS.column_names), ()
    table = read_table(source, NATIONAL_PURE_PREMIUMS.columns, column_map)
    _check_amounts(source, table.frame, "pure_premium", alternatives_text(NATIONAL_PURE_PREMIUMS))
    return table.frame.assign(row_id=None), table.findings


def _check_amounts(source: Source, rows: pd.DataFrame, ending: str, needed: str) -> None:
    is_split = rows[[f"{name}_{ending}" for name in SPLIT]].notna().all(axis=1)
    if len(blank := rows[~is_split & rows[f"total_{ending}"].isna()]):
        raise DataError(
            f"{source_name(source)}: row {spans(blank['source_row'])} needs {needed}. Name the "
            "columns, and write 0 for none."
        )


def _listing(source: Source, rows: pd.DataFrame) -> list[RatingClass]:
    by_class, name = rows.groupby("class_code")[list(_CLASS_COLUMNS)], source_name(source)
    for column in ("industry_group", "current_loss_cost"):
        if varying := [
            str(code) for code, count in by_class.nunique()[column].items() if count > 1
        ]:
            raise DataError(
                f"{name}: {column} differs between the rows of {named(varying)}. Give one."
            )
    firsts = by_class.first()
    if firsts["industry_group"].notna().any() and len(
        blank := firsts[firsts["industry_group"].isna()]
    ):
        raise DataError(
            f"{name}: there is no industry_group for {named(list(blank.index))}. Give it."
        )
    return [
        rating_class(row, "current_loss_cost", name)
        for row in firsts.reset_index().to_dict("records")
    ]


def _shared_out(book: ClassBook, standard: float) -> dict[str, Selection]:
    return {
        f"classes.standard.{name}": Selection(value=share, reason="Given as --standard.")
        for name, share in component_standards(book, standard).items()
    }


def _check_level(
    papers: Workpapers, book: ClassBook, change: float | None, loading: float | None
) -> None:
    has_current = any(rated.current for rated in book.classes.values())
    if has_current and loading is not None:
        raise UsageError("With current loss costs the classes balance to --change. Drop --loading.")
    if not has_current and change is not None:
        raise UsageError("--change needs current loss costs. Name their column with --current.")
    if has_current and change is None:
        papers.disclose(TOPIC, "No overall change is given, so the classes balance to none.")
    if not has_current and loading is None:
        papers.disclose(TOPIC, "No loading is given, so the loss costs hold no adjustment expense.")
