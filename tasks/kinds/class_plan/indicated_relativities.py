"""Indicated relativities, by the spec's method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from schemas.errors import SpecError, suggestion
from schemas.names import caption
from schemas.spec.class_plan import ClassPlan, RelativityMethod
from schemas.spec.models import Family, Model
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.components import EXPOSURE, Modeller
from tasks.kinds.class_plan.current_rates import CurrentPlan
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.level_lines import by_level, level_sheet, summed, totalled
from tasks.kinds.class_plan.one_way import (
    estimated_credibility,
    level_variances,
    loss_ratio_method,
    pure_premium_method,
    square_root_credibility,
)
from tasks.kinds.class_plan.rating import ByLevel, RelativityTables, sums_by_level
from tasks.methods.glm import GlmFit, fit_glm

_MODELLED, _OFFSET = "Modelled losses", "Kept relativities"
_LOSS_RATIOS = (
    "Relativities rest on a model of loss ratios. Such a model follows no standard distribution, "
    "cannot be checked against what is known of frequency and severity, and lapses when rates "
    "change (Werner and Guven, 2007). Models of frequency and severity are to be preferred."
)


@dataclass(frozen=True)
class RelativityInputs:
    """What relativities are estimated for and from. `bases` has each variable's base level."""

    section: ClassPlan
    experience: PolicyExperience
    current: CurrentPlan | None
    bases: Mapping[str, str]

    def current_of(self, name: str) -> Mapping[str, Content] | None:
        return self.current.relativities.tables.get(name) if self.current else None

    def current_or_flat(self, name: str) -> Mapping[str, Content]:
        flat = Input.assumed(1, "not now rated")
        levels = self.experience.levels[name].cat.categories
        return self.current_of(name) or dict.fromkeys(levels, flat)


@dataclass(frozen=True)
class IndicatedRelativities:
    """The indicated relativities of each variable that is charged for.

    A level on which the data is silent is left out. `free` has every variable fitted freely.
    `offset` has those rated anew, fitted with the kept ones held at their current relativities; it
    is empty if none is so held.
    """

    free: ByLevel
    offset: ByLevel = field(default_factory=dict)
    fits: Mapping[str, GlmFit] = field(default_factory=dict)
    sheets: Sequence[Worksheet] = ()

    def of(self, name: str) -> Mapping[str, Content]:
        return self.offset.get(name, self.free[name])


def base_levels(
    section: ClassPlan, experience: PolicyExperience, current: CurrentPlan | None
) -> dict[str, str]:
    """Each variable's base level: the spec's, or the largest with claims, of any now at 1 first."""
    bases = {}
    for name in section.used_as("rate", "keep", "model"):
        exposure = sums_by_level(experience.levels[name], experience.exposure)
        losses = sums_by_level(experience.levels[name], experience.listed_counts)
        usable = [level for level in exposure if losses[level]]
        rated = current.relativities.tables.get(name, {}) if current else {}
        at_one = [level for level in usable if level in rated and rated[level].value == 1]
        base = section.variables[name].base or max(at_one or usable, key=exposure.__getitem__)
        if base not in usable:
            raise SpecError(
                f"class_plan.variables.{name}.base: '{base}' is not a level with claims. "
                f"{suggestion(base, usable)}"
            )
        bases[name] = base
    return bases


def indicate_relativities(papers: Workpapers, inputs: RelativityInputs) -> IndicatedRelativities:
    if not inputs.section.method.is_one_way:
        return _by_models(papers, inputs)
    credibility, standard = inputs.section.credibility, None
    sheets: list[Worksheet] = []
    if credibility.method == "limited_fluctuation":
        sheets.append(papers.sheet("class_plan.credibility", "Standard for full credibility"))
        source = Input.spec(credibility.standard, "class_plan.credibility.standard")
        label = f"Fully credible {credibility.volume}"
        standard = sheets[0].figure("standard", label, Unit.COUNT, source)
    tables = {}
    for name in inputs.section.charged:
        line, basis = _one_way(papers, inputs, name, standard)
        tables[name] = line.cells
        sheets += [line.sheet, *basis]
    return IndicatedRelativities(tables, sheets=sheets)


