"""Finding each claim's policy, and checking the two files against each other."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.datasets.policies import POLICIES, POLICY_CLAIMS
from schemas.findings import Dimension
from schemas.wording import counted, dollars
from tasks.core.questions import DataQuestion

NO_POLICY = -1
SEVERAL_ROWS = -2


def policy_positions(policies: pd.DataFrame, claims: pd.DataFrame) -> "pd.Series[int]":
    """The position of each claim's row in `policies`, or else `NO_POLICY` or `SEVERAL_ROWS`.

    A claim is matched on its policy, and on its year and record where both files give them.
    """
    positions = np.full(len(claims), NO_POLICY)
    narrowing = [name for name in ("year", "record") if policies[name].notna().any()]
    given = claims[narrowing].notna().to_numpy(bool).reshape(len(claims), len(narrowing))
    candidates = policies[["policy", *narrowing]].assign(position=np.arange(len(policies)))
    candidates = candidates[
        pd.Index(claims["policy"].unique()).get_indexer(candidates["policy"]) >= 0
    ]
    for pattern in np.unique(given, axis=0):
        on = ["policy", *(name for name, used in zip(narrowing, pattern, strict=True) if used)]
        rows = candidates[[*on, "position"]].copy()
        rows.loc[rows.duplicated(on, keep=False), "position"] = SEVERAL_ROWS
        these = (given == pattern).all(axis=1)
        matched = claims.loc[these, on].merge(rows.drop_duplicates(on), on=on, how="left")
        positions[these] = matched["position"].fillna(NO_POLICY)
    return pd.Series(positions, index=claims.index)


def claim_questions(claims: pd.DataFrame, exposure: "pd.Series[float]") -> Iterator[DataQuestion]:
    """Question the claims that cannot be used. Each has its policy's `position` in `exposure`."""
    position, amount = claims["position"], claims["amount"]
    is_matched = position >= 0
    is_unexposed = is_matched & (exposure.to_numpy()[position.clip(lower=0)] == 0)
    cases = [
        ("claim_without_policy", position == NO_POLICY, "no row in the policies"),
        ("claim_without_exposure", is_unexposed, "a policy that has no exposure"),
        ("claim_without_cost", is_matched & ~is_unexposed & (amount <= 0), "a cost of 0 or less"),
    ]
    for edit, is_case, fault in cases:
        if len(found := claims[is_case]):
            total = dollars(found["amount"].sum())
            message = f"Left out: {counted(len(found), 'claim')} with {fault}, for {total}."
            yield _of_claims(edit, found, message)


def ambiguous_claims(claims: pd.DataFrame) -> DataQuestion | None:
    found = claims[claims["position"] == SEVERAL_ROWS]
    if found.empty:
        return None
    message = (
        f"More than one row of the policy fits {counted(len(found), 'claim')}. Give the claims "
        "their policies' `year` and `record`, and ingest them again."
    )
    return _of_claims("claim_fits_several_rows", found, message)


def disagreeing_counts(
    policies: pd.DataFrame, listed: "pd.Series[int]", used: str
) -> DataQuestion | None:
    """Rows whose own claim count is not the number of claims `listed` for them."""
    differs = (policies["claim_count"] != listed).fillna(False).to_numpy(bool)
    if not differs.any():
        return None
    own, found = int(policies["claim_count"][differs].sum()), int(listed[differs].sum())
    count = int(differs.sum())
    return DataQuestion(
        edit="claim_counts_disagree",
        dimension=Dimension.ACCURACY,
        dataset=POLICIES,
        row_ids=policies["row_id"][differs].tolist(),
        column="claim_count",
        message="The claim count disagrees with the list of claims on "
        f"{counted(count, 'policy row')}: {own:,} counted against {found:,} listed. "
        f"Frequency is counted from the {used} (class_plan.claim_counts).",
        facts={"count": count, "own": own, "listed": found, "used": used},
    )


def _of_claims(edit: str, claims: pd.DataFrame, message: str) -> DataQuestion:
    amount = float(claims["amount"].sum())
    return DataQuestion(
        edit=edit,
        dimension=Dimension.COMPLETENESS,
        dataset=POLICY_CLAIMS,
        row_ids=claims["row_id"].tolist(),
        message=message,
        facts={"count": len(claims), "amount": amount},
        dollars=amount,
    )
