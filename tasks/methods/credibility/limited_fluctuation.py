"""Limited fluctuation (classical) credibility. Werner and Modlin, Basic Ratemaking, chapter 12."""

from statistics import NormalDist

from schemas.errors import DataError, UsageError
from schemas.worksheet import (
    Cell,
    Content,
    Formula,
    Input,
    Term,
    Unit,
    Worksheet,
    as_formula,
    smaller,
)


def full_standard(
    sheet: Worksheet, probability: Content, tolerance: Content, severity_cv: Content | None = None
) -> Cell:
    """Add the lines that give the claims needed for full credibility: (z / k)^2 x (1 + CV^2).

    With that many Poisson claims, experience is within `tolerance` of its mean with the given
    `probability`. The standard is for frequency, or with `severity_cv` for the pure premium.
    """
    for name, given in (("probability", probability), ("tolerance", tolerance)):
        if not 0 < given.value < 1:
            raise UsageError(
                f"The {name} of a credibility standard is a fraction above 0 and below 1, such "
                f"as 0.05 for 5%, not {given.value:g}."
            )
    if severity_cv is not None and severity_cv.value < 0:
        raise UsageError("The coefficient of variation of severity cannot be negative.")
    label = "Probability of being within the tolerance"
    chance = sheet.figure("probability", label, Unit.PERCENT, probability)
    within = sheet.figure("tolerance", "Tolerance", Unit.PERCENT, tolerance)
    z = NormalDist().inv_cdf((1 + chance.value) / 2)
    source = Input.method(z, "Two-sided standard normal quantile", cells=[chance])
    claims = (sheet.figure("normal_quantile", "Normal quantile", Unit.FACTOR, source) / within) ** 2
    if severity_cv is not None:
        label = "Coefficient of variation of severity"
        claims *= 1 + sheet.figure("severity_cv", label, Unit.FACTOR, severity_cv) ** 2
    return sheet.figure("full_standard", "Claims for full credibility", Unit.COUNT, claims)


def partial_credibility(volume: Term, standard: Term, exponent: Term = 0.5) -> Formula:
    """The square root rule, min(1, (volume / standard) ^ exponent), for any measure of volume."""
    volume, standard = as_formula(volume), as_formula(standard)
    if standard.value <= 0 or as_formula(exponent).value <= 0:
        raise UsageError("A credibility standard and its exponent must be above zero.")
    if volume.value < 0:
        where = f" ({volume.address})" if isinstance(volume, Cell) else ""
        raise DataError(
            f"Credibility cannot rest on a negative volume, {volume.value:,g}{where}. "
            "Correct the data."
        )
    return smaller(1, (volume / standard) ** exponent)


def credibility_weighted(credibility: Formula, experience: Term, complement: Term) -> Formula:
    """The credibility-weighted estimate: Z x experience + (1 - Z) x complement."""
    return credibility * experience + (1 - credibility) * complement
