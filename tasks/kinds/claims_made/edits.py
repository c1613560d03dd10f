"""Questions that only a claims-made filing can raise. The loss run's own edits come with it."""

from collections.abc import Iterator, Mapping

import pandas as pd

from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES
from schemas.findings import Dimension
from schemas.wording import counted, spans
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.kinds.claims_made.assignment import Counts
from tasks.kinds.claims_made.book import ClaimsMadeBook, among
from tasks.kinds.claims_made.indication import Pricing
from tasks.kinds.claims_made.relativities import FACTOR_COLUMNS
from tasks.methods.claim_simulation.count_edits import is_unlikely
from tasks.methods.claim_simulation.loss_run import LossRun, question_on_claims

_EXPOSURE_GAP = 0.2


def questions_on(counts: Counts, pricing: Pricing, insureds: pd.DataFrame) -> list[DataQuestion]:
    book = counts.book
    return [
        *book.questions,
        *_on_runs(book.runs, book.years[0], min(book.exposure)),
        *_unlikely_counts(counts),
        *_too_few_incidents(counts),
        *_on_insureds(insureds),
        *_exposure_gap(book, pricing),
    ]


@reusable
def _on_runs(runs: Mapping[int, LossRun], first_year: int, exposed: int) -> list[DataQuestion]:
    claims = runs[max(runs)].claims
    early = claims[(claims["hybrid_year"] >= first_year) & (claims["accident_year"] < exposed)]
    return [*_without_exposure(early, exposed), *_changed_between_runs(runs)]


def _without_exposure(claims: pd.DataFrame, exposed: int) -> Iterator[DataQuestion]:
    yield from question_on_claims(
        "claim_before_exposure",
        claims,
        "accident_date",
        f"the claim occurred before the exposure starts, in {exposed}. It is in the "
        "reserve and not in the rates, and nothing is provided for those years' future claims.",
        Dimension.COMPLETENESS,
        year=exposed,
    )


def _changed_between_runs(runs: Mapping[int, LossRun]) -> Iterator[DataQuestion]:
    for year, run in runs.items():
        if (following := runs.get(year + 1)) is None:
            continue
        claims, later = run.claims, following.rows.set_index("claim_number")["assertion_year"]
        is_there = among(claims, following)
        has_moved = claims["claim_number"].map(later).fillna(0) != claims["assertion_year"]
        yield from question_on_claims(
            "claim_dropped",
            claims[~is_there],
            "claim_number",
            f"a claim of the loss run of {year} is not in the next. It is left out of that year's "
            "link ratios, and the counts and losses are too low if it should be there.",
            Dimension.COMPLETENESS,
            year=year,
        )
        yield from question_on_claims(
            "assertion_moved",
            claims[is_there & has_moved],
            "assertion_date",
            f"a claim of the loss run of {year} has another year of assertion in the next, or "
            "none. The move counts as development.",
            Dimension.COMPLETENESS,
            year=year,
        )


def _unlikely_counts(counts: Counts) -> Iterator[DataQuestion]:
    """Years far from their expected count, by a gap in the loss run or a slip in the exposure."""
    book, occurred = counts.book, counts.book.run.claims["accident_year"].to_numpy(int)
    odd = []
    for year in book.years:
        share = counts.pattern.asserted_by(book.year - year + 1).value
        expected = counts.occurrences.claims[year].value * share
        actual = int((occurred == year).sum())
        if is_unlikely(actual, expected):
            odd.append((year, actual, expected))
    if years := [year for year, _, _ in odd]:
        compared = (f"{actual:,} against {mean:,.0f} in {year}" for year, actual, mean in odd)
        yield DataQuestion(
            edit="unlikely_count",
            dimension=Dimension.REASONABLENESS,
            dataset=LIABILITY_EXPOSURES,
            row_ids=[row for year in years for row in book.exposure[year].source.rows],
            message=f"The asserted claims that occurred in {spans(years)} are far from those that "
            f"the exposure and the frequency give: {'; '.join(compared)}. Both are used as given.",
            facts={"variant": "asserted", "years": years, "counts": odd},
            column="exposure",
        )


def _too_few_incidents(counts: Counts) -> Iterator[DataQuestion]:
    """More claims reported but not asserted than the loss run has incidents to become them."""
    incidents, rbna = len(counts.book.run.incidents), counts.assignment.unasserted
    if rbna.value >= incidents + 1:
        yield DataQuestion(
            edit="too_few_incidents",
            dimension=Dimension.REASONABLENESS,
            dataset=LIABILITY_CLAIMS,
            row_ids=(),
            message=f"{rbna.text} claims are expected to come from incidents already reported, and "
            f"the loss run has {counted(incidents, 'unasserted incident')}. The former stands.",
            facts={"expected": rbna.value, "decimals": rbna.decimals_shown, "count": incidents},
        )


@reusable
def _on_insureds(insureds: pd.DataFrame) -> list[DataQuestion]:
    return list(_odd_factors(insureds))


def _odd_factors(insureds: pd.DataFrame) -> Iterator[DataQuestion]:
    def flagged(edit: str, rows: pd.DataFrame, column: str, fault: str) -> Iterator[DataQuestion]:
        if len(rows):
            yield DataQuestion(
                edit=edit,
                dimension=Dimension.REASONABLENESS,
                dataset=CLAIMS_MADE_INSUREDS,
                row_ids=rows["row_id"].tolist(),
                message=f"In {counted(len(rows), 'row')}, {fault}",
                facts={"count": len(rows)},
                column=column,
            )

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
    """Exposure that may not be in base class insureds, the unit that the rate is charged on."""
    equivalents, exposure = pricing.averages.equivalents, book.exposure[book.year]
    if equivalents and abs(exposure.value / equivalents.value - 1) > _EXPOSURE_GAP:
        yield DataQuestion(
            edit="exposure_unit",
            dimension=Dimension.REASONABLENESS,
            dataset=LIABILITY_EXPOSURES,
            row_ids=exposure.source.rows,
            message=f"The exposure of {book.year} is {exposure.value:,.0f}, and the insureds in "
            f"force make {equivalents.value:,.0f} base class equivalents. If the exposure is a "
            "head count, or holds step or limit factors, the base rate is wrong by as much.",
            facts={"year": book.year, "exposure": exposure.value, "equivalents": equivalents.value},
            column="exposure",
        )
