"""Factors that turn standard premium into premium available for benefits.

These follow general practice and have not been checked against a bureau's filing.
"""

from schemas.worksheet import Formula, Term


def expense_removal(lae: Formula, assessments: Term, target_cost_ratio: Term) -> Formula:
    """Take out overhead, which only full rates hold, and then loss-based expense."""
    return target_cost_ratio / (1 + lae + assessments)


def expense_constant_removal(premium: Formula, policies: Formula, constant: Term) -> Formula:
    """The share of premium that is not expense constants; `premium` includes them."""
    return 1 - policies * constant / premium


def off_balance(target_mod: Formula, average_mod: Term) -> Formula:
    """Restate premium at the average experience modification that is expected."""
    return target_mod / average_mod


def market_share_adjustment(share: Formula, target_share: Formula, differential: Term) -> Formula:
    """Restate premium at the target assigned risk share, given that market's higher price."""
    return (1 - share + share / differential) / (1 - target_share + target_share / differential)
