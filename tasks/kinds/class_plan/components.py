"""Each policy's expected losses, from models that are free of the rating plan's constraints.

This is the first half of Werner and Guven's (2007) way of working: frequency and severity are
modelled for each peril on all that is known, and then combined policy by policy.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from schemas.errors import DataError, SpecError
from schemas.names import in_plain_words
from schemas.spec.class_plan_table import USUAL_FAMILIES, ClassPlan, RelativityMethod
from schemas.spec.models import SantMethod, Term
from schemas.spec.rating_variables import ComponentModel
from schemas.wording import counted, listed
from tasks.core.arrays import Floats
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.rating import sums_by_level
from tasks.methods.glm import GlmFit, Tariff, fit_glm
from tasks.methods.glm.notes import is_adrift
from tasks.methods.relativities.sant import fit_sant

EXPOSURE, CLAIMS, LOSSES, PREMIUM = "Earned exposure", "Claims", "Losses", "Current premium"
_CLAIMS_A_PARAMETER = 10  # a rule of thumb, below which a model is called weak
_YEAR = Term(column="year", name="experience year")
_APART = {name: f"{name} (as loaded)" for name in (EXPOSURE, CLAIMS, LOSSES, PREMIUM)}


def _set_apart(term: Term) -> Term:
    """Rename a column of the policies, such as prior Claims, that has a modelled amount's name."""
    return term.model_copy(
        update={"column": _APART.get(term.column, term.column), "name": term.label}
    )


