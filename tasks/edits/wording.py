"""Amounts and columns as a question names them."""

from schemas.worksheet import Unit

_NAMES = {"paid_total": "paid loss", "case_total": "case reserve", "claims": "claim count"}


def dollars(amount: float) -> str:
    """Whole dollars, such as -$1,235."""
    shown = Unit.DOLLARS.show(amount)
    return f"-${shown[1:]}" if shown.startswith("-") else f"${shown}"


def amount_name(column: str) -> str:
    name = _NAMES.get(column, column).replace("_claims", " claim count")
    return name.replace("_", " ").replace("dcce", "DCCE")
