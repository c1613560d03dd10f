"""The attribution as an exhibit, with its waterfall."""

from flows.attribution.substitution import Attribution
from schemas.datasets import DATASETS
from schemas.report import Block, Exhibit, Part, Text, Waterfall
from schemas.spec.filing import Spec
from schemas.spec.loss_cost import LossCostSpec
from schemas.wording import listed
from schemas.worksheet import Input, Precision, Unit, Worksheet, total

_METHOD = (
    "Each driver's data, settings and selections are replaced in turn, in the order shown, and the "
    "whole filing is recalculated. A driver's effect is the move in the indication at its turn, so "
    "the effects add up exactly. Where drivers interact, the later one takes the interaction."
)
_ON_CALLS = (
    "Across valuations, new experience is measured with the earlier filing's link ratios, trends "
    "and provisions held. What the new calls do to those shows under their own drivers. Trend "
    "includes the later effective date, and on-level the level changes approved in between."
)
_REFITTED = (
    "Whatever is fitted to the experience is fitted again with it, so that move is counted as new "
    "experience. The later drivers hold changes in settings, selections, dates and other data."
)


def attribution_exhibit(attribution: Attribution[Spec]) -> Exhibit:
    first, second = attribution.first, attribution.second
    unit = first.unit
    what, decimals = ("change", None) if unit is Unit.CHANGE else ("rate", 2)
    start, end = f"Run {first.name}", "Total"
    labels = [driver.label for driver, _ in attribution.levels]
    sheet = Worksheet(
        "attribution",
        f"From {first.name} to {second.name}",
        [start, *labels, end],
        key_label="Driver",
        lines_across=True,
        precision=Precision(rounded=False),
    )
    levels = {start: first.indicated}
    levels |= {driver.label: level for driver, level in attribution.levels}
    given = {key: Input.method(level, "The filing, recalculated") for key, level in levels.items()}
    level = sheet.line("level", f"Indicated {what}", unit, given, decimals=decimals)
    moves = {key: level[key] - level[before] for before, key in zip(levels, labels, strict=False)}
    effect = sheet.line("effect", "Effect", unit, moves, decimals=decimals, key_result=True)
    effect.put(end, total(effect))
    sheet.notes += attribution.notes
    if same := [DATASETS[name].title.lower() for name in attribution.unchanged_data]:
        sheet.notes.append(
            f"No new data was loaded between the runs for: {listed(same, len(same))}."
        )
    steps = [(driver.label, move) for driver, move in attribution.effects.items()]
    chart = Waterfall(f"The move in the indicated {what}", unit, steps, end)
    method = [_METHOD, *[_ON_CALLS] * isinstance(first.spec, LossCostSpec)]
    method += [_REFITTED] * (first.spec.kind in ("claims_made", "warranty"))
    blocks: list[Block] = [sheet, chart, Text("Method", method)]
    return Exhibit("Why the indication moved", blocks, Part.EXHIBIT)
