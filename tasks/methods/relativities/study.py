"""A study of relativities: capping, the fit, smoothing, the MAX rule, and their exhibit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.report import Block, Heading, Listing
from schemas.spec.models import Model
from schemas.wording import counted, listed
from schemas.worksheet import Unit
from tasks.methods.glm import ModelTests, Tariff
from tasks.methods.glm.columns import refuse
from tasks.methods.glm.exhibit import decimals_for, model_blocks
from tasks.methods.glm.notes import unnamed_premium_notes
from tasks.methods.glm.observations import Roles
from tasks.methods.relativities.fits import (
    SEVERITY,
    FittedTariff,
    Measures,
    check_plain,
    fit_method,
)
from tasks.methods.relativities.large_claims import cap_large_claims, threshold_for_share
from tasks.methods.relativities.max_rule import base_under_max
from tasks.methods.relativities.sant import (
    InteractionTest,
    SantFit,
    compare_methods,
    interaction_test,
)
from tasks.methods.relativities.sant_exhibit import comparison_listings
from tasks.methods.relativities.smoothing import Smoothing, smooth_tariff


@dataclass(frozen=True)
class RelativityStudy:
    """The fit, and the `tariff` after any smoothing and centering, for a unit of column `per`."""

    fitted: FittedTariff
    tariff: Tariff
    per: str
    max_rule_base: float | None
    comparison: Sequence[tuple[SantFit, InteractionTest]]
    notes: Sequence[str]

    def blocks(self, tests: Mapping[str, ModelTests]) -> list[Block]:
        """The exhibit, with any tests of each model's terms."""
        blocks: list[Block] = []
        if len(self.fitted.models) != 1 or self.tariff is not self.fitted.tariff:
            blocks.append(_result_listing(self.fitted, self.tariff, self.per))
        for name, fit in self.fitted.models.items():
            blocks += model_blocks(fit, name.capitalize(), tests.get(name), with_notes=False)
        if self.comparison:
            blocks += comparison_listings(*zip(*self.comparison, strict=True))
        return blocks


def study_relativities(
    frame: pd.DataFrame,
    method: str,
    model: Model,
    measures: Measures,
    *,
    smooth: Sequence[Smoothing] = (),
    center: bool = False,
    max_rule: Sequence[str] = (),
    compare: bool = False,
    within_variance: float | None = None,
) -> RelativityStudy:
    """Fit by `method` and adjust. `compare` adds Sant's methods and his test for interaction."""
    exposure, weight = measures.exposure, measures.weight
    fitted = fit_method(frame, method, model, measures)
    per = str(measures.claims) if fitted.measure == SEVERITY else exposure
    used = frame[(frame[per] > 0) & (frame[weight] > 0 if weight else True)]
    tariff, adjustments = _adjusted(fitted, used, per, smooth, center)
    max_base = base_under_max(tariff, used, per, max_rule) if max_rule else None
    comparison = _compared(frame, model, measures, per, within_variance) if compare else []
    notes = [*fitted.notes, *adjustments]
    if amount := measures.loss_column:
        ratio = frame[amount].sum() / frame[exposure].sum()
        notes += unnamed_premium_notes(Roles(amount, exposure), ratio)
    if max_base is not None:
        notes.append(
            f"Under the MAX rule only the largest relativity of {listed(max_rule)} is charged. The "
            f"base rate that then gives the same total is {max_base:,.6g}."
        )
    return RelativityStudy(fitted, tariff, per, max_base, comparison, notes)


def with_claims_capped(
    frame: pd.DataFrame, measures: Measures, cap: float | None, cap_share: float | None
) -> tuple[pd.DataFrame, str]:
    """Cap claims at `cap`, or else the largest `cap_share` of them, and spread the excess back.

    Returns the rows, and a note that says how.
    """
    assert measures.loss_column
    losses, exposure = frame[measures.loss_column].to_numpy(), frame[measures.exposure].to_numpy()
    claims = np.maximum(frame[measures.claims].to_numpy(), 1) if measures.claims else 1
    threshold = cap if cap is not None else threshold_for_share(losses / claims, cap_share or 0)
    basis, followed = None, "capped losses"
    if column := measures.sum_insured:
        basis, followed = exposure, f"'{column}'"
        if column != measures.exposure:
            refuse(frame, frame[column].to_numpy() < 0, column, "is negative", "Correct it.")
            basis, followed = exposure * frame[column].to_numpy(), f"{followed} times exposure"
    result = cap_large_claims(losses, threshold * claims, basis=basis)
    taken = (
        "A row's claims are taken as equal" if measures.claims else "A row is taken as one claim"
    )
    note = (
        f"Claims are capped at {threshold:,.2f}, which cuts {counted(result.claims_capped, 'row')} "
        f"by {result.excess:,.2f} in all. That is spread back in proportion to {followed}. {taken}."
    )
    return frame.assign(**{measures.loss_column: result.loaded}), note


def _adjusted(
    fitted: FittedTariff, rows: pd.DataFrame, per: str, smooth: Sequence[Smoothing], center: bool
) -> tuple[Tariff, list[str]]:
    tariff, notes = fitted.tariff, []
    for rule in smooth:
        tariff = smooth_tariff(tariff, rows, per, rule, fitted.base_levels.get(rule.term))
        notes.append(
            f"{rule.term} is smoothed to a {rule.shape} shape over its levels in the order "
            f"{listed(tariff.relativities[rule.term])}. The base rate keeps the total as fitted."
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


def _result_listing(fitted: FittedTariff, tariff: Tariff, per: str) -> Listing:
    """For a result that is not simply one model's estimates."""
    parts = fitted.models if len(fitted.models) > 1 else {}
    columns = {name.capitalize(): fit.tariff for name, fit in parts.items()}
    if tariff is not fitted.tariff:
        columns["As fitted"] = fitted.tariff
    columns["Relativity" if tariff.multiplies else "Amount added"] = tariff
    tables = [column.relativities for column in columns.values()]
    rows: list[list[str | float | None]] = [["Base rate", "", *(t.base for t in columns.values())]]
    rows += [
        [term, level, *(table[term].get(level) for table in tables)]
        for term, levels in tariff.relativities.items()
        for level in levels
    ]
    headings = [Heading("Factor"), Heading("Level")] + [
        Heading(name, Unit.FACTOR, max(decimals_for([column.base], digits=3), 4))
        for name, column in columns.items()
    ]
    notes = [f"The base rate is the {fitted.measure} per unit of '{per}'."]
    if not fitted.models:
        notes.append(f"The Poisson deviance is {fitted.deviance:,.2f}.")
    return Listing(f"Relativities of {fitted.measure}", headings, rows, notes)
