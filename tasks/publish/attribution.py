"""The exhibit of why an indication moved: its drivers as a worksheet and a waterfall."""

from collections.abc import Sequence

from schemas.report import Block, Exhibit, Part, Text, Waterfall
from schemas.worksheet import Input, Precision, Unit, Worksheet, total


def move_exhibit(
    *,
    first: str,
    second: str,
    unit: Unit,
    first_indicated: float,
    levels: Sequence[tuple[str, float]],
    effects: Sequence[tuple[str, float]],
    notes: Sequence[str],
    method: Sequence[str],
) -> Exhibit:
    """The move between two named runs. `levels` has the indication after each driver's turn."""
    what, decimals = ("change", None) if unit is Unit.CHANGE else ("rate", 2)
    start, end = f"Run {first}", "Total"
    labels = [label for label, _ in levels]
    sheet = Worksheet(
        "attribution",
        f"From {first} to {second}",
        [start, *labels, end],
        key_label="Driver",
        lines_across=True,
        precision=Precision(rounded=False),
    )
    given = {
        key: Input.method(indicated, "The filing, recalculated")
        for key, indicated in [(start, first_indicated), *levels]
    }
    level = sheet.line("level", f"Indicated {what}", unit, given, decimals=decimals)
    moves = {key: level[key] - level[before] for before, key in zip(given, labels, strict=False)}
    effect = sheet.line("effect", "Effect", unit, moves, decimals=decimals, key_result=True)
    effect.put(end, total(effect))
    sheet.notes += notes
    chart = Waterfall(f"The move in the indicated {what}", unit, effects, end)
    blocks: list[Block] = [sheet, chart, Text("Method", method)]
    return Exhibit("Why the indication moved", blocks, Part.EXHIBIT, name="attribution")