@dataclass
class Modeller:
    """Fits the models of one body of experience, and keeps them for the exhibits."""

    section: ClassPlan
    experience: PolicyExperience
    bases: Mapping[str, str]
    fits: dict[str, GlmFit] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def controls(self) -> list[Term]:
        """The year as a term, so that no variable is blamed for trend or immature losses."""
        return [] if self.experience.years is None else [_YEAR]

    def terms(self, names: list[str], amounts: Floats) -> dict[str, Term]:
        """The variables as terms, on the plan's base levels wherever those have `amounts`."""
        terms = {}
        for name in names:
            has_any = sums_by_level(self.experience.levels[name], amounts)[self.bases[name]] > 0
            base = self.bases[name] if has_any else None
            term = _set_apart(self.section.variables[name].term(name))
            terms[name] = term.model_copy(update={"base": base})
        return terms

    def frame(self, **amounts: Floats) -> pd.DataFrame:
        policies = self.experience.policies.rename(columns=_APART)
        return policies.assign(**{EXPOSURE: self.experience.exposure}, **amounts)

    def expected_losses(self, current_rates: Floats | None) -> Floats:
        method, experience = self.section.method, self.experience
        if method is RelativityMethod.FREQUENCY_SEVERITY:
            losses = sum(self._peril(which, own) for which, own in self._perils().items())
            return np.asarray(losses if experience.excess is None else losses + experience.excess)
        frame = self.frame(**{LOSSES: experience.losses})
        if method is RelativityMethod.PURE_PREMIUM:
            return experience.exposure * self._fit(
                "Pure premium", "losses", frame, LOSSES, EXPOSURE
            )
        if method is RelativityMethod.LOSS_RATIO and current_rates is not None:
            frame[PREMIUM] = premium = experience.exposure * current_rates
            return premium * self._fit("Loss ratio", "losses", frame, LOSSES, PREMIUM)
        fit = fit_sant(frame, self.sant_terms, SantMethod(method), amount=LOSSES, exposure=EXPOSURE)
        if fit.glm:
            self._keep("Pure premium", fit.glm)
        return experience.exposure * self._predict("Pure premium", fit.tariff, frame)

    @property
    def sant_terms(self) -> list[Term]:
        return [*self.controls, *self._modelled(self.experience.losses).values()]

    def _modelled(self, amounts: Floats) -> dict[str, Term]:
        return self.terms(self.section.used_as("rate", "keep", "model"), amounts)

    def _perils(self) -> dict[str, PolicyExperience]:
        """Each peril's own claims, by the words that follow a model's name."""
        whole = replace(self.experience, excess=None)
        peril = whole.claims["peril"]
        if peril.isna().all():
            return {"": whole}
        by_peril = whole.claims.groupby(peril.fillna("no peril given"))
        if whole.own_counts is not None and by_peril.ngroups > 1:
            raise SpecError(
                'class_plan.claim_counts is "policies", but those counts are not split by peril '
                'as the claims are. Set "claims".'
            )
        return {
            f", {str(name).replace('_', ' ')}": replace(whole, claims=claims)
            for name, claims in by_peril
        }

    def _peril(self, which: str, own: PolicyExperience) -> Floats:
        frame = self.frame(**{CLAIMS: own.counts})
        frequency = self._fit(f"Frequency{which}", "frequency", frame, CLAIMS, EXPOSURE)
        frame = self.frame(**{CLAIMS: own.listed_counts, LOSSES: own.losses})
        severity = self._fit(f"Severity{which}", "severity", frame, LOSSES, CLAIMS)
        # Pricing levels without claims as the base adds losses, many times over for a rare peril.
        # Balanced, each peril weighs in the relativities as much as it did in the experience.
        expected = own.exposure * frequency * severity
        return expected * float(own.losses.sum() / expected.sum())

    def _fit(self, title: str, key: str, frame: pd.DataFrame, amount: str, per: str) -> Floats:
        """Every row's rate, from the component that the spec has under `key`."""
        component: ComponentModel = getattr(self.section, key)
        model = component.model(USUAL_FAMILIES[key], self._modelled(frame[amount].to_numpy()))
        terms = (*self.controls, *map(_set_apart, model.terms))
        model = model.model_copy(update={"terms": terms})
        # The year is made a category so that a year without claims is still a level of severity.
        frame = frame.assign(year=self.experience.years) if self.controls else frame
        try:
            fit = fit_glm(frame[frame[per] > 0], model, amount=amount, exposure=per)
        except DataError as error:
            raise DataError(f"{title} (class_plan.{key}): {error}") from None
        self._keep(title, fit)
        if (
            per == CLAIMS
            and (claims := int(frame[per].sum())) < _CLAIMS_A_PARAMETER * fit.parameters
        ):
            self.notes.append(
                f"{title}: {counted(fit.parameters, 'parameter')} rest on only "
                f"{counted(claims, 'claim')}, so the estimates are weak. Variables can be left out "
                "of a model, and a column map can join perils."
            )
        return self._predict(title, fit.tariff, frame)

    def _keep(self, title: str, fit: GlmFit) -> None:
        if is_adrift(fit.balance):
            raise DataError(
                f"{title}: the fitted total is {fit.balance:.1%} of the actual, so the model "
                "follows a few large claims and all but ignores the rest. Cap them with "
                "class_plan.large_claims, group thin levels, or use another method."
            )
        self.fits[title] = fit

    def _predict(self, title: str, tariff: Tariff, frame: pd.DataFrame) -> Floats:
        """Every row's rate. A level without claims would be free, so it is priced as the base."""
        for effect, table in zip(tariff.effects, tariff.tables, strict=True):
            lacking = [f"'{effect.levels[n]}'" for n in np.flatnonzero(~np.isfinite(table))]
            if lacking:
                self.notes.append(
                    f"{title}: {in_plain_words(effect.name)} has no claims at {listed(lacking)}, "
                    "which that model prices as its base level."
                )
        tables = [np.where(np.isfinite(table), table, 0.0) for table in tariff.tables]
        rates = replace(tariff, tables=tables).predict(frame)
        if below := int((rates <= 0).sum()):
            raise DataError(
                f"{title}: the additive model gives {counted(below, 'policy row')} a rate of zero "
                "or less, which no relativities can follow. Use a multiplicative one."
            )
        return rates
