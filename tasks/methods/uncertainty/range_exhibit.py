"""The range on an indication as worksheets, with what was drawn and what was not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.report import Heading, Listing
from schemas.spec.uncertainty import RangeSettings
from schemas.wording import counted, listed, spans
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.methods.uncertainty.development_error import LEAST_LINKS
from tasks.methods.uncertainty.draws import TOGETHER, IndicationDraws, factor_of
from tasks.methods.uncertainty.sources import Sources
from tasks.methods.uncertainty.trend_error import RESPONSIVE_YEARS


@dataclass(frozen=True)
class Bounds:
    """The ends of a range. `by_source` has the lines `low` and `high`, and a row a source."""

    low: Cell
    high: Cell
    by_source: Worksheet


def bounds(
    papers: Workpapers,
    name: str,
    indicated: Cell,
    simulation: IndicationDraws,
    settings: RangeSettings,
) -> Bounds:
    unit, decimals = indicated.line.unit, indicated.line.decimals
    by_source = papers.sheet(
        f"{name}.sources",
        "The range from each source of error alone, and from all together",
        simulation.indications,
        key_label="Source",
        lines_across=True,
    )
    if simulation.trends:
        by_source.notes.append(
            "The sources overlap, since errors in the latest years move the fitted trend too, and "
            "their ranges do not add up."
        )
    text = f"Percentile of {settings.trials:,} simulated indications"
    ends = {key: _ends(draws, settings) for key, draws in simulation.indications.items()}

    def end(position: int, line: str) -> Line:
        values = {k: Input.method(e[position], text, cells=[indicated]) for k, e in ends.items()}
        return by_source.line(line, line.title(), unit, values, decimals=decimals)

    lows, highs = end(0, "low"), end(1, "high")
    sheet = papers.sheet(name, f"The {settings.confidence * 100:g}% range")
    low, _, high = (
        sheet.figure(line, label, unit, cell, decimals=decimals, key_result=line != "indicated")
        for line, label, cell in (
            ("low", "Low end", lows[TOGETHER]),
            ("indicated", indicated.line.label, indicated),
            ("high", "High end", highs[TOGETHER]),
        )
    )
    return Bounds(low, high, by_source)


def drawn_listing(simulation: IndicationDraws, settings: RangeSettings) -> Listing:
    rows: list[list[str | float | Cell | None]] = []
    for development in simulation.developments:
        ages = development.developed.ages
        latest = min(ages, key=lambda cell: ages[cell])
        ends = _shares(simulation.errors[latest], settings)
        rows.append([f"{development.developed.title} at ultimate, {latest.key}", latest, *ends])
    for chance in simulation.chances:
        latest = chance.observed.losses[max(chance.observed.losses)]
        ends = _shares(simulation.chance[latest], settings)
        rows.append([f"{chance.observed.title}: chance in any one year", None, *ends])
    for trend in (error.trended for error in simulation.trends):
        cell = trend.annual_trend
        ends = [(1 + cell.value) * end for end in _shares(simulation.errors[cell], settings)]
        rows.append([f"{trend.study.title}: annual trend", cell, *ends])
    headings = [Heading("Figure"), Heading("Estimate")]
    headings += [Heading(f"Error, {end}", Unit.CHANGE) for end in ("low", "high")]
    notes = [
        "A trend's error is in points a year. The others are shares of the figure.",
        "A trend's estimate is the fitted one. Where a trend is selected, the filing uses that.",
    ]
    return Listing("The errors that were drawn", headings, rows, notes)


def how_it_is_drawn(
    simulation: IndicationDraws, sources: Sources, settings: RangeSettings
) -> Iterator[str]:
    yield (
        f"The filing's own formulas are worked {settings.trials:,} times, each with errors drawn "
        "for the figures above. The range is for the indication that expected future losses would "
        "call for. It takes the filed indication to be as likely too high as too low, so the "
        "results are scaled to have it as their median."
    )
    if simulation.developments:
        yield (
            "Link ratios vary as their past ratios did, allowing for how few those are. Years "
            "share the error in the average ratios. Paid and reported projections miss together, "
            "and other triangles as far as their past ratios moved together. These are the chain "
            "ladder's errors, whichever method gives the ultimates."
        )
    if simulation.developments and settings.development_multiple != 1:
        yield (
            f"The link ratios' errors are multiplied by {settings.development_multiple:g}, since "
            "development strays further than its own past shows."
        )
    if any(error.tail for error in simulation.developments):
        yield (
            f"A tail's standard error is taken to be {settings.tail_error:.0%} of the development "
            "that it provides for. That is an assumption, and is not measured."
        )
    for error in simulation.developments:
        if error.borrowed:
            yield (
                f"{error.developed.title}: there are fewer than {LEAST_LINKS} link ratios from "
                f"{listed(error.borrowed, 4)} months, so an earlier age's variance stands in."
            )
    if years := {year for chance in simulation.chances for year in chance.residuals}:
        yield f"Chance is measured by the scatter of {spans(years)} about an exponential trend."
    if simulation.trends:
        yield (
            "A trend's error is that of the combined model on the same series, which allows for "
            "shifts in level and in growth. The range is too wide if there are none, and too "
            "narrow if they are large. Where another model is used, its distance from the combined "
            "one is added. What chance explains of that error is counted once."
        )
    if any(trend.trended.series for trend in simulation.trends):
        yield (
            "A fitted trend follows the errors in its series. Unless it is exponential, it does so "
            f"as an exponential trend on the latest {RESPONSIVE_YEARS} years would."
        )
    if sources.complements:
        yield (
            "A complement of credibility is taken to be as uncertain as the figure that it is "
            "weighted with, and independent of it."
        )
    if simulation.selections:
        yield "A selected figure moves the range, and does not narrow it."


def left_out(simulation: IndicationDraws, sources: Sources) -> Iterator[str]:
    """The uncertainties that the range leaves out, each as a phrase."""
    yield "chance in the future period's own losses"
    yield (
        "changes that the data does not show, in law, inflation, claims handling or the mix of "
        "business, and any that strike all years at once"
    )
    yield "errors in the data, and in the choice of methods and selections"
    yield from sources.left_out
    if untailed := [
        error.developed.title.lower() for error in simulation.developments if not error.tail
    ]:
        yield f"any error in the tail factor of {listed(untailed)}"
    patterns = [p for error in simulation.developments for p in error.developed.patterns]
    if count := sum(bool(link.excluded) for p in patterns for link in p.triangle.links):
        yield f"movements like those of the {counted(count, 'link ratio')} that the filing excludes"
    if any(trend.trended.study.excluded for trend in simulation.trends):
        yield "shocks like those of the periods that are left out of the trend"
    if labels := dict.fromkeys(
        f"'{cell.line.label}' ({cell.line.sheet.title})" for cell in simulation.unmoved
    ):
        yield f"the effect of these errors on {listed(labels)}"


def _shares(logs: Floats, settings: RangeSettings) -> list[float]:
    return [float(factor_of(end)) - 1 for end in _ends(logs, settings)]


def _ends(draws: Floats, settings: RangeSettings) -> Sequence[float]:
    shares = [(1 - settings.confidence) / 2, (1 + settings.confidence) / 2]
    return list(map(float, np.nanquantile(draws, shares)))
