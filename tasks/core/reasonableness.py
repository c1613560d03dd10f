"""Questions on settings, selections and an indication that are unlike any seen in practice."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date

from schemas.datasets import DATASETS, Dataset
from schemas.findings import Dimension
from schemas.selections.model import Range
from schemas.spec.filing import FilingSpec
from schemas.spec.limits import given_settings
from schemas.state_data import StateData
from schemas.usual_figures import UsualFigure, usual_for
from schemas.worksheet import TOTAL, Cell, Input, Line, Origin, Unit, split_row_id
from tasks.core.context import Context
from tasks.core.likeliest_input import GivenFigure, in_step_with, likeliest_inputs, read_by, rows_of
from tasks.core.questions import DataQuestion
from tasks.core.review import is_answered
from tasks.core.workpapers import Choice, Workpapers

_AS_IT_STANDS = "The filing uses it as it stands."
_OF_ALL_DATES = {"effective_date", "rate_period_months", "policy_term_months"}
"""Settings that reach the indication through dates, and so have no cell of their own."""


def ask_about_reasonableness(context: Context[FilingSpec], headline: Cell) -> None:
    """Question each implausible setting and selection, and the indication's earliest odd figure."""
    papers = context.papers
    on_spec = dict([*_on_settings(context.spec), *_on_selections(papers)])
    for question in on_spec.values():
        papers.ask(question)
    questioned = [
        key for key, question in on_spec.items() if not is_answered(context.spec, question)
    ]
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
        if not choice.selection or not (usual := papers.declaration(name).plausible):
            continue
        if choice.selected.value not in _widened(usual, choice):
            selected, indicated = choice.selected, choice.indicated
            beside = f", where the data gives {indicated.text}" if indicated else ""
            question = DataQuestion(
                edit="implausible_selection",
                dimension=Dimension.REASONABLENESS,
                message=f"select.{name} is {selected.text}{beside}. In practice it is "
                f"{_in_words(usual, selected.line.unit)}. {_AS_IT_STANDS}",
                facts={"name": name, "value": selected.value},
            )
            yield f"select.{name}", question


def _widened(usual: Range, choice: Choice) -> Range:
    """A selection that only tempers an extreme indicated figure is no slip of the pen."""
    if choice.indicated is None or choice.indicated.value in usual:
        return usual
    return Range(min(usual.low, choice.indicated.value), max(usual.high, choice.indicated.value))


def _on_indication(
    context: Context[FilingSpec], headline: Cell, questioned: Collection[str]
) -> DataQuestion | None:
    """A question on the earliest implausible figure that no other question accounts for."""
    papers = context.papers
    asked_rows = {row for question in papers.questions for row in question.row_ids}
    accounted_for: set[Cell] = set()
    usual_by_line: dict[Line, UsualFigure | None] = {}
    for cell, operands in _earliest_first(headline):
        key = _spec_key(papers, cell)
        is_questioned = key is not None and any(other.startswith(key) for other in questioned)
        if is_questioned or not accounted_for.isdisjoint(operands):
            accounted_for.add(cell)
            continue
        if cell.line not in usual_by_line:
            usual_by_line[cell.line] = usual_for(cell.line)
        if not (figure := usual_by_line[cell.line]) or not (found := _odd(cell, figure)):
            continue
        odd, usual = found
        sides = likeliest_inputs(odd, is_too_high=odd.content.value > usual.high)
        if sides and (rows := rows_of(sides[0])) and asked_rows.issuperset(rows):
            accounted_for.add(cell)
            continue
        return _question(context, odd, figure, usual, sides)
    return None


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
    after_that = f", and after that {others[0]}" if others else ""
    return DataQuestion(
        edit="implausible_indication",
        dimension=Dimension.REASONABLENESS,
        dataset=_dataset(context.data, rows[0]) if rows else None,
        row_ids=rows,
        message=f"The {figure.noun} {odd.address} is {odd.text}. {why} The likeliest cause is "
        f"{first}{after_that}: look for {figure.slip}. {_AS_IT_STANDS}",
        facts={"figure": odd.address, "value": f"{odd.content.value:.3g}"},
    )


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
    return f"from {usual.low:,.10g} to {usual.high:,.10g}"
