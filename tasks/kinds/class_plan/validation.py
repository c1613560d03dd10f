"""Tests of the indicated relativities: on policies held out, year by year, and against current."""

from dataclasses import dataclass, replace
from typing import Literal

from schemas.errors import DataError
from schemas.names import caption
from schemas.report import Block, Chart, Heading, Listing, Series
from schemas.worksheet import TOTAL, Cell, Content, Input, Line, Precision, Unit
from tasks.core.arrays import Floats
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.current_rates import CurrentPlan
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.histogram import band_changes
from tasks.kinds.class_plan.in_force import TOPIC, PoliciesInForce
from tasks.kinds.class_plan.indicated_relativities import (
    IndicatedRelativities,
    RelativityInputs,
    indicate_relativities,
)
from tasks.kinds.class_plan.level_lines import RELATIVITY_DECIMALS, money_decimals, summed, totalled
from tasks.kinds.class_plan.lift import gini, held_out, quantiles
from tasks.kinds.class_plan.rating import RelativityTables, numbered_levels, sums_by_level

_BANDS = 10
_STYLES: dict[str, Literal["points", "line"]] = {"actual": "points", "expected": "line"}


@dataclass(frozen=True, eq=False)
class Holdout:
    gini: Cell
    current_gini: Cell | None
    blocks: list[Block]


def indicated_plan(
    inputs: RelativityInputs, indication: IndicatedRelativities, *, free: bool
) -> RelativityTables:
    """The indicated plan, with kept variables at their current relativities unless `free`.

    A level on which the data is silent stays where it now is beside the base level.
    """
    tables: dict[str, dict[str, Content]] = {}
    for name in inputs.section.charged:
        current = inputs.current_or_flat(name)
        base = current[inputs.bases[name]].value
        tables[name] = {k: Input.assumed(v.value / base, "as now") for k, v in current.items()}
        if free or inputs.section.variables[name].use == "rate":
            found = indication.free[name] if free else indication.of(name)
            if not free and name in indication.weighted:
                found = indication.weighted[name].relativities.cells
            tables[name] |= {level: figure for level, figure in found.items() if figure.value > 0}
        else:
            tables[name] = dict(current)
    return RelativityTables(tables, inputs.section.max_rule)


@step
def holdout_test(papers: Workpapers, inputs: RelativityInputs, seed: int) -> Holdout | None:
    """Refit without a share of the policies, and compare those with what the refit expects."""
    share, experience = inputs.section.holdout, inputs.experience
    if not inputs.section.charged:
        return None
    if not share:
        papers.disclose(TOPIC, "The relativities are not tested on policies held out.")
        return None
    is_held = held_out(experience.policies["policy"], share, seed)
    rest, held = experience.subset(~is_held), experience.subset(is_held)
    try:
        plan = _refitted(replace(inputs, experience=rest), held)
    except DataError as error:
        which = f" for {caption(inputs.coverage)}" if inputs.coverage else ""
        papers.disclose(TOPIC, f"The test on policies held out could not be made{which}. {error}")
        return None
    rates = plan.of(held.levels) * rest.losses.sum() / (rest.exposure @ plan.of(rest.levels))
    lift, chart = _lift(papers, inputs, held, rates)
    lift.sheet.notes.append(
        f"{100 * share:g}% of the policies were drawn with seed {seed}. The indicated relativities "
        "were refitted without them, before any smoothing, selection or cap."
    )
    if inputs.section.needs_standard:
        lift.sheet.notes.append("The test is of the plan's method, before any further credibility.")
    sheet = papers.sheet(
        *inputs.of_coverage("class_plan.gini", "Gini index on the policies held out")
    )
    sheet.notes.append(
        "Twice the area between the diagonal and the curve of losses against exposure, from the "
        "lowest rate up. A flat rate scores 0."
    )

    def index(name: str, label: str, of: Floats) -> Cell:
        source = Input.method(gini(of, held.exposure, held.losses), "Policies held out")
        return sheet.figure(name, label, Unit.FACTOR, source)

    indicated = index("indicated", "Indicated relativities", rates)
    current = None
    if inputs.current:
        current = index("current", "Current rates", inputs.current.of(held.levels))
    return Holdout(indicated, current, [lift.sheet, chart, sheet])


def _refitted(inputs: RelativityInputs, held: PolicyExperience) -> RelativityTables:
    rest = inputs.experience
    if held.claims.empty:
        raise DataError("They have no claims.")
    for name, base in inputs.bases.items():
        if not sums_by_level(rest.levels[name], rest.listed_counts)[base]:
            raise DataError(f"Without them, the base level of {name} has no claims.")
    indication = indicate_relativities(
        Workpapers(Precision(rounded=False)), inputs, with_exhibits=False
    )
    return indicated_plan(inputs, indication, free=False)


