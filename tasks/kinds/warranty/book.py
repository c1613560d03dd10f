"""A book of contracts with its claims and rating variables, checked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from schemas.datasets.warranty import WARRANTY_CLAIMS, WARRANTY_CONTRACTS
from schemas.errors import DataError, SpecError, suggestion
from schemas.findings import Dimension
from schemas.names import folded
from schemas.spec.models import Term
from schemas.worksheet import Input, RowId
from tasks.core.arrays import Floats
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.core.timeline import time_of
from tasks.kinds.warranty.claims import RepairClaims, read_claims, sound_cancel_miles
from tasks.kinds.warranty.contracts import Contracts, read_contracts
from tasks.kinds.warranty.exposure import Positions
from tasks.methods.glm import levels_of

_MOST_ROWS_TRACED = 50_000
_FEWEST_MISSED = 20  # claims that a gap would have held, below which it may be chance


@dataclass(frozen=True, eq=False)
class WarrantyBook:
    """The contracts and claims that can be used, with the questions raised on them.

    `rating` has the columns of the `variables`, a row a contract. `valuation` is in years.
    """

    valuation: float
    contracts: Contracts
    claims: RepairClaims
    variables: Sequence[Term]
    rating: pd.DataFrame
    questions: Sequence[DataQuestion]
    losses_left_out: float

    @cached_property
    def losses(self) -> Floats:
        """Each contract's losses."""
        losses = np.bincount(self.claims.contract, self.claims.amount, len(self.contracts))
        return losses.astype(float)

    @cached_property
    def sale_year(self) -> Positions:
        return self.contracts.sale.astype(np.intp)

    @cached_property
    def sale_years(self) -> list[int]:
        return np.flatnonzero(np.bincount(self.sale_year)).tolist()

    @cached_property
    def levels(self) -> "dict[str, pd.Categorical[str]]":
        """Each contract's level of each variable, by the variable's label."""
        return {term.label: levels_of(self.rating, term) for term in self.variables}

    def by_sale_year(self, values: Floats) -> dict[str, float]:
        sums = np.bincount(self.sale_year, values)
        return {str(year): float(sums[year]) for year in self.sale_years}

    @cached_property
    def contract_rows(self) -> dict[str, tuple[RowId, ...]]:
        """The rows of each year's sales, for lineage. Those of a large book are not listed."""
        if len(self.contracts) > _MOST_ROWS_TRACED:
            return dict.fromkeys(map(str, self.sale_years), ())
        rows = self.contracts.frame["row_id"].to_numpy()
        return {str(year): tuple(rows[self.sale_year == year].tolist()) for year in self.sale_years}

    def claim_rows(self, year: int | None = None) -> Iterable[RowId]:
        """The rows of the claims on a year's sales, or on all. Not listed for a large book."""
        rows = self.claims.row_id
        if len(rows) > _MOST_ROWS_TRACED:
            return ()
        if year is not None:
            rows = rows[self.sale_year[self.claims.contract] == year]
        return list(rows.tolist())


@reusable
def open_book(
    contract_rows: pd.DataFrame,
    claim_rows: pd.DataFrame,
    valuation: date,
    variables: Sequence[Term],
) -> WarrantyBook:
    """Check the contracts and claims, and match each claim with its contract.

    The frames have their data sets' columns and `row_id`, and no contract is in them twice.
    Nothing may be calculated from a book that has an error among its questions.
    """
    end = time_of(valuation + timedelta(days=1))
    # A frame of its own, so that the book hashes alike whether it is fresh or from the cache.
    contracts, questions = read_contracts(contract_rows.copy(deep=False), end)
    if not len(contracts):
        raise DataError(
            f"No contract was sold by {valuation} and not cancelled before its sale. Check the "
            "valuation and the dates. A new book lists the contracts that it expects to sell."
        )
    claims, claim_questions = read_claims(claim_rows, contracts)
    if len(claim_rows) and not len(claims):
        raise DataError(
            f"No claim falls within a contract. {claim_questions[0].message.partition('. ')[0]}. "
            "Check that the two files write contract numbers and dates alike."
        )
    cancel_miles, cancel_questions = sound_cancel_miles(contracts, claims)
    questions += [*claim_questions, *cancel_questions, *_missing_claims(contracts, claims)]
    contracts = replace(contracts, cancel_miles=cancel_miles)
    left_out = round(float(claim_rows["amount"].sum() - claims.amount.sum()), 2)
    rating = _rating(contracts.frame, variables)
    return WarrantyBook(end, contracts, claims, variables, rating, questions, left_out)


def _missing_claims(contracts: Contracts, claims: RepairClaims) -> list[DataQuestion]:
    """Question a file of some years' claims, which sets part of the losses against all the miles.

    A new vehicle has few claims at first, so more time must pass before the first than after the
    last for it to be questioned.
    """
    if not len(claims):
        return []
    repairs = contracts.sale[claims.contract] + claims.elapsed
    to_date = np.minimum(contracts.elapsed, contracts.end)

    def share_before(time: float) -> float:
        return float(np.clip(time - contracts.sale, 0, to_date).sum() / to_date.sum())

    gaps = {
        "claims_start_late": (share_before(repairs.min()), 0.05, "before the first"),
        "claims_end_early": (1 - share_before(repairs.max()), 0.02, "after the last"),
    }
    return [
        DataQuestion(
            edit=edit,
            dimension=Dimension.COMPLETENESS,
            dataset=WARRANTY_CLAIMS,
            row_ids=(),
            message=f"{share:.0%} of the contracts' time to the valuation comes {when} claim. It "
            "counts as free of claims, so the cost and its trend are wrong if any are missing.",
            facts={"share": share},
        )
        for edit, (share, least, when) in gaps.items()
        if share >= least and share * len(claims) >= _FEWEST_MISSED
    ]


def _rating(frame: pd.DataFrame, variables: Sequence[Term]) -> pd.DataFrame:
    headers = {folded(str(name)): str(name) for name in frame if name != "row_id"}
    columns = {"source_row": frame["row_id"] % 2**32}
    for term in variables:
        if (header := headers.get(folded(term.column))) is None:
            hint = suggestion(term.column, headers.values())
            raise SpecError(f"variables: the contracts have no column '{term.column}'. {hint}")
        columns[term.column] = frame[header].astype("category")
    return pd.DataFrame(columns).reset_index(drop=True)


def from_contracts(value: float, which: str) -> Input:
    """A figure from the contracts. `which` says how to find its rows, too many to list."""
    return Input.data(value, f"{WARRANTY_CONTRACTS.title}: {which}")


def from_claims(value: float, which: str, rows: Iterable[RowId] = ()) -> Input:
    return Input.data(value, f"{WARRANTY_CLAIMS.title}: {which}", rows)
