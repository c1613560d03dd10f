"""Relativities from one file of exposures with claims or losses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from flows.calc.calculation import Calculation, one_exhibit
from flows.calc.relativities_data import Measures, read_experience, with_claims_capped
from flows.calc.relativities_fits import (
    SEVERITY,
    FittedTariff,
    check_plain,
    fit_method,
    method_named,
    model_for,
)
from schemas.errors import DataError, UsageError
from schemas.report import Block, Heading, Listing
from schemas.spec.column_map import ColumnMap
from schemas.spec.models import Estimator, Model, Structure, Term
from schemas.wording import as_name, listed
from schemas.worksheet import Unit
from tasks.intake.reader.files import Source, source_name
from tasks.methods.glm import GlmFit, ModelTests, Tariff, all_tests
from tasks.methods.glm.exhibit import decimals_for, model_blocks
from tasks.methods.glm.notes import unnamed_premium_notes
from tasks.methods.glm.observations import Roles
from tasks.methods.relativities.max_rule import base_under_max
from tasks.methods.relativities.sant import (
    InteractionTest,
    SantFit,
    compare_methods,
    interaction_test,
)
from tasks.methods.relativities.sant_exhibit import comparison_listings
from tasks.methods.relativities.smoothing import Smoothing, smooth_tariff


@dataclass(frozen=True, kw_only=True)
class Relativities(Calculation):
    """A row's `measure` is `base` times its levels' relativities, or plus them if additive.

    `deviance` is that of the method's own fit, before any smoothing: for least squares, the
    weighted sum of squares. `max_rule_base` replaces `base` under the MAX rule.
    """

    method: str
    measure: str
    structure: Structure
    base: float
    base_levels: Mapping[str, str]
    relativities: Mapping[str, Mapping[str, float]]
    deviance: float
    models: Mapping[str, GlmFit]
    tests: Mapping[str, ModelTests]
    comparison: Sequence[tuple[SantFit, InteractionTest]]
    max_rule_base: float | None


def relativities(
    source: Source,
    *,
    factors: Sequence[str | Term],
    exposure: str,
    claims: str | None = None,
    losses: str | None = None,
    pure_premium: str | None = None,
    method: str = "poisson",
    structure: Structure | None = None,
    power: float | None = None,
    dispersion: Estimator | None = None,
    interactions: Sequence[Sequence[str]] = (),
    weight: str | None = None,
    offset: str | None = None,
    cap: float | None = None,
    cap_share: float | None = None,
    sum_insured: str | None = None,
    smooth: Sequence[Smoothing] = (),
    center: bool = False,
    max_rule: Sequence[str] = (),
    tests: bool = False,
    compare: bool = False,
    within_variance: float | None = None,
    column_map: ColumnMap | None = None,
) -> Relativities:
    """Fit by a family's name or one of Sant's methods. The keywords are the command's options.

    A factor is a column whose values are levels, or a `Term` with bands, groups or a slope.
    """
    capping = cap is not None or cap_share is not None
    if sum_insured and not capping:
        raise UsageError("--sum-insured spreads the excess of large claims. Give --cap too.")
    if within_variance is not None and not compare:
        raise UsageError("--within-variance is for the test of interaction. Give --compare too.")
    measures = Measures(exposure, claims, losses, pure_premium, weight, offset, sum_insured)
    method = method_named(method)
    model, notes = model_for(method, factors, interactions, structure, power, dispersion)
    frame, read_notes = read_experience(source, model.terms, measures, column_map)
    notes = [*read_notes, *notes]
    try:
        if capping:
            frame, note = with_claims_capped(frame, measures, cap, cap_share)
            notes.append(note)
        fitted = fit_method(frame, method, model, measures)
        per = str(claims) if fitted.measure == SEVERITY else exposure
        used = frame[(frame[per] > 0) & (frame[weight] > 0 if weight else True)]
        tariff, adjustments = _adjusted(fitted, used, per, smooth, center)
        max_base = base_under_max(tariff, used, per, max_rule) if max_rule else None
        comparison = _compared(frame, model, measures, per, within_variance) if compare else []
    except DataError as error:
        raise type(error)(f"{source_name(source)}: {error}") from None
    if tests and not fitted.models:
        raise UsageError("The one-pass method has no tests of its terms. Use --compare.")
    tested = {name: all_tests(fit) for name, fit in fitted.models.items() if tests}
    notes += [*fitted.notes, *adjustments]
    if amount := measures.loss_column:
        ratio = frame[amount].sum() / frame[exposure].sum()
        notes += unnamed_premium_notes(Roles(amount, exposure), ratio)
    if max_base is not None:
        notes.append(
            f"Under the MAX rule only the largest relativity of {listed(max_rule)} is charged. The "
            f"base rate that then gives the same total is {max_base:,.6g}."
        )
    blocks = _blocks(fitted, tariff, per, tested, comparison)
    return Relativities(
        method=method,
        measure=as_name(fitted.measure),
        structure=tariff.structure,
        base=tariff.base,
        base_levels={} if center else fitted.base_levels,
        relativities=tariff.relativities,
        deviance=fitted.deviance,
        models={as_name(name): fit for name, fit in fitted.models.items()},
        tests={as_name(name): each for name, each in tested.items()},
        comparison=comparison,
        max_rule_base=max_base,
        report=one_exhibit("Relativities", source, blocks, notes),
        notes=notes,
    )


def _adjusted(
    fitted: FittedTariff, rows: pd.DataFrame, per: str, smooth: Sequence[Smoothing], center: bool
) -> tuple[Tariff, list[str]]:
    tariff, notes = fitted.tariff, []
    for each in smooth:
        tariff = smooth_tariff(tariff, rows, per, each, fitted.base_levels.get(each.term))
        notes.append(
            f"{each.term} is smoothed to a {each.shape} shape over its levels in the order "
            f"{listed(tariff.relativities[each.term])}. The base rate keeps the total as fitted."
        )
    if center:
        tariff = tariff.centered()
        notes.append(
            f"Each factor's levels have a plain average of {int(tariff.multiplies)}, in place of a "
            "base level."
        )
    return tariff, notes


def _compared(
    frame: pd.DataFrame, model: Model, measures: Measures, per: str, within_variance: float | None
) -> list[tuple[SantFit, InteractionTest]]:
    check_plain(model, measures, "The comparison of Sant's methods")
    amount = measures.loss_column or str(measures.claims)
    fits = compare_methods(frame, model.terms, amount=amount, exposure=per)
    return [(fit, interaction_test(fit, within_variance)) for fit in fits]


def _blocks(
    fitted: FittedTariff,
    tariff: Tariff,
    per: str,
    tests: Mapping[str, ModelTests],
    comparison: Sequence[tuple[SantFit, InteractionTest]],
) -> list[Block]:
    blocks: list[Block] = []
    if len(fitted.models) != 1 or tariff is not fitted.tariff:
        blocks.append(_result_listing(fitted, tariff, per))
    for name, fit in fitted.models.items():
        blocks += model_blocks(fit, name.capitalize(), tests.get(name), with_notes=False)
    if comparison:
        blocks += comparison_listings([fit for fit, _ in comparison], [t for _, t in comparison])
    return blocks


def _result_listing(fitted: FittedTariff, tariff: Tariff, per: str) -> Listing:
    """For a result that is not simply one model's estimates."""
    parts = fitted.models if len(fitted.models) > 1 else {}
    columns = {name.capitalize(): fit.tariff for name, fit in parts.items()}
    if tariff is not fitted.tariff:
        columns["As fitted"] = fitted.tariff
    columns["Relativity" if tariff.multiplies else "Amount added"] = tariff
    tables = [each.relativities for each in columns.values()]
    rows: list[list[str | float | None]] = [["Base rate", "", *(t.base for t in columns.values())]]
    rows += [
        [term, level, *(table[term].get(level) for table in tables)]
        for term, levels in tariff.relativities.items()
        for level in levels
    ]
    headings = [Heading("Factor"), Heading("Level")] + [
        Heading(name, Unit.FACTOR, max(decimals_for([each.base], digits=3), 4))
        for name, each in columns.items()
    ]
    notes = [f"The base rate is the {fitted.measure} per unit of '{per}'."]
    if not fitted.models:
        notes.append(f"The Poisson deviance is {fitted.deviance:,.2f}.")
    return Listing(f"Relativities of {fitted.measure}", headings, rows, notes)
