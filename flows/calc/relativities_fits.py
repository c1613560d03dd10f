"""Which model a method's name and the columns given call for, and fitting it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from flows.calc.relativities_data import Measures
from schemas.errors import SpecError, UsageError, suggestion
from schemas.spec.models import Estimator, Family, Model, SantMethod, Structure, Term
from schemas.spec.parse import validate
from tasks.methods.glm import GlmFit, Tariff, fit_glm
from tasks.methods.glm.columns import rows_at
from tasks.methods.relativities.sant import equivalent_model, fit_sant

FREQUENCY, SEVERITY, PURE_PREMIUM = "frequency", "severity", "pure premium"
_USUAL_POWER = 1.5


@dataclass(frozen=True)
class FittedTariff:
    """`tariff` gives `measure`. The first of `models` is the one that the method names."""

    measure: str
    tariff: Tariff
    base_levels: Mapping[str, str]
    deviance: float
    models: Mapping[str, GlmFit]
    notes: Sequence[str]


def method_named(text: str) -> str:
    for kind in (Family, SantMethod):
        with suppress(ValueError):
            return kind(text).value
    names = [name.value for name in (*Family, *SantMethod)]
    raise UsageError(f"'{text}' is not a method. {suggestion(text, names)}")


def model_for(
    method: str,
    terms: Sequence[str | Term],
    interactions: Sequence[Sequence[str]],
    structure: Structure | None,
    power: float | None,
    dispersion: Estimator | None,
) -> tuple[Model, list[str]]:
    """The model, and a note if a power was assumed."""
    family, notes = method, []
    if method in list(SantMethod):
        own = equivalent_model(SantMethod(method), ())
        if power is not None or dispersion or structure not in (None, own.structure):
            raise UsageError(
                f"The {method} method is {own.structure}, and has no power or dispersion to set."
            )
        family, structure = own.family, own.structure
    if method == Family.TWEEDIE and power is None:
        power = _USUAL_POWER
        notes.append(f"The Tweedie power is taken as {power}. Set it with --power.")
    settings: dict[str, object] = {
        "family": family,
        "power": power,
        "dispersion": dispersion,
        "terms": terms,
    }
    settings |= {"structure": structure or "multiplicative"}
    try:
        return validate(Model, {**settings, "interactions": interactions}, "The options"), notes
    except SpecError as error:
        raise UsageError(str(error)) from None


def fit_method(frame: pd.DataFrame, method: str, model: Model, measures: Measures) -> FittedTariff:
    """Claims alone give frequency, and losses alone pure premium. With both, a family for counts
    gives frequency times a gamma severity, gamma gives severity, and the rest pure premium."""
    claims, losses, notes = measures.claims, measures.loss_column, []
    for_counts = model.family.extends_poisson or method in (Family.POISSON, Family.QUASI_POISSON)
    if claims and losses and (for_counts or method == Family.GAMMA):
        if measures.sum_insured:
            raise UsageError(
                "Spreading by sum insured gives losses to rows without claims, which a model of "
                "severity cannot use. Use --method tweedie or marginal-totals."
            )
        if method == Family.GAMMA:
            return _alone(SEVERITY, _fit(frame, model, losses, claims, measures))
        return _frequency_times_severity(frame, model, claims, losses, measures)
    if losses and model.family.extends_poisson:
        raise UsageError(f"The {method} family is for counts. Name them with --claims.")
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
    if model.structure == "additive":
        raise UsageError(
            "Additive models of frequency and severity do not combine into one. Give --claims or "
            "--losses alone."
        )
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
