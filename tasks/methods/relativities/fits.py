"""Which model a method's name and the columns given call for, and fitting it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.errors import UsageError
from schemas.spec.models import Family, Model, SantMethod
from tasks.methods.glm import GlmFit, Tariff, fit_glm
from tasks.methods.glm.columns import rows_at
from tasks.methods.relativities.sant import fit_sant

FREQUENCY, SEVERITY, PURE_PREMIUM = "frequency", "severity", "pure premium"


@dataclass(frozen=True)
class Measures:
    """The columns that are not rating variables."""

    exposure: str
    claims: str | None = None
    losses: str | None = None
    pure_premium: str | None = None
    weight: str | None = None
    offset: str | None = None
    sum_insured: str | None = None

    @property
    def responses(self) -> list[str]:
        return [name for name in (self.claims, self.losses, self.pure_premium) if name]

    @property
    def loss_column(self) -> str | None:
        """The frame's column of total losses."""
        return f"{self.pure_premium} × {self.exposure}" if self.pure_premium else self.losses


@dataclass(frozen=True)
class FittedTariff:
    """The fitted `tariff` of `measure`. The first of `models` is the one that the method names."""

    measure: str
    tariff: Tariff
    base_levels: Mapping[str, str]
    deviance: float
    models: Mapping[str, GlmFit]
    notes: Sequence[str]


def fits_severity(method: str, model: Model, measures: Measures) -> bool:
    """Whether the method fits the cost of a claim, alone or to multiply a frequency."""
    for_counts = model.family.extends_poisson or method in (Family.POISSON, Family.QUASI_POISSON)
    return bool(measures.claims and measures.loss_column) and (for_counts or method == Family.GAMMA)


def fit_method(frame: pd.DataFrame, method: str, model: Model, measures: Measures) -> FittedTariff:
    """Fit the relativities of frequency, severity or pure premium, as the measures call for.

    Claims alone give frequency, and losses alone pure premium. With both, a family for counts
    gives frequency times a gamma severity, gamma gives severity, and the rest pure premium.
    The caller sees that a family that extends the Poisson has claims, and that a frequency times
    a severity is multiplicative.
    """
    claims, losses, notes = measures.claims, measures.loss_column, []
    if claims and losses and fits_severity(method, model, measures):
        if method == Family.GAMMA:
            return _alone(SEVERITY, _fit(frame, model, losses, claims, measures))
        return _frequency_times_severity(frame, model, claims, losses, measures)
    if losses and model.family is Family.POISSON:
        model = model.model_copy(update={"family": Family.QUASI_POISSON})
        notes.append(
            "Losses are not counts, so the standard errors are the quasi-Poisson's. The "
            "relativities are the Poisson's, which are those of marginal totals."
        )
    if claims and losses:
        notes.append(f"The {method} method fits the losses alone, not '{claims}'.")
    measure, amount = (PURE_PREMIUM, losses) if losses else (FREQUENCY, str(claims))
    if method == SantMethod.ONE_PASS:
        check_plain(model, measures, "The one-pass method")
        fit = fit_sant(
            frame, model.terms, SantMethod.ONE_PASS, amount=amount, exposure=measures.exposure
        )
        return FittedTariff(
            measure, fit.tariff, fit.base_levels, fit.deviance, {}, [*notes, *fit.notes]
        )
    return _alone(measure, _fit(frame, model, amount, measures.exposure, measures), notes)


def check_plain(model: Model, measures: Measures, user: str) -> None:
    if model.interactions or measures.weight or measures.offset:
        raise UsageError(f"{user} takes no interaction, weight or offset.")


def _fit(frame: pd.DataFrame, model: Model, amount: str, per: str, measures: Measures) -> GlmFit:
    return fit_glm(
        frame, model, amount=amount, exposure=per, weight=measures.weight, offset=measures.offset
    )


def _alone(measure: str, fit: GlmFit, notes: Sequence[str] = ()) -> FittedTariff:
    models = {measure: fit}
    return FittedTariff(
        measure, fit.tariff, fit.base_levels, fit.deviance, models, [*notes, *fit.notes]
    )


def _frequency_times_severity(
    frame: pd.DataFrame, model: Model, claims: str, losses: str, measures: Measures
) -> FittedTariff:
    frequency = _fit(frame, model, claims, measures.exposure, measures)
    bases = frequency.base_levels
    terms = [t.model_copy(update={"base": bases.get(t.label, t.base)}) for t in model.terms]
    claimed = frame[(frame[claims] != 0) | (frame[losses] != 0)]
    costless = (claimed[losses] == 0).to_numpy()
    family = Family.QUASI_POISSON if costless.any() else Family.GAMMA
    severity = fit_glm(
        claimed,
        Model(family=family, terms=tuple(terms), interactions=model.interactions),
        amount=losses,
        exposure=claims,
        weight=measures.weight,
    )
    notes = [
        f"The relativities are of pure premium: a {model.family} frequency times a {family} "
        f"severity. The deviance{' and the offset are' if measures.offset else ' is'} the "
        "frequency's.",
        *(f"Frequency: {note}" for note in frequency.notes),
        *(f"Severity: {note}" for note in severity.notes),
    ]
    if costless.any():
        notes.append(
            f"A gamma severity cannot fit the claims without losses in {rows_at(claimed, costless)}"
            ". They count as claims that cost nothing."
        )
    tariff = frequency.tariff.times(severity.tariff)
    models = {FREQUENCY: frequency, SEVERITY: severity}
    return FittedTariff(PURE_PREMIUM, tariff, bases, frequency.deviance, models, notes)
