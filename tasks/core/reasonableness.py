"""Questions on settings, selections and an indication that are unlike any seen in practice."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from schemas.datasets import DATASETS, Dataset
from schemas.findings import Dimension
from schemas.selections.methods import LINK_RATIOS, TAILS
from schemas.selections.model import Range, plain
from schemas.spec.filing import FilingSpec
from schemas.spec.limits import given_settings
from schemas.state_data import StateData
from schemas.usual_figures import UsualFigure, usual_for
from schemas.worksheet import TOTAL, Cell, Input, Origin, Unit, Worksheet, split_row_id
from tasks.core.context import Context
from tasks.core.likeliest_input import (
    GivenFigure,
    in_step_with,
    likeliest_inputs,
    read_by,
    rows_of,
    unchecked_judgment,
)
from tasks.core.questions import DataQuestion, Fact
from tasks.core.review import is_answered
from tasks.core.steps import step
from tasks.core.workpapers import Choice, Workpapers

_AS_IT_STANDS = "The filing uses it as it stands."
_FAR_APART = 30
"""A selection that is so many times its indicated figure, or so many less, is in other units."""
_NEAR = 2
_LINKS_APART = 1.5
_TAIL_AGES = 20
"""No tail holds more development than the last link ratio would give at so many more ages."""
_IN_SPEC = "a percentage that is not a fraction, or an amount in other units"
_OF_ALL_DATES = {"effective_date", "rate_period_months", "policy_term_months"}
"""Settings that reach the indication through dates, and so have no cell of their own."""


def ask_about_reasonableness(context: Context[FilingSpec], headline: Cell) -> None:
    """Question each implausible setting and selection, and the indication's earliest odd figure."""
    papers = context.papers
    on_spec = dict([*_on_settings(context.spec), *_on_selections(papers)])
    for question in on_spec.values():
        papers.ask(question)
    questioned = {
        key: question.facts["value"]
        for key, question in on_spec.items()
        if not is_answered(context.spec, question)
    }
    if _OF_ALL_DATES.isdisjoint(questioned) and (
        found := _on_indication(context, headline, questioned)
    ):
        papers.ask(found)


def oddities_in_spec(context: Context[FilingSpec]) -> list[str]:
    """A sentence on each implausible setting and selection, for a calculation that has failed."""
    asked = (*_on_settings(context.spec), *_on_selections(context.papers))
    return [
        f"This may be the cause: {question.message.removesuffix(_AS_IT_STANDS).strip()}"
        for _, question in asked
        if not is_answered(context.spec, question)
    ]


def _on_settings(spec: FilingSpec) -> Iterator[tuple[str, DataQuestion]]:
    for setting in given_settings(spec):
        if setting.limits.plausible and not setting.is_plausible:
            value, usual = setting.value, setting.limits.in_words(setting.limits.plausible)
            question = DataQuestion(
                edit="implausible_setting",
                dimension=Dimension.REASONABLENESS,
                message=f"{setting.key} is {setting.shown}. In practice it is {usual}. "
                + _AS_IT_STANDS,
                facts={
                    "key": setting.key,
                    "value": value.isoformat() if isinstance(value, date) else value,
                },
            )
            yield setting.key, question


def _on_selections(papers: Workpapers) -> Iterator[tuple[str, DataQuestion]]:
    for name, choice in papers.choices.items():
        if choice.selection and (why := _doubt(papers, choice)):
            selected, indicated = choice.selected, choice.indicated
            beside = f", where the data gives {indicated.text}" if indicated else ""
            question = DataQuestion(
                edit="implausible_selection",
                dimension=Dimension.REASONABLENESS,
                message=f"select.{name} is {selected.text}{beside}. {why} {_AS_IT_STANDS}",
                facts={"name": name, "value": selected.value},
            )
            yield f"select.{name}", question


def _doubt(papers: Workpapers, choice: Choice) -> str | None:
    """Why a selection is implausible: by its range or, if it has none, by its indicated figure."""
    if usual := papers.declaration(choice.name).plausible:
        if choice.selected.value in _widened(usual, choice):
            return _beyond_the_triangle(choice) if usual in (LINK_RATIOS, TAILS) else None
        return f"In practice it is {_in_words(usual, choice.selected.line.unit)}."
    if _has_no_range(papers, choice) and _times_apart(choice) > _FAR_APART:
        return f"That suggests {_IN_SPEC}."
    return None


