"""Questions that only a claims-made filing can raise. The loss run's own edits come with it."""

from collections.abc import Iterator, Sequence

import pandas as pd

from schemas.datasets import Dataset
from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES
from schemas.findings import Dimension
from schemas.wording import counted, spans
from schemas.worksheet import RowId
from tasks.core.questions import DataQuestion
from tasks.kinds.claims_made.book import ClaimsMadeBook, among
from tasks.kinds.claims_made.relativities import FACTOR_COLUMNS
from tasks.kinds.claims_made.workings import Counts, Pricing
from tasks.methods.claim_simulation.count_edits import is_unlikely
from tasks.methods.claim_simulation.loss_run import AMOUNTS

_EXPOSURE_GAP = 0.2


def questions_on(counts: Counts, pricing: Pricing, insureds: pd.DataFrame) -> list[DataQuestion]:
    book = counts.book
    return [
        *book.questions,
        *_without_exposure(book),
        *_changed_between_runs(book),
        *_unlikely_counts(counts),
        *_too_few_incidents(counts),
        *_on_insureds(insureds),
        *_exposure_gap(book, pricing),
    ]


def _question(
    edit: str, dataset: Dataset, rows: Sequence[RowId], message: str, column: str | None = None
) -> DataQuestion:
    return DataQuestion(
        edit=edit,
        dimension=Dimension.REASONABLENESS,
        dataset=dataset,
        row_ids=rows,
        message=message,
        column=column,
    )


def _on_claims(edit: str, rows: pd.DataFrame, message: str, column: str) -> Iterator[DataQuestion]:
    if len(rows):
        yield DataQuestion(
            edit=edit,
            dimension=Dimension.COMPLETENESS,
            dataset=LIABILITY_CLAIMS,
            row_ids=rows["row_id"].tolist(),
            message=f"In {counted(len(rows), 'row')}, {message}",
            column=column,
            dollars=float(rows[AMOUNTS].to_numpy().sum()),
        )


def _without_exposure(book: ClaimsMadeBook) -> Iterator[DataQuestion]:
    claims = book.run.claims
    claims = claims[claims["hybrid_year"] >= book.years[0]]
    yield from _on_claims(
        "claim_before_exposure",
        claims.drop(book.exposed(claims).index),
        f"the claim occurred before the exposure starts, in {min(book.exposure)}. It is in the "
        "reserve and not in the rates, and nothing is provided for those years' future claims.",
        "accident_date",
    )


def _changed_between_runs(book: ClaimsMadeBook) -> Iterator[DataQuestion]:
    for year, run in book.runs.items():
        if (following := book.runs.get(year + 1)) is None:
            continue
        claims, later = run.claims, following.rows.set_index("claim_number")["assertion_year"]
        is_there = among(claims, following)
        yield from _on_claims(
            "claim_dropped",
            claims[~is_there],
            f"a claim of the loss run of {year} is not in the next. It is left out of that year's "
            "link ratios, and the counts and losses are too low if it should be there.",
            "claim_number",
        )
        yield from _on_claims(
            "assertion_moved",
            claims[
                is_there & (claims["claim_number"].map(later).fillna(0) != claims["assertion_year"])
            ],
            f"a claim of the loss run of {year} has another year of assertion in the next, or "
            "none. The move counts as development.",
            "assertion_date",
        )


def _unlikely_counts(counts: Counts) -> Iterator[DataQuestion]:
    """A gap in the loss run, or a slip in the exposure, puts a year far from its expected count."""
    book, claims = counts.book, counts.book.run.claims
    odd = {}
    for year in book.years:
        share = counts.pattern.asserted_by(book.year - year + 1).value
        expected = counts.occurrences.claims[year].value * share
        actual = int((claims["accident_year"] == year).sum())
        if is_unlikely(actual, expected):
            odd[year] = f"{actual:,} against {expected:,.0f} in {year}"
    if odd:
        yield _question(
            "unlikely_count",
            LIABILITY_EXPOSURES,
            [row for year in odd for row in book.exposure[year].source.rows],
            f"The asserted claims that occurred in {spans(odd)} are far from those that the "
            f"exposure and the frequency give: {'; '.join(odd.values())}. Both are used as given.",
            "exposure",
        )


def _too_few_incidents(counts: Counts) -> Iterator[DataQuestion]:
    """Every claim that is reported but not asserted is one of the loss run's incidents."""
    incidents, rbna = len(counts.book.run.incidents), counts.assignment.unasserted
    if rbna.value >= incidents + 1:
        yield _question(
            "too_few_incidents",
            LIABILITY_CLAIMS,
            (),
            f"{rbna.text} claims are expected to come from incidents already reported, and the "
            f"loss run has {counted(incidents, 'unasserted incident')}. The former stands.",
        )


def _on_insureds(insureds: pd.DataFrame) -> Iterator[DataQuestion]:
    def flagged(edit: str, rows: pd.DataFrame, column: str, fault: str) -> Iterator[DataQuestion]:
        if len(rows):
            message = f"In {counted(len(rows), 'row')}, {fault}"
            yield _question(edit, CLAIMS_MADE_INSUREDS, rows["row_id"].tolist(), message, column)

    for column in FACTOR_COLUMNS:
        if (is_blank := insureds[column].isna()).any() and not is_blank.all():
            fault = f"the {column.replace('_', ' ')} is blank. It is taken as 1."
            yield from flagged(f"blank_{column}", insureds[is_blank], column, fault)
    yield from flagged(
        "below_basic_limit",
        insureds[insureds["limit_factor"] < 1],
        "limit_factor",
        "the limit is below the basic limit. Such insureds' claims understate basic limits losses, "
        "and no allowance is made.",
    )


def _exposure_gap(book: ClaimsMadeBook, pricing: Pricing) -> Iterator[DataQuestion]:
    """The pure premium is per exposure, and the rate per base class insured: one unit, or wrong."""
    equivalents, exposure = pricing.averages.equivalents, book.exposure[book.year]
    if equivalents and abs(exposure.value / equivalents.value - 1) > _EXPOSURE_GAP:
        yield _question(
            "exposure_unit",
            LIABILITY_EXPOSURES,
            exposure.source.rows,
            f"The exposure of {book.year} is {exposure.value:,.0f}, and the insureds in force make "
            f"{equivalents.value:,.0f} base class equivalents. If the exposure is a head count, or "
            "holds step or limit factors, the base rate is wrong by as much.",
            "exposure",
        )
