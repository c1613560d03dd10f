"""The exhibit of why an indication moved: its drivers as a worksheet and a waterfall."""

from collections.abc import Sequence
from typing import NamedTuple

from schemas.report import Block, Exhibit, Heading, Listing, Part, Text, Waterfall, for_workpapers
from schemas.worksheet import Input, Precision, Unit, Worksheet, total


class FigureMove(NamedTuple):
    """The move in the "indicated" or "proposed" `figure`. `levels` has it after each turn."""

    figure: str
    start: float
    levels: Sequence[tuple[str, float]]
    effects: Sequence[tuple[str, float]]


def move_exhibit(
    *,
    first: str,
    second: str,
    unit: Unit,
    moves: Sequence[FigureMove],
    notes: Sequence[str],
    method: Sequence[str],
    label: str = "",
) -> Exhibit:
    """The moves between two named runs, that of the indication first.

    A filing prints no run's id. It gives the first run a `label`, for tables that stand in for the
    worksheets, which go to the workpapers.
    """
    what, decimals = ("change", None) if unit is Unit.CHANGE else ("rate", 2)
    start, end = f"Run {first}", "Total"
    blocks: list[Block] = []
    for move in moves:
        is_indicated = move.figure == "indicated"
        labels = [label for label, _ in move.levels]
        sheet = Worksheet(
            "attribution" if is_indicated else "attribution.proposed",
            f"From {first} to {second}" if is_indicated else f"The proposed {what}",
            [start, *labels, end],
            key_label="Driver",
            lines_across=True,
            precision=Precision(rounded=False),
        )
        given = {
            key: Input.method(figure, "The filing, recalculated")
            for key, figure in [(start, move.start), *move.levels]
        }
        level = sheet.line("level", f"{move.figure.title()} {what}", unit, given, decimals=decimals)
        steps = {key: level[key] - level[was] for was, key in zip(given, labels, strict=False)}
        effect = sheet.line("effect", "Effect", unit, steps, decimals=decimals, key_result=True)
        effect.put(end, total(effect))
        sheet.notes += notes if is_indicated else ()
        blocks += [_labelled(sheet, label), for_workpapers(sheet)] if label else [sheet]
        if is_indicated:
            blocks.append(Waterfall(f"The move in the indicated {what}", unit, move.effects, end))
    blocks.append(Text("Method", method))
    return Exhibit("Why the indication moved", blocks, Part.EXHIBIT, name="attribution")


def _labelled(sheet: Worksheet, start: str) -> Listing:
    lines = sheet.lines.values()
    rows: list[list[str | float | None]] = [
        [key if n else start, *(line[key].value if key in line else None for line in lines)]
        for n, key in enumerate(sheet.keys)
    ]
    headings = [Heading(line.label, line.unit, line.decimals) for line in lines]
    title = f"{headings[0].label}, from {start.lower()} to this one"
    return Listing(title, [Heading(sheet.key_label), *headings], rows, sheet.notes)
