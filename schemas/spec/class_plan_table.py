"""The `[class_plan]` table of a filing spec."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.errors import SpecError, suggestion
from schemas.selections.model import Range
from schemas.spec.classes import CredibilityMethod
from schemas.spec.models import Family, MethodName, Term
from schemas.spec.rating_variables import ComponentModel, Variable
from schemas.spec.section import (
    Change,
    ClaimCap,
    Factor,
    FullCredibility,
    Limits,
    Name,
    Reason,
    Section,
    Selection,
    ToUltimate,
    Year,
)

USUAL_FAMILIES = {"frequency": Family.POISSON, "severity": Family.GAMMA, "losses": Family.TWEEDIE}
# A selection's own keys would be mistaken for the variable in [select.class_plan.NAME.LEVEL].
_RESERVED = ("base_rate", *Selection.model_fields)
_STANDARD = 1082


class RelativityMethod(MethodName):
    FREQUENCY_SEVERITY = "frequency_severity"
    PURE_PREMIUM = "pure_premium"
    LOSS_RATIO = "loss_ratio"
    ONE_PASS = "one_pass"
    MARGINAL_TOTALS = "marginal_totals"
    LEAST_SQUARES = "least_squares"
    ADDITIVE = "additive"
    ONE_WAY_PURE_PREMIUM = "one_way_pure_premium"
    ONE_WAY_LOSS_RATIO = "one_way_loss_ratio"

    @property
    def is_one_way(self) -> bool:
        return self in (RelativityMethod.ONE_WAY_PURE_PREMIUM, RelativityMethod.ONE_WAY_LOSS_RATIO)

    @property
    def components(self) -> tuple[str, ...]:
        """The tables of the spec that set its models."""
        if self is RelativityMethod.FREQUENCY_SEVERITY:
            return ("frequency", "severity")
        return (
            ("losses",)
            if self in (RelativityMethod.PURE_PREMIUM, RelativityMethod.LOSS_RATIO)
            else ()
        )


class LevelCredibility(Section):
    """The weight of a level's experience against its current rate."""

    method: CredibilityMethod = "limited_fluctuation"
    """The square root of a level's share of `standard`; or Bühlmann-Straub, estimated from how
    losses vary between levels and between the policy rows within them."""
    standard: FullCredibility = _STANDARD
    """Under limited fluctuation, the volume that is fully credible."""
    volume: Literal["claims", "exposure"] = "claims"
    """What the standard counts."""
    weight_models: bool = False
    """Whether modelled relativities, limits and deductibles are weighted toward the current ones,
    so that thin data moves little. The one-way methods and territories always are."""

    @property
    def counts_claims(self) -> bool:
        return self.method == "limited_fluctuation" and self.volume == "claims"

    @model_validator(mode="after")
    def _has_only_settings_of_its_method(self) -> Self:
        is_default = (self.standard, self.volume) == (_STANDARD, "claims")
        if self.method == "buhlmann_straub" and not is_default:
            raise ValueError("Bühlmann-Straub has no standard. Remove standard and volume")
        return self


class LargeClaims(Section):
    """Capping claims before relativities are estimated. The excess is spread back."""

    cap: ClaimCap | None = None
    """The most that one claim counts for."""
    share: Annotated[float, Field(gt=0, lt=1, strict=True), Limits(Range(0, 0.25))] | None = None
    """In place of `cap`: the share of the claims to cap, such as 0.01 for the largest 1%."""
    spread_by: Reason | None = None
    """A column, such as the sum insured, which times exposure shares out the excess. If unset,
    each peril's excess follows its capped claims."""

    @model_validator(mode="after")
    def _has_one_cap(self) -> Self:
        if (self.cap is None) == (self.share is None):
            raise ValueError("give either cap or share")
        return self


class GivenLossFactors(Section):
    """Factors that develop and trend each year's claims, in a class plan filed on its own."""

    coverage: Name | None = None
    """The claims' peril that they are for; if unset, every one that has none of its own."""
    years: Annotated[tuple[Year, ...], Field(min_length=1)]
    """The years of experience."""
    development: tuple[ToUltimate, ...]
    """Each year's factor to ultimate."""
    trend: tuple[Factor, ...]
    """Each year's factor to the period of the proposed rates."""
    reason: Reason
    """Where the factors come from. It is printed in the filing."""
    review: bool = False
    """Whether they were carried over from last year and are still to be reviewed."""

    def a_year_on(self) -> Self:
        """The same factors for the years that will then be of the same ages."""
        years = tuple(year + 1 for year in self.years)
        return self.model_copy(update={"years": years, "review": True})

    @model_validator(mode="after")
    def _has_two_factors_a_year(self) -> Self:
        if not len(set(self.years)) == len(self.years) == len(self.development) == len(self.trend):
            raise ValueError("give each year once, with one development and one trend factor")
        return self


