"""Methods that lean on expected losses: Bornhuetter-Ferguson, Benktander and Cape Cod.

The formulas take numbers, arrays or worksheet cells alike, so a filing's exhibit and a study of a
thousand triangles share them.
"""

from typing import TypeVar

import numpy as np

from schemas.worksheet import Formula
from tasks.core.arrays import Floats
from tasks.methods.development.arrays import quotient

Amount = TypeVar("Amount", float, Floats, Formula)


def bornhuetter_ferguson(latest: Amount, to_ultimate: Amount, expected: Amount) -> Amount:
    """The latest amount, plus the share of expected losses that is still to emerge."""
    return latest + expected * (1 - 1 / to_ultimate)


def benktander(latest: Amount, to_ultimate: Amount, expected: Amount) -> Amount:
    """Bornhuetter-Ferguson again, with its own first result as the expected losses."""
    first = bornhuetter_ferguson(latest, to_ultimate, expected)
    return bornhuetter_ferguson(latest, to_ultimate, first)


def updated_expectation(expected: Amount, to_ultimate: Amount, prior_to_ultimate: Amount) -> Amount:
    """Wacek's (2007) expected losses for Bornhuetter-Ferguson, moved as the pattern has moved.

    `expected` was set a year ago, when the factor from this same age was `prior_to_ultimate`.
    """
    return expected * to_ultimate / prior_to_ultimate


def cape_cod_ratio(
    latest: Floats, to_ultimate: Floats, premium: Floats, decay: float = 1.0
) -> Floats:
    """Each origin's expected loss ratio: losses to date over the premium they have used up.

    Premium and losses must be at one level across the origins. An origin n years away has the
    weight decay^n, so 1 gives one ratio for all, and 0 the chain ladder's. An origin that lacks a
    figure, or has no premium above zero, has no weight.
    """
    used_up = quotient(premium, to_ultimate)
    counts = ~np.isnan(latest + used_up) & (premium > 0)
    origins = np.arange(latest.shape[-1])
    weights = decay ** np.abs(origins[:, None] - origins)
    return quotient(np.where(counts, latest, 0) @ weights, np.where(counts, used_up, 0) @ weights)


def cape_cod(latest: Floats, to_ultimate: Floats, premium: Floats, decay: float = 1.0) -> Floats:
    """Bornhuetter-Ferguson with the expected loss ratio that the triangle itself gives."""
    expected = premium * cape_cod_ratio(latest, to_ultimate, premium, decay)
    return bornhuetter_ferguson(latest, to_ultimate, expected)