def _one_way(
    papers: Workpapers, inputs: RelativityInputs, name: str, standard: Cell | None
) -> tuple[Line, list[Worksheet]]:
    """One-way relativities. With no `standard`, also the sheet that estimates credibility."""
    section, experience, current = inputs.section, inputs.experience, inputs.current
    levels = experience.levels[name]
    by_loss_ratio = section.method is RelativityMethod.ONE_WAY_LOSS_RATIO
    title = f"{caption(name)}: {'loss ratio' if by_loss_ratio else 'pure premium'} method"
    sheet = level_sheet(papers, f"one_way.{name}", title, levels)
    lines = {
        key: summed(sheet, key, levels, experience)
        for key in ("exposure", "claims", "losses")
        if key != "claims" or section.credibility.counts_claims
    }
    table = inputs.current_or_flat(name)
    relativities = by_level(sheet, "current", "Current", table.get)
    premium = None
    if by_loss_ratio and current:
        weights = experience.exposure * current.of(experience.levels)
        sources = {k: current.rerated(v) for k, v in sums_by_level(levels, weights).items()}
        premium = totalled(sheet, "premium", "Premium at current rates", Unit.DOLLARS, sources)
    else:
        weights = experience.exposure * RelativityTables({name: table}).of(experience.levels)
    basis = []
    if standard:
        credibility = square_root_credibility(lines[section.credibility.volume], standard)
    else:
        title = f"{caption(name)}: Bühlmann-Straub credibility"
        basis.append(papers.sheet(f"class_plan.credibility.{name}", title))
        weight = premium or _at_current(lines["exposure"], relativities)
        variances = level_variances(levels, experience.losses, weights)
        credibility = estimated_credibility(basis[0], weight, variances)
    rest = (lines["losses"], relativities, credibility, inputs.bases[name])
    if premium:
        return loss_ratio_method(premium, *rest), basis
    return pure_premium_method(lines["exposure"], *rest), basis


def _at_current(exposure: Line, current: Line) -> Line:
    """Exposure at current relativities, so that what the plan explains is not taken as variance."""
    amounts = {cell.key: exposure[cell.key] * cell for cell in current}
    return totalled(exposure.sheet, "weight", "Exposure times current", Unit.COUNT, amounts, 2)


def _by_models(papers: Workpapers, inputs: RelativityInputs) -> IndicatedRelativities:
    section, experience = inputs.section, inputs.experience
    modeller = Modeller(section, experience, inputs.bases)
    losses = modeller.expected_losses(inputs.current)
    held = [name for name in section.used_as("keep") if section.variables[name].offset]
    free = _rating_model(modeller, losses, section.charged, None)
    offset: ByLevel = {}
    if held and (rated := section.used_as("rate")):
        kept = RelativityTables({name: inputs.current_or_flat(name) for name in held})
        others = [name for name in section.charged if name not in held]
        fit = _rating_model(modeller, losses, others, kept.of(experience.levels))
        offset = _tables(fit, rated, experience, f"Rating model, with {listed(held)} as an offset")
    if section.method is RelativityMethod.LOSS_RATIO:
        papers.disclose(TOPIC, _LOSS_RATIOS)
    for note in (*modeller.notes, *free.notes):
        papers.disclose(TOPIC, note)
    tables = _tables(free, section.charged, experience, "Rating model")
    return IndicatedRelativities(tables, offset, modeller.fits)


def _rating_model(
    modeller: Modeller, losses: Floats, names: list[str], offset: Floats | None
) -> GlmFit:
    """The plan's own variables, fitted to the modelled losses so that each level's total is met."""
    terms = (*modeller.controls, *modeller.terms(names, losses).values())
    frame = modeller.frame(
        **{_MODELLED: losses, _OFFSET: np.ones(len(losses)) if offset is None else offset}
    )
    model = Model(family=Family.QUASI_POISSON, terms=terms)
    return fit_glm(frame, model, amount=_MODELLED, exposure=EXPOSURE, offset=_OFFSET)


def _tables(fit: GlmFit, names: list[str], experience: PolicyExperience, source: str) -> ByLevel:
    relativities, tables = fit.relativities, {}
    for name in names:
        claims = sums_by_level(experience.levels[name], experience.listed_counts)
        tables[name] = {
            level: Input.method(value, source)
            for level, value in relativities[name].items()
            if claims[level]
        }
    return tables