class Caps(Section):
    """Limits on the change in premium. What they give up is respread over the rest."""

    maximum_change: (
        Annotated[float, Field(gt=-1, le=5, strict=True), Limits(Range(-0.5, 1.5))] | None
    ) = None
    """The highest change, overall change included, such as 0.20."""
    minimum_change: Change | None = None
    """The lowest change, such as -0.20."""
    on: Literal["levels", "policies"] = "levels"
    """Whether relativities are moved to hold each level's average change, or a rule on the rate
    pages holds each policy's own."""
    variables: tuple[Name, ...] = ()
    """The variables whose levels are capped; if unset, all that get new relativities."""

    @property
    def in_words(self) -> str:
        bounds = (("no lower", self.minimum_change), ("no higher", self.maximum_change))
        return " and ".join(f"{k} than {100 * cap:+g}%" for k, cap in bounds if cap is not None)

    @model_validator(mode="after")
    def _caps_something(self) -> Self:
        low, high = self.minimum_change, self.maximum_change
        if low is None and high is None:
            raise ValueError("give maximum_change, minimum_change or both")
        if low is not None and high is not None and low >= high:
            raise ValueError("the minimum must be below the maximum. Write a decrease as -0.20")
        if self.variables and self.on == "policies":
            raise ValueError('variables are for caps with on = "levels"')
        return self