def _lift(
    papers: Workpapers, inputs: RelativityInputs, held: PolicyExperience, rates: Floats
) -> tuple[Line, Chart]:
    groups = numbered_levels(quantiles(rates, held.exposure, _BANDS) + 1)
    bands = list(groups.cat.categories)
    title = "Actual against expected on the policies held out, from the lowest rates up"
    sheet = papers.sheet(
        *inputs.of_coverage("class_plan.lift", title),
        [*bands, TOTAL],
        key_label="Band",
        lines_across=True,
    )
    exposure, actual = (summed(sheet, name, groups, held) for name in ("exposure", "losses"))
    sums = sums_by_level(groups, rates * held.exposure)
    sources = {band: Input.method(amount, "Refitted relativities") for band, amount in sums.items()}
    expected = totalled(sheet, "expected", "Expected losses", Unit.DOLLARS, sources)
    decimals = money_decimals(actual[TOTAL].value / exposure[TOTAL].value)
    series = []
    for name, line in (("actual", actual), ("expected", expected)):
        label = f"{name.capitalize()} pure premium"
        rate = {key: line[key] / exposure[key] for key in sheet.keys}
        drawn = sheet.line(f"{name}_rate", label, Unit.DOLLARS, rate, decimals=decimals)
        values = [drawn[band].value for band in bands]
        series.append(Series(name.capitalize(), range(len(bands)), values, _STYLES[name]))
    ratios = {key: actual[key] / expected[key] for key in sheet.keys if expected[key].value}
    ratio = sheet.line("ratio", "Actual over expected", Unit.FACTOR, ratios)
    axis = "Band of about equal exposure"
    return ratio, Chart("Lift", axis, "Pure premium", Unit.DOLLARS, series, categories=bands)


def consistency(inputs: RelativityInputs, indication: IndicatedRelativities) -> list[Listing]:
    """What each year alone says of a level, with the other variables at their indications."""
    experience = inputs.experience
    if (years := experience.years) is None:
        return []
    plan = replace(indicated_plan(inputs, indication, free=True), max_rule=())
    whole = experience.exposure * plan.of(experience.levels)
    note = (
        "Each year's losses over its exposure, with the exposure weighted by the other variables' "
        "relativities without offsets, and relative to the base level."
    )
    listings = []
    for name in inputs.section.charged:
        levels, base = experience.levels[name], inputs.bases[name]
        weighted = whole / plan.part(experience.levels, name)
        rows: list[list[str | float | None]] = [[level] for level in levels.cat.categories]
        for year in years.cat.categories:
            own = (years == year).to_numpy()
            losses, weight = (sums_by_level(levels, x * own) for x in (experience.losses, weighted))
            for row, level in zip(rows, losses, strict=True):
                is_known = weight[level] and losses[base]
                row.append(
                    losses[level] / weight[level] / (losses[base] / weight[base])
                    if is_known
                    else None
                )
        for row, level in zip(rows, levels.cat.categories, strict=True):
            found = indication.free[name].get(level)
            row.append(found.value if found else None)
        labels = [*years.cat.categories, "Indicated"]
        headings = [
            Heading("Level"),
            *(Heading(k, Unit.FACTOR, RELATIVITY_DECIMALS) for k in labels),
        ]
        listings.append(
            Listing(f"{inputs.title(name)}: consistency over years", headings, rows, [note])
        )
    return listings


def subsidy(
    papers: Workpapers,
    book: PoliciesInForce,
    current: CurrentPlan,
    indicated: RelativityTables,
    width: float,
) -> list[Block]:
    """A histogram of current over indicated premium at one level: Werner and Guven's figure 3."""
    charged, fair = current.of(book.levels), indicated.of(book.levels)
    fair = fair * (book.exposure @ charged) / (book.exposure @ fair)
    bands = band_changes(charged / fair - 1, width)
    title = "Subsidy under the current rates"
    keys, label = [*bands.labels, TOTAL], "Current premium over indicated"
    sheet = papers.sheet("class_plan.subsidy", title, keys, key_label=label, lines_across=True)
    sheet.notes.append(
        "Indicated premium uses the relativities without offsets, at the current overall level. "
        "Policies below 0% are subsidized by those above."
    )

    def line(name: str, label: str, unit: Unit, amounts: Floats) -> Line:
        sums = bands.sums(amounts).items()
        sources = {
            band: Input.method(amount, "Each policy in force, rerated") for band, amount in sums
        }
        return totalled(sheet, name, label, unit, sources)

    exposure = line("exposure", "Exposure", Unit.COUNT, book.exposure)
    line("current", "Current premium", Unit.DOLLARS, book.exposure * charged)
    line("indicated", "Indicated premium", Unit.DOLLARS, book.exposure * fair)
    bars = Series("Exposure", bands.middles, [exposure[k].value for k in bands.labels], "bars")
    return [sheet, Chart("Subsidy", bands.axis(label), "Exposure", Unit.COUNT, [bars], Unit.CHANGE)]
