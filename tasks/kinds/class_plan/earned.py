"""What a manual charges each policy for the part of its term that a year holds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.datasets.policies import TERM_ELAPSED
from schemas.errors import DataError
from schemas.manual import Manual
from schemas.manual.columns import columns_read, expiring_columns
from tasks.core.arrays import Floats
from tasks.kinds.class_plan.manual import column_named, risk_numbers, risks_of
from tasks.methods.rating import rate
from tasks.methods.rating.exact import Positions

_DECIMALS = 8  # of a term, so that a change ends one row exactly where it starts the next


@dataclass(frozen=True, eq=False)
class EarnedPremium:
    """Figures for each risk of `risk_numbers`. A refused risk's are NaN."""

    numbers: Positions
    """Each row's risk."""
    by_coverage: Mapping[str, Floats]
    """With the policy's own fees, minimum and cap spread in proportion."""
    alone: Mapping[str, Floats]
    """Without them."""
    refused: Mapping[int, str]

    @property
    def premium(self) -> Floats:
        return np.asarray(np.sum(list(self.by_coverage.values()), axis=0))

    @property
    def first_rows(self) -> Positions:
        return np.unique(self.numbers, return_index=True)[1]

    def summed(self, amounts: Floats) -> Floats:
        """The rows' amounts, by risk."""
        return np.bincount(self.numbers, amounts).astype(np.float64)


def earned_premium(
    manual: Manual, rows: pd.DataFrame, term_months: int, units: pd.DataFrame | None = None
) -> EarnedPremium:
    """Rate whole terms, and earn them pro rata, so that half a term has half a fee or a minimum.

    A renewal is capped only if the rows have its expiring premium.
    """
    numbers, exposure = risk_numbers(manual, rows), rows["exposure"].to_numpy(float)
    # A manual that reads the exposure needs no term: it rates what the row has.
    usual = exposure if "exposure" in columns_read(manual) else term_months / 12
    written = rows["written_exposure"].to_numpy(float, na_value=0)
    whole = np.where(written > 0, written, usual)
    shares = np.divide(exposure, whole, out=np.zeros(len(rows)), where=whole > 0)
    elapsed = amounts_in(rows, TERM_ELAPSED)
    parts = _parts(numbers, shares, 0 if elapsed is None else elapsed)
    blanks = {name: "" for name in expiring_columns(manual) if not column_named(rows, name)}
    rated_rows = rows.assign(written_exposure=whole, **blanks).iloc[parts["row"]]
    rated = rate(manual, risks_of(manual, rated_rows, parts["part"].to_numpy(), units))
    owners, lengths = (
        parts.drop_duplicates("part")[name].to_numpy() for name in ("risk", "length")
    )

    def earned(coverage: str, amounts: Floats) -> Floats:
        by_risk = np.bincount(owners, amounts * lengths, numbers.max() + 1)
        return np.asarray(by_risk * _share_covered(rows, numbers, coverage))

    return EarnedPremium(
        numbers,
        {name: earned(name, amounts) for name, amounts in rated.allocated().items()},
        {name: earned(name, amounts) for name, amounts in rated.by_coverage.items()},
        {int(owners[part]): reason for part, reason in rated.refused.items()},
    )


def _parts(numbers: Positions, shares: Floats, elapsed: Floats | float) -> pd.DataFrame:
    """Cut each risk's term wherever one of its rows starts or ends, and list each part's rows.

    So a policy has its second car, and the discount for it, only for as long as it had both.
    """
    spans = pd.DataFrame({"risk": numbers, "start": elapsed, "end": elapsed + shares})
    spans = spans.round(_DECIMALS).reset_index(names="row")
    cuts = spans.melt("risk", ["start", "end"], value_name="cut")[["risk", "cut"]]
    cuts = cuts.drop_duplicates().sort_values(["risk", "cut"], ignore_index=True)
    cuts["length"] = cuts.groupby("risk")["cut"].diff()
    pairs = cuts.reset_index(names="part").merge(spans, on="risk")
    pairs = pairs[(pairs["start"] < pairs["cut"]) & (pairs["cut"] <= pairs["end"])]
    return pairs.assign(part=pd.factorize(pairs["part"])[0])


def _share_covered(rows: pd.DataFrame, numbers: Positions, coverage: str) -> Floats | float:
    """How much of its rows' exposure each risk had a coverage for, if it had it at all."""
    if (own := of_coverage(rows, "exposure", coverage)) is None:
        return 1
    whole = np.bincount(numbers, rows["exposure"].to_numpy(float) * (own > 0))
    return np.divide(np.bincount(numbers, own), whole, out=np.ones(len(whole)), where=whole > 0)


def of_coverage(rows: pd.DataFrame, measure: str, coverage: str) -> Floats | None:
    """A coverage's own `premium` or `exposure`, if the rows have it. A blank is none."""
    return amounts_in(rows, f"{measure}_{coverage}", f"{coverage}_{measure}")


def amounts_in(rows: pd.DataFrame, *names: str) -> Floats | None:
    """A further column of the policies, which a file gives as text."""
    if (header := column_named(rows, *names)) is None:
        return None
    column = rows[header]
    if not pd.api.types.is_numeric_dtype(column):
        column = column.str.replace(r"[$,]", "", regex=True)
    amounts = pd.to_numeric(column, errors="coerce")
    if len(faulty := rows[header][amounts.isna() & column.notna()]):
        raise DataError(f"The policies' {header} has '{faulty.iloc[0]}'. Write a number there.")
    return amounts.to_numpy(float, na_value=0)
