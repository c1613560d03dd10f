"""The range step, for any kind of filing. It reads the indication, and never changes it."""

from collections.abc import Sequence

from schemas.errors import DataError
from schemas.report import Block, Document, Exhibit, Part, Text
from schemas.spec.uncertainty import RangeSettings
from schemas.wording import listed
from schemas.worksheet import Cell, Unit
from tasks.core.contribution import Contribution
from tasks.core.workpapers import Workpapers
from tasks.methods.uncertainty.draws import TOGETHER, simulate_indication
from tasks.methods.uncertainty.path_exhibit import PathData, PathSettings, path_exhibit
from tasks.methods.uncertainty.range_exhibit import bounds, drawn_listing, how_it_is_drawn, left_out
from tasks.methods.uncertainty.sources import NoRangeError, Sources

TOPIC = "Range"
_NAME = "range"
"""It starts the sheets' names, and is the key in summary.json."""


def range_on_indication(
    papers: Workpapers,
    settings: RangeSettings,
    indicated: Cell,
    sources: Sources,
    *,
    seed: int,
) -> Contribution:
    """Put a range on the indication, once every selection has been made.

    Where an error cannot be measured there is no range, and the filing says why.
    """
    if not settings.enabled:
        return Contribution()
    try:
        simulation = simulate_indication(
            indicated, sources, papers.choices.values(), settings, seed
        )
    except NoRangeError as error:
        return no_range(str(error))
    found = bounds(papers, _NAME, indicated, simulation, settings)
    omissions = list(left_out(simulation, sources))
    causes = [cause for cause in simulation.indications if cause != TOGETHER]
    sign = "$" if indicated.line.unit is Unit.DOLLARS else ""
    sentence = (
        f"The {settings.confidence * 100:g}% range on the indication is {sign}{found.low.text} "
        f"to {sign}{found.high.text}, from {listed(cause.lower() for cause in causes)}. It leaves "
        "out other uncertainties, which its exhibit lists."
    )
    blocks: list[Block] = [
        found.low.line.sheet,
        found.by_source,
        Text("What the range leaves out", [f"{o[0].upper()}{o[1:]}." for o in omissions], True),
        drawn_listing(simulation, settings),
        Text("How it is drawn", list(how_it_is_drawn(simulation, sources, settings)), True),
    ]
    ends = found.by_source.lines
    summary = {
        "low": found.low.value,
        "high": found.high.value,
        "confidence": settings.confidence,
        "sources": {c.split()[0].lower(): {e: ends[e][c].value for e in ends} for c in causes},
        "left_out": omissions,
    }
    exhibit = Exhibit(
        "Range on the indication", blocks, Part.EXHIBIT, name="range", document=Document.WORKPAPERS
    )
    method = (
        f"The filing's formulas are worked again for {settings.trials:,} random draws of error. "
        f"The range holds the middle {settings.confidence * 100:g}% of the results, and does not "
        "change the indication."
    )
    return Contribution(
        exhibits=[exhibit], sentences=[sentence], methods={TOPIC: method}, summary={_NAME: summary}
    )


def no_range(clause: str) -> Contribution:
    """Say why there is no range, in the memorandum and in summary.json."""
    why = f"No range is given on the indication: {clause}."
    return Contribution(
        sentences=[why], about="range", summary={_NAME: {"low": None, "high": None, "why": why}}
    )


def path_of_estimates(
    papers: Workpapers,
    settings: RangeSettings,
    data: PathData,
    *,
    seed: int,
    introduction: Sequence[str],
    name: str = "estimate_path",
    title: str = "How far the ultimates may move",
) -> Contribution:
    """An appendix of log-t paths of ultimates. `introduction` says what losses and premium are."""
    if not (settings.enabled and settings.estimate_path):
        return Contribution()
    model = PathSettings(True, settings.confidence, settings.trials, seed)
    try:
        exhibit = path_exhibit(papers, name, data, model)
    except DataError as error:
        papers.disclose(TOPIC, f"'{title}' is left out: {error}.")
        return Contribution()
    return Contribution(
        exhibits=[
            Exhibit(
                title,
                [Text("Basis", introduction), *exhibit.blocks],
                name="estimate_paths",
                document=Document.WORKPAPERS,
            )
        ]
    )