def _beyond_the_triangle(choice: Choice) -> str | None:
    """Why a link ratio or a tail is implausible for its own triangle, though not for every one."""
    if not choice.name.startswith("development."):
        return None
    cells, selected = list(choice.selected.line), choice.selected.value
    before = [cell.value for cell in cells[: cells.index(choice.selected)]][-1:]
    indicated = [choice.indicated.value] if choice.indicated else []
    if not choice.name.endswith("tail"):
        known = indicated or before
        if known and not min(1, *known) / _LINKS_APART <= selected <= max(1, *known) * _NEAR:
            return "That is far from the development that the triangle shows."
    elif before and selected > max(_LINKS_APART * max([1, *indicated]), before[0] ** _TAIL_AGES):
        return f"The last link ratio is only {before[0]:.3f}, so development has all but stopped."
    return None


def _has_no_range(papers: Workpapers, choice: Choice) -> bool:
    """Whether it depends on the size of the book, as dollars do and a share does not."""
    declared, unit = papers.declaration(choice.name), choice.selected.line.unit
    if declared.unit is Unit.DATE or declared.plausible:
        return False
    return declared.unit is None or declared.possible_in(unit).high > 1


def _times_apart(choice: Choice) -> float:
    """The larger of the selected and indicated figures over the smaller. 0 if either is lacking."""
    low, high = sorted([choice.selected.value, choice.indicated.value if choice.indicated else 0])
    return high / low if low > 0 else 0


def _widened(usual: Range, choice: Choice) -> Range:
    """A selection that only tempers an extreme indicated figure is no slip of the pen."""
    if choice.indicated is None or choice.indicated.value in usual:
        return usual
    return Range(min(usual.low, choice.indicated.value), max(usual.high, choice.indicated.value))


def _on_indication(
    context: Context[FilingSpec], headline: Cell, questioned: Mapping[str, Fact]
) -> DataQuestion | None:
    """A question on the earliest implausible figure that no other question accounts for."""
    papers = context.papers
    if not any(_has_odd_figure(sheet, sheet.size) for sheet in papers.sheets):
        return None  # as is usual, and far quicker to find than by following the headline back
    asked_rows = {row for question in papers.questions for row in question.row_ids}
    accounted_for: set[Cell] = set()
    for cell, operands in _earliest_first(headline):
        if _is_questioned(papers, cell, questioned) or not accounted_for.isdisjoint(operands):
            accounted_for.add(cell)
            continue
        if not (figure := usual_for(cell.line)) or not (found := _odd(cell, figure)):
            continue
        odd, usual = found
        sides = likeliest_inputs(odd, is_too_high=odd.content.value > usual.high)
        if sides and (rows := rows_of(sides[0])) and asked_rows.issuperset(rows):
            accounted_for.add(cell)
            continue
        is_traced = sides and sides[0][0].is_out_of_step(raising=odd.content.value > usual.high)
        if not (is_traced or figure.is_by_year) and (judgment := _judgment_behind(papers, odd)):
            sides = [[judgment], *sides]
        return _question(context, odd, figure, usual, sides)
    return None


@step
def _has_odd_figure(sheet: Worksheet, size: int) -> bool:
    """`size` tells the sheet from itself before it was added to."""
    judged = ((line, figure) for line in sheet.lines.values() if (figure := usual_for(line)))
    return any(_odd(cell, figure) for line, figure in judged for cell in line)


def _is_questioned(papers: Workpapers, cell: Cell, questioned: Mapping[str, Fact]) -> bool:
    """A cell may cite a setting loosely, so one with its value and its section is taken for it."""
    if not questioned or (key := _spec_key(papers, cell)) is None:
        return False
    section = re.split(r"\W", key)[0]
    return any(
        other.startswith(key) or (other.startswith(section) and value == cell.content.value)
        for other, value in questioned.items()
    )


def _judgment_behind(papers: Workpapers, odd: Cell) -> GivenFigure | None:
    choices = {choice.selected: choice for choice in papers.choices.values() if choice.selection}

    def is_unchecked(cell: Cell) -> bool:
        if choice := choices.get(cell):
            return _has_no_range(papers, choice) and not 0 < _times_apart(choice) <= _NEAR
        return _is_from_spec(cell) and cell.line.unit is Unit.DOLLARS

    def is_experience(cell: Cell) -> bool:
        figure = usual_for(cell.line)
        return figure is not None and figure.is_by_year

    return unchecked_judgment(odd, is_unchecked, is_experience)