class ClassPlan(Section):
    """Rating variables and their relativities, from policy and claim files to rate pages."""

    method: RelativityMethod = RelativityMethod.FREQUENCY_SEVERITY
    """How relativities are indicated: by models of frequency and severity for each peril; by one
    model of `losses` per exposure or per premium; by one of Sant's four methods; or a variable at
    a time, with credibility."""
    years: tuple[Year, ...] = ()
    """The years of experience; if unset, all that are loaded, up to the valuation."""
    claim_counts: Literal["claims", "policies"] = "claims"
    """Which file frequency is counted from, where the two disagree."""
    long_exposure: Literal["question", "cap", "expected"] = "question"
    """For exposure above the policy term: question it and use it; cut it to the term; or expect
    it, where a row holds several units."""
    holdout: Annotated[float, Field(ge=0, le=0.5, strict=True)] = 0.2
    """The share of policies on which a refit without them is tested; 0 for no test. The filed
    relativities use all the policies."""
    compare_methods: bool = False
    """Whether Sant's four methods are also shown side by side, with his test for interaction."""
    max_rule: tuple[Name, ...] = ()
    """Correlated variables of which only the largest relativity is charged, not their product."""
    current_max_rule: tuple[Name, ...] = ()
    """The same, for the current rates."""
    histogram_width: Annotated[float, Field(ge=0.001, le=0.5, strict=True)] = 0.05
    """The width of a band in the histograms of dislocation and subsidy."""
    develop_and_trend: bool = False
    """In a company filing: whether each claim is developed and trended by the filing's own factors
    for its year and coverage. A class plan filed on its own gives `loss_factors` instead."""
    loss_factors: tuple[GivenLossFactors, ...] = ()
    expense_fee: bool = False
    """With a rate manual: whether its expense fee is set from the filing's fixed expenses."""
    coverages: dict[Name, tuple[Name, ...]] = Field(default_factory=dict)
    """With a rate manual that is finer than the filing: its coverages or perils in each of the
    filing's coverages, as { wind = ["hurricane", "hail"] }."""
    unchanged: tuple[Name, ...] = ()
    """With a rate manual: its coverages that this filing gives no change."""
    variables: dict[Name, Variable] = Field(default_factory=dict)
    frequency: ComponentModel = ComponentModel()
    severity: ComponentModel = ComponentModel()
    losses: ComponentModel = ComponentModel()
    credibility: LevelCredibility = LevelCredibility()
    large_claims: LargeClaims | None = None
    caps: Caps | None = None

    @property
    def charged(self) -> list[str]:
        """The variables of the proposed plan."""
        return [name for name, variable in self.variables.items() if variable.is_charged]

    @property
    def tables(self) -> dict[str, str]:
        """With a rate manual, the table of each variable that it rates on."""
        rated = self.used_as("rate", "keep", "drop")
        return {name: self.variables[name].table or name for name in rated}

    @property
    def layered(self) -> list[str]:
        """The variables that are priced as limits or deductibles."""
        return [name for name, variable in self.variables.items() if variable.is_layer]

    @property
    def is_weighted(self) -> bool:
        """Whether every new relativity is weighted by credibility."""
        return self.credibility.weight_models or self.method.is_one_way

    @property
    def needs_standard(self) -> bool:
        """Whether credibility weights anything that a one-way method does not."""
        has_territory = any(own.priced_as == "territory" for own in self.variables.values())
        weights_layers = self.is_weighted and bool(self.layered)
        return self.credibility.weight_models or has_territory or weights_layers

    @property
    def capped(self) -> list[str]:
        """The variables whose levels are capped."""
        if self.caps is None or self.caps.on == "policies":
            return []
        return list(dict.fromkeys(self.caps.variables)) or self.used_as("rate")

    @property
    def columns(self) -> tuple[str, ...]:
        """The policies' columns that the plan reads."""
        names = [variable.column or name for name, variable in self.variables.items()]
        names += filter(None, (variable.larger_group for variable in self.variables.values()))
        for component in (self.frequency, self.severity, self.losses):
            names += [term.column for term in component.terms]
        if self.large_claims and self.large_claims.spread_by:
            names.append(self.large_claims.spread_by)
        return tuple(names)

    def used_as(self, *uses: str) -> list[str]:
        return [name for name, variable in self.variables.items() if variable.use in uses]

    def priced_as(self, kind: str) -> str | None:
        """The variable that is priced as a limit, a deductible or a territory, if there is one."""
        names = [name for name, variable in self.variables.items() if variable.priced_as == kind]
        if len(names) > 1:
            raise SpecError(
                f"class_plan.variables: {names[0]} and {names[1]} are both priced as a {kind} of "
                "the same claims. Remove priced_as from one."
            )
        return names[0] if names else None

    def keeping(self, names: Iterable[str]) -> Self:
        """The plan with these variables only, as for one coverage."""
        gone = self.variables.keys() - set(names)
        update: dict[str, object] = {
            "variables": {name: own for name, own in self.variables.items() if name not in gone},
            **{key: getattr(self, key).without(gone) for key in USUAL_FAMILIES},
        }
        for key in ("max_rule", "current_max_rule"):
            update[key] = tuple(name for name in getattr(self, key) if name not in gone)
        return self.model_copy(update=update)

    def a_year_on(self) -> Self:
        """Next year's plan, for which the proposed rates are the current ones."""
        variables = {name: self.variables[name] for name in self.used_as("rate", "keep", "model")}
        update = {
            "variables": variables,
            "years": tuple(year + 1 for year in self.years),
            "current_max_rule": self.max_rule,
            "loss_factors": tuple(entry.a_year_on() for entry in self.loss_factors),
        }
        return self.model_copy(update=update)

    @model_validator(mode="after")
    def _names_its_own_variables(self) -> Self:
        if reserved := [name for name in self.variables if name in _RESERVED]:
            raise ValueError(
                f"a variable cannot be called '{reserved[0]}'. Rename it, and give its column"
            )
        if self.used_as("model") and not self.charged:
            raise ValueError('no variable is charged for. Give one use = "rate" or "keep"')
        _check_among("max_rule", self.max_rule, self.charged, "charged for")
        _check_among("current_max_rule", self.current_max_rule, self.variables, "here")
        if self.caps:
            _check_among("caps.variables", self.caps.variables, self.used_as("rate"), "rated anew")
        if 1 in (len(set(self.max_rule)), len(set(self.current_max_rule))):
            raise ValueError("the MAX rule needs two or more variables")
        if self.caps and self.caps.on == "levels":
            if self.max_rule or self.current_max_rule:
                raise ValueError('under the MAX rule, caps must be on = "policies"')
            if not self.used_as("rate"):
                raise ValueError('caps on levels need a variable with use = "rate"')
        return self

    @model_validator(mode="after")
    def _has_only_settings_of_its_method(self) -> Self:
        terms: dict[str, Term] = {
            name: self.variables[name].term(name)
            for name in self.used_as("rate", "keep", "model")
            if name not in self.layered
        }
        for name, usual in USUAL_FAMILIES.items():
            component: ComponentModel = getattr(self, name)
            if name not in self.method.components and component != ComponentModel():
                raise ValueError(f"the {self.method} method has no {name} model. Remove that table")
            try:
                component.model(usual, terms)
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
        all_offset = all(variable.offset for variable in self.variables.values())
        if not self.method.is_one_way:
            if self.credibility != LevelCredibility() and not self.needs_standard:
                raise ValueError(
                    f"credibility is for the one-way methods, not {self.method}, unless "
                    "credibility.weight_models is true"
                )
        elif self.used_as("model") or not all_offset:
            raise ValueError('a one-way method has no model for use = "model" or offset to act on')
        if self.claim_counts == "policies" and not self._counts_claims:
            raise ValueError(f"the {self.method} method does not count claims. Remove claim_counts")
        return self

    @model_validator(mode="after")
    def _can_weight_and_restate(self) -> Self:
        if self.needs_standard and self.credibility.method != "limited_fluctuation":
            raise ValueError(
                "models, limits, deductibles and territories are weighted by limited fluctuation "
                "only. Remove credibility.method"
            )
        if self.layered and self.is_weighted and self.credibility.volume != "claims":
            raise ValueError('limits and deductibles need credibility.volume = "claims"')
        if both := [name for name in self.layered if name in self.max_rule + self.current_max_rule]:
            raise ValueError(f"{both[0]} is a limit or a deductible. Take it out of the MAX rule")
        coverages = [entry.coverage for entry in self.loss_factors]
        if len(set(coverages)) < len(coverages):
            raise ValueError("loss_factors: two entries are for the same claims. Join them")
        return self

    @property
    def _counts_claims(self) -> bool:
        by_claims = self.method.is_one_way and self.credibility.counts_claims
        return by_claims or self.method is RelativityMethod.FREQUENCY_SEVERITY


def _check_among(key: str, names: Iterable[str], known: Iterable[str], which: str) -> None:
    if unknown := [name for name in names if name not in known]:
        hint = suggestion(unknown[0], known)
        raise ValueError(f"{key}: '{unknown[0]}' is not a variable that is {which}. {hint}")
