"""Indicated relativities, by the spec's method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from schemas.errors import SpecError, suggestion
from schemas.names import caption, in_plain_words
from schemas.report import Block
from schemas.spec.class_plan_table import ClassPlan, RelativityMethod
from schemas.spec.models import Family, Model
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.reuse import reusable
from tasks.core.steps import step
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
from tasks.methods.glm import GlmFit, all_tests, fit_glm
from tasks.methods.glm.exhibit import model_blocks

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
    coverage: str = ""
    """Empty where one plan rates the whole line."""

    def named(self, variable: str) -> str:
        """A variable as the names of sheets and selections have it."""
        return f"{self.coverage}.{variable}" if self.coverage else variable

    def title(self, variable: str) -> str:
        if not self.coverage:
            return caption(variable)
        return f"{caption(self.coverage)}, {variable.replace('_', ' ')}"

    def of_coverage(self, name: str, title: str) -> tuple[str, str]:
        """The name and title of a sheet that each coverage has one of."""
        if not self.coverage:
            return name, title
        return f"{name}.{self.coverage}", f"{title}: {caption(self.coverage)}"

    def current_of(self, name: str) -> Mapping[str, Content] | None:
        return self.current.relativities.tables.get(name) if self.current else None

    def current_or_flat(self, name: str) -> Mapping[str, Content]:
        flat = Input.assumed(1, "not now rated")
        levels = self.experience.levels[name].cat.categories
        return self.current_of(name) or dict.fromkeys(levels, flat)


@dataclass(frozen=True)
class Weighted:
    """A variable's relativities after credibility, with the weights and a note on how."""

    credibility: Line
    relativities: Line
    note: str


@dataclass(frozen=True, eq=False)
class IndicatedRelativities:
    """The indicated relativities of each variable that is charged for.

    A level on which the data is silent is left out. `free` has every variable fitted freely.
    `offset` has those rated anew, fitted with the kept ones held at their current relativities; it
    is empty if none is so held.
    """

    free: ByLevel
    offset: ByLevel = field(default_factory=dict)
    blocks: Sequence[Block] = ()
    """The sheets or the models behind them."""
    weighted: Mapping[str, Weighted] = field(default_factory=dict)
    sheets: Sequence[Worksheet] = ()
    """Those behind the limit, the deductible, the territories and the weights."""

    def of(self, name: str) -> Mapping[str, Content]:
        return self.offset.get(name, self.free[name])


@step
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


@step
def indicate_relativities(
    papers: Workpapers, inputs: RelativityInputs, *, with_exhibits: bool
) -> IndicatedRelativities:
    if not inputs.section.method.is_one_way:
        return _by_models(papers, inputs, with_exhibits)
    credibility, standard = inputs.section.credibility, None
    sheets: list[Worksheet] = []
    if credibility.method == "limited_fluctuation":
        named = inputs.of_coverage("class_plan.credibility", "Standard for full credibility")
        sheets.append(papers.sheet(*named))
        source = Input.spec(credibility.standard, "class_plan.credibility.standard")
        label = f"Fully credible {credibility.volume}"
        standard = sheets[0].figure("standard", label, Unit.COUNT, source)
    tables = {}
    for name in inputs.section.charged:
        line, basis = _one_way(papers, inputs, name, standard)
        tables[name] = line.cells
        sheets += [line.sheet, *basis]
    return IndicatedRelativities(tables, blocks=sheets)