def _earliest_first(headline: Cell) -> Iterator[tuple[Cell, list[Cell]]]:
    """Each figure that the headline rests on, with its operands, and after all of them."""
    operands: dict[Cell, list[Cell]] = {}
    waiting = [(headline, False)]
    while waiting:
        cell, is_ready = waiting.pop()
        if is_ready:
            yield cell, operands[cell]
        elif cell not in operands:
            operands[cell] = read_by(cell)
            waiting += [(cell, True), *((other, False) for other in reversed(operands[cell]))]


def _spec_key(papers: Workpapers, cell: Cell) -> str | None:
    """The setting or selection that the cell holds, if it holds one."""
    if not isinstance(cell.content, Input):
        return None
    if cell.content.source.origin is Origin.SELECTION:
        names = (name for name, choice in papers.choices.items() if choice.selected is cell)
        return f"select.{next(names, cell.address)}"
    return cell.content.source.text if cell.content.source.origin is Origin.SPEC else None


def _odd(cell: Cell, figure: UsualFigure) -> tuple[Cell, Range] | None:
    """A year on the cell's line that is implausible, or the cell if it is, and the range missed."""
    if _is_from_spec(cell):  # it has a range of its own
        return None
    if figure.is_by_year and (in_step := in_step_with(cell.line)):
        for year in cell.line:
            if year.key != TOTAL and year.content.value > 0 and year.content.value not in in_step:
                return year, in_step
    return None if cell.content.value in figure.usual else (cell, figure.usual)


def _is_from_spec(cell: Cell) -> bool:
    content = cell.content
    if isinstance(content, Input):
        return content.source.origin in (Origin.SPEC, Origin.SELECTION)
    return isinstance(content, Cell) and _is_from_spec(content)


def _question(
    context: Context[FilingSpec],
    odd: Cell,
    figure: UsualFigure,
    usual: Range,
    sides: Sequence[Sequence[GivenFigure]],
) -> DataQuestion:
    names = [_named(context, side) for side in sides]
    rows = rows_of(sides[0]) if sides else []
    if odd.line.unit is Unit.YEARS or not names:
        names, rows = ["effective_date", "the years of the data"], []
    why = "The other years' are of quite another size."
    if usual is figure.usual:
        why = f"In practice it is {_in_words(usual, odd.line.unit)}."
    first, *others = dict.fromkeys(names)
    slip = _IN_SPEC if sides and not rows and odd.line.unit is not Unit.YEARS else figure.slip
    after_that = f", and after that {others[0]}" if others else ""
    return DataQuestion(
        edit="implausible_indication",
        dimension=Dimension.REASONABLENESS,
        dataset=_dataset(context.data, rows[0]) if rows else None,
        row_ids=rows,
        message=f"The {figure.noun}{_place(odd)} is {odd.text}. {why} The likeliest cause is "
        f"{first}{after_that}: look for {slip}. {_AS_IT_STANDS}",
        facts={"figure": odd.address, "value": f"{odd.content.value:.3g}"},
    )


def _place(cell: Cell) -> str:
    """Where a figure stands, in its exhibit's words."""
    key = {"": "", TOTAL: " in total"}.get(cell.key, f" for {cell.key}")
    return f"{key}, on the line '{cell.line.label}' of '{cell.line.sheet.title}',"


def _named(context: Context[FilingSpec], inputs: Sequence[GivenFigure]) -> str:
    """A setting or a selection by its key, and data by its title and file."""
    first = inputs[0]
    if not (rows := rows_of(inputs)):
        return _spec_key(context.papers, first.cell) or first.source.text
    file, _, _ = context.data.place(rows[0])
    return f"the {_dataset(context.data, rows[0]).title.lower()} in {file}"


def _dataset(data: StateData, row_id: int) -> Dataset:
    load_id, _ = split_row_id(row_id)
    return DATASETS[data.loads.loc[data.loads["load_id"] == load_id, "dataset"].iloc[0]]


def _in_words(usual: Range, unit: Unit) -> str:
    """Such as 'from -25% to 25%'."""
    if unit in (Unit.PERCENT, Unit.CHANGE):
        return f"from {usual.low * 100:,g}% to {usual.high * 100:,g}%"
    return f"from {plain(usual.low)} to {plain(usual.high)}"
