"""A variable's worksheet: its experience, and its current, indicated and selected relativities."""

from collections.abc import Mapping
from typing import Literal

from schemas.errors import DataError, SpecError, UsageError
from schemas.report import Chart, Series
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.cover import question_cheaper_cover
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.indicated_relativities import IndicatedRelativities, RelativityInputs
from tasks.kinds.class_plan.level_lines import by_level, level_keys, level_sheet, summed
from tasks.kinds.class_plan.weighting import standard_in_words
from tasks.methods.relativities.smoothing import smooth_levels


def select_relativities(
    papers: Workpapers, inputs: RelativityInputs, indication: IndicatedRelativities, name: str
) -> Line:
    variable, base = inputs.section.variables[name], inputs.bases[name]
    sheet, key = _experience_sheet(papers, inputs, name), inputs.named(name)
    rated = inputs.current_of(name)
    current = rated and by_level(sheet, "current", "Current", rated.get)
    if current:
        question_cheaper_cover(papers, inputs, name, "current", current.cells)
    if name in indication.offset and not _is_compact(inputs):
        by_level(sheet, "without_offsets", "Without offsets", indication.free[name].get)
    default = by_level(sheet, "indicated", "Indicated", indication.of(name).get)
    if current and variable.use == "keep":
        if chosen := papers.selected_under(_key(key, "")):
            raise SpecError(
                f"select.{chosen[0]}: {name} keeps its current relativities. Remove the selection, "
                'or give the variable use = "rate".'
            )
        sheet.notes.append("The current relativities are kept.")
        decimals = max(cell.decimals_shown for cell in current)
        return sheet.line(
            "selected", "Selected", Unit.FACTOR, current.cells, decimals=decimals, key_result=True
        )
    if weighted := indication.weighted.get(name):
        weights = weighted.credibility
        sheet.line("credibility", "Credibility", Unit.FACTOR, weights.cells, decimals=2)
        default = by_level(sheet, "weighted", "Weighted", weighted.relativities.cells.get)
        if inputs.section.is_weighted or variable.priced_as == "territory":
            sheet.notes.append(standard_in_words(inputs))
        sheet.notes.append(weighted.note)
    if variable.smooth:
        default = _smoothed(default, inputs, name)
    if current and current[base].value != 1:
        sheet.notes.append(f"The base level is now {base}, where the current relativity is not 1.")
    silent = [level for level in level_keys(sheet) if level not in default]
    held = {}
    if current and silent:
        held = by_level(
            sheet,
            "held",
            "Current, to base",
            lambda level: current[level] / current[base] if level not in default else None,
        ).cells
    selected = by_level(sheet, "selected", "Selected", lambda _: None, key_result=True)
    _choose(papers, selected, key, {**default.cells, **held})
    if unselected := [f"'{k}'" for k in silent if not papers.is_selected(_key(key, k))]:
        papers.disclose(
            TOPIC,
            f"{inputs.title(name)} has no claims at {listed(unselected)}, where the current "
            "relativity to the base level is kept.",
        )
    if current and _is_compact(inputs):
        _add_change(selected, current, base)
    question_cheaper_cover(papers, inputs, name, "selected", selected.cells)
    return selected


def _is_compact(inputs: RelativityInputs) -> bool:
    """Whether credibility and the change take the place of the losses and one-way relativities."""
    return bool(inputs.coverage or inputs.section.needs_standard or inputs.section.layered)


def _add_change(selected: Line, current: Line, base: str) -> None:
    """The change in each relativity, with the current ones put on the same base level."""

    def change(level: str) -> Content:
        ratio = selected[level] / current[level]
        return ratio - 1 if current[base].value == 1 else ratio * current[base] - 1

    by_level(selected.sheet, "change", "Change", change, Unit.CHANGE)


def _key(name: str, level: str) -> str:
    return f"class_plan.{name}.{level}"


def _choose(papers: Workpapers, line: Line, name: str, defaults: Mapping[str, Cell]) -> None:
    levels = level_keys(line.sheet)
    lacking = [
        level
        for level in levels
        if not (level in defaults and defaults[level].value > 0)
        and not papers.is_selected(_key(name, level))
    ]
    if lacking:
        raise SpecError(
            f"The data gives {name} no relativity at {listed(map(repr, lacking))}, for want of "
            f"claims. Band or group such a level with another, or select its relativity: add "
            f'[select.class_plan.{name}."{lacking[0]}"] with a value and a reason.'
        )
    for level in levels:
        papers.choose(_key(name, level), line, level, defaults.get(level))


def _experience_sheet(papers: Workpapers, inputs: RelativityInputs, name: str) -> Worksheet:
    experience, base = inputs.experience, inputs.bases[name]
    levels = experience.levels[name]
    sheet = level_sheet(papers, f"relativities.{inputs.named(name)}", inputs.title(name), levels)
    exposure, _ = (summed(sheet, key, levels, experience) for key in ("exposure", "claims"))
    if _is_compact(inputs):
        return sheet
    losses = summed(sheet, "losses", levels, experience)

    def one_way(level: str) -> Content | None:
        if not exposure[level].value:
            return None
        return losses[level] / exposure[level] / (losses[base] / exposure[base])

    by_level(sheet, "one_way", "One-way", one_way)
    return sheet


def _smoothed(indicated: Line, inputs: RelativityInputs, name: str) -> Line:
    variable, exposure = inputs.section.variables[name], indicated.sheet.lines["exposure"]
    cells = [cell for cell in indicated if exposure[cell.key].value]
    values = {cell.key: cell.value for cell in cells}
    weights = {level: exposure[level].value for level in values}
    try:
        smooth = smooth_levels(values, weights, variable.smooth or "linear", variable.knots)
    except (DataError, UsageError) as error:
        raise SpecError(f"class_plan.variables.{name}.smooth: {error}") from None
    if min(smooth.values()) <= 0:
        raise SpecError(
            f"class_plan.variables.{name}.smooth: the line falls to zero or below. Use "
            '"log-linear", or add knots.'
        )
    text = f"Smoothed ({variable.smooth}) on exposure, and rebased"
    base = smooth[inputs.bases[name]]
    sources = {
        level: Input.method(value / base, text, cells=cells) for level, value in smooth.items()
    }
    return by_level(indicated.sheet, "smoothed", "Smoothed", sources.get)


def relativity_chart(proposed: Line) -> Chart:
    sheet = proposed.sheet
    places = {level: float(place) for place, level in enumerate(level_keys(sheet))}

    def series(line: Line, label: str, style: Literal["points", "line"]) -> Series:
        cells = list(line)
        return Series(label, [places[c.key] for c in cells], [c.value for c in cells], style)

    shown = [
        sheet.lines[name] for name in ("one_way", "current", "indicated") if name in sheet.lines
    ]
    drawn = [
        *(series(line, line.label, "points") for line in shown),
        series(proposed, "Proposed", "line"),
    ]
    return Chart(
        f"{sheet.title}: relativities",
        "",
        "Relativity",
        Unit.FACTOR,
        drawn,
        categories=list(places),
    )
