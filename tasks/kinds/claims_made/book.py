"""The loss runs and exposure that a claims-made filing rests on, and the years they cover."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import TypeAlias

import pandas as pd

from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES
from schemas.errors import DataError, SpecError
from schemas.findings import Severity
from schemas.spec.claims_made import ClaimsMadeSpec
from schemas.wording import counted, listed, spans
from schemas.worksheet import Input
from tasks.core.arrays import Mask
from tasks.core.context import Context, column_inputs
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.core.review import review_questions
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.methods.claim_simulation.late_start import late_start
from tasks.methods.claim_simulation.loss_run import Flags, LossRun, loss_run

ClaimsMadeContext: TypeAlias = Context[ClaimsMadeSpec]
TOPIC = "Experience"


@dataclass(frozen=True, eq=False)
class ClaimsMadeBook:
    """The loss runs, by the year at whose end they are valued, and the exposure by year.

    The runs' rows also have `accident_year`, `hybrid_year` and `assertion_year`. The loss run
    holds every report from `first_year` on.
    """

    runs: Mapping[int, LossRun]
    exposure: Mapping[int, Input]
    first_year: int
    experience_years: int
    questions: Sequence[DataQuestion]

    @property
    def year(self) -> int:
        return max(self.runs)

    @property
    def run(self) -> LossRun:
        return self.runs[self.year]

    @property
    def years(self) -> range:
        """The years that have both their exposure and all their reports."""
        return range(max(self.first_year, min(self.exposure)), self.year + 1)

    @property
    def experience(self) -> range:
        return self.years[-self.experience_years :]


@step
def open_book(context: ClaimsMadeContext) -> ClaimsMadeBook:
    spec, year = context.spec, context.spec.valuation.year
    runs = _runs(context)
    questions = [*runs[year].questions]
    for earlier in (run for valued, run in runs.items() if valued < year):
        questions += [
            question for question in earlier.questions if question.severity is Severity.ERROR
        ]
    if errors := [question for question in questions if question.severity is Severity.ERROR]:
        review_questions(context, errors)  # raises, before any lag below zero is fitted
    exposure = exposure_by_year(
        context.data.require(LIABILITY_EXPOSURES), year, LIABILITY_EXPOSURES.name
    )
    first_year = _given_first_year(spec) or first_whole_year(context.papers, runs[year])
    book = ClaimsMadeBook(runs, exposure, first_year, spec.experience.years, questions)
    if len(book.years) < spec.experience.years:
        raise DataError(
            f"experience.years asks for {counted(spec.experience.years, 'year')}, and "
            f"only {spans(book.years)} can be used: the exposure starts in {min(book.exposure)}, "
            f"and the reports in {book.first_year}. Ingest more, lower it, or set "
            "experience.first_report_year if earlier years truly had no reports."
        )
    return book


def with_years(run: LossRun) -> LossRun:
    dates = {"accident_year": "accident_date", "hybrid_year": "report_date"}
    dates["assertion_year"] = "assertion_date"
    years = {name: run.rows[column].dt.year.astype("Int64") for name, column in dates.items()}
    return replace(run, rows=run.rows.assign(**years))


def first_whole_year(papers: Workpapers, run: LossRun) -> int:
    """The year of the first report, or the next if the run was cut partway through that year."""
    first: date = run.rows["report_date"].min().date()
    if first.month == 1 or first.year == run.valuation.year or late_start(run) is None:
        return first.year
    papers.disclose(
        TOPIC,
        f"The loss run has no report before {first}, and many claims that occurred well before. "
        f"So {first.year} is taken to be incomplete, and the experience starts after it.",
    )
    return first.year + 1


def exposure_by_year(rows: pd.DataFrame, year: int, where: str) -> dict[int, Input]:
    """The exposure of every year to `year`, and of the next one if it is there."""
    given = column_inputs(LIABILITY_EXPOSURES, rows, "accident_year", "exposure")
    exposure = {int(key): amount for key, amount in given.items() if int(key) <= year + 1}
    if missing := set(range(min([*exposure, year]), year + 1)) - set(exposure):
        raise DataError(
            f"{where} has no row for {spans(missing)}. Give every year to {year} in one file; "
            "write 0 for a year with none."
        )
    return exposure


def among(claims: pd.DataFrame, run: LossRun) -> Flags:
    """Which claims are in that run. As objects, since a lookup among Arrow strings is slow."""
    return claims["claim_number"].astype(object).isin(run.rows["claim_number"].to_numpy(object))


def counted_rows(rows: pd.DataFrame, which: Mask) -> Input:
    row_ids = rows["row_id"].to_numpy()[which].tolist()
    return Input.data(len(row_ids), LIABILITY_CLAIMS.title, row_ids)


def counted_by(rows: pd.DataFrame, column: str, years: Iterable[int]) -> dict[int, Input]:
    """The number of rows in each of these years of a column."""
    of_row = rows[column].to_numpy(int)
    return {year: counted_rows(rows, of_row == year) for year in years}


def _runs(context: ClaimsMadeContext) -> dict[int, LossRun]:
    rows, valuation = context.data.require(LIABILITY_CLAIMS), context.spec.valuation
    valued = {day.date() for day in rows["valuation"].unique()}
    year_ends = {day for day in valued if day == date(day.year, 12, 31)}
    if others := sorted(valued - year_ends):
        text = f"Only year-end loss runs are used, and not those valued at {listed(others)}."
        context.papers.disclose(TOPIC, text)
    return {day.year: _run_at(rows, day) for day in sorted({*year_ends, valuation})}


@reusable
def _run_at(rows: pd.DataFrame, valuation: date) -> LossRun:
    return with_years(loss_run(rows, valuation))


def _given_first_year(spec: ClaimsMadeSpec) -> int | None:
    if given := spec.experience.first_report_year:
        if given > spec.valuation.year:
            raise SpecError(f"experience.first_report_year, {given}, is after the valuation.")
        return given
    if spec.simulation and (since := spec.simulation.reported_since):
        return (since - timedelta(days=1)).year + 1
    return None