def _one_way(
    papers: Workpapers, inputs: RelativityInputs, name: str, standard: Cell | None
) -> tuple[Line, list[Worksheet]]:
    """One-way relativities. With no `standard`, also the sheet that estimates credibility."""
    section, experience, current = inputs.section, inputs.experience, inputs.current
    levels = experience.levels[name]
    by_loss_ratio = section.method is RelativityMethod.ONE_WAY_LOSS_RATIO
    title = f"{inputs.title(name)}: {'loss ratio' if by_loss_ratio else 'pure premium'} method"
    sheet = level_sheet(papers, f"one_way.{inputs.named(name)}", title, levels)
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
        sources = current.rerated_by_level(name, sums_by_level(levels, weights))
        is_partial = experience.is_adjusted or experience.restated or inputs.coverage
        label = "Premium at these variables' rates" if is_partial else "Premium at current rates"
        premium = totalled(sheet, "premium", label, Unit.DOLLARS, sources)
    else:
        weights = experience.exposure * RelativityTables({name: table}).of(experience.levels)
    basis = []
    if standard:
        credibility = square_root_credibility(lines[section.credibility.volume], standard)
    else:
        title = f"{inputs.title(name)}: Bühlmann-Straub credibility"
        basis.append(papers.sheet(f"class_plan.credibility.{inputs.named(name)}", title))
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


def _by_models(
    papers: Workpapers, inputs: RelativityInputs, with_exhibits: bool
) -> IndicatedRelativities:
    section, experience = inputs.section, inputs.experience
    held = _held(section)
    kept = RelativityTables({name: inputs.current_or_flat(name) for name in held})
    by_loss_ratio = section.method is RelativityMethod.LOSS_RATIO
    fitted = _fit_models(
        section.model_copy(update={"caps": None}),
        experience.for_models,
        inputs.bases,
        inputs.current.of(experience.levels) if inputs.current and by_loss_ratio else None,
        kept.of(experience.levels) if held and section.used_as("rate") else None,
        with_exhibits,
    )
    if by_loss_ratio:
        papers.disclose(TOPIC, _LOSS_RATIOS)
    for note in fitted.notes:
        is_named = not inputs.coverage or inputs.coverage.replace("_", " ") in note
        papers.disclose(TOPIC, note if is_named else f"{caption(inputs.coverage)}: {note}")
    source = f"Rating model, with {listed(map(in_plain_words, held))} as an offset"
    free = _tables(fitted.free, experience, "Rating model")
    return IndicatedRelativities(free, _tables(fitted.offset, experience, source), fitted.blocks)


def _held(section: ClassPlan) -> list[str]:
    return [name for name in section.used_as("keep") if section.variables[name].offset]


@dataclass(frozen=True)
class _FittedModels:
    """What the plan takes from its models. The fits hold every row, and are not kept."""

    free: Mapping[str, Mapping[str, float]]
    offset: Mapping[str, Mapping[str, float]]
    notes: Sequence[str]
    blocks: Sequence[Block]


@reusable
def _fit_models(
    section: ClassPlan,
    experience: PolicyExperience,
    bases: Mapping[str, str],
    current_rates: Floats | None,
    kept: Floats | None,
    with_exhibits: bool,
) -> _FittedModels:
    """Fit the plan freely, and again with each row's `kept` relativities as an offset."""
    modeller = Modeller(section, experience, bases)
    losses = modeller.expected_losses(current_rates)
    fit = _rating_model(modeller, losses, section.charged, None)
    free, offset = {name: fit.relativities[name] for name in section.charged}, {}
    if kept is not None:
        others = [name for name in section.charged if name not in _held(section)]
        found = _rating_model(modeller, losses, others, kept).relativities
        offset = {name: found[name] for name in section.used_as("rate")}
    blocks: list[Block] = []
    for title, model in modeller.fits.items() if with_exhibits else ():
        blocks += model_blocks(model, title, all_tests(model))
    return _FittedModels(free, offset, [*modeller.notes, *fit.notes], blocks)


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


def _tables(
    relativities: Mapping[str, Mapping[str, float]], experience: PolicyExperience, source: str
) -> ByLevel:
    tables = {}
    for name, values in relativities.items():
        claims = sums_by_level(experience.levels[name], experience.listed_counts)
        tables[name] = {
            level: Input.method(value, source, cells=experience.factors)
            for level, value in values.items()
            if claims[level]
        }
    return tables
