"""Bornhuetter-Ferguson on loss ratios that are given for the premium as it was earned."""

from collections.abc import Mapping
from typing import cast

from schemas.errors import SpecError
from schemas.spec.company_losses import ExpectedLosses
from schemas.spec.ultimates import UltimateMethod, UltimateMethods
from schemas.worksheet import Formula, Line, Unit, Worksheet
from tasks.kinds.company.coverage import Coverage, given_by_year
from tasks.kinds.company.premium import Volume
from tasks.kinds.company.triangles import TOPIC
from tasks.methods.development.estimates import LossMeasure
from tasks.methods.development.expected_losses import bornhuetter_ferguson

_KEY = "development.expected"


def expected_losses(coverage: Coverage, component: str) -> ExpectedLosses | None:
    """The spec's entry for these losses."""
    settings = coverage.settings(coverage.spec.development)
    entries = [entry for entry in settings.expected if coverage.covers(entry, component)]
    if not entries:
        return None
    where = coverage.title(_KEY, component)
    if len(entries) > 1 or (component and not entries[0].component):
        raise SpecError(f"{where}: give one entry for each coverage and component, and name them.")
    if settings.ultimates != UltimateMethods(methods=(UltimateMethod.BORNHUETTER_FERGUSON,)):
        raise SpecError(
            f'{where}: it needs development.ultimates = {{ methods = "bornhuetter_ferguson" }} '
            "and no more. Set that, or remove the entry."
        )
    return entries[0]


def on_expected_losses(
    coverage: Coverage,
    given: ExpectedLosses,
    volume: Volume,
    sheet: Worksheet,
    measures: Mapping[str, LossMeasure],
) -> list[Line]:
    """Add each measure's ultimates to the sheet that holds its chain ladder."""
    if volume.earned_premium is None:
        raise SpecError(f"{sheet.title}: {_KEY} needs each year's earned_premium. Ingest it.")
    coverage.use(given)
    text = (
        "Losses are brought to ultimate by the Bornhuetter-Ferguson method, on given loss ratios "
        f"to the premium as it was earned: {given.reason}"
    )
    coverage.disclose(TOPIC, text)
    sheet.notes.append(text)
    premium = sheet.line("premium", "Earned premium", Unit.DOLLARS, volume.earned_premium.cells)
    ratios = given_by_year(given.loss_ratios, [*map(int, sheet.keys)], _KEY, "loss ratio")
    ratio = sheet.line("expected_ratio", "Expected loss ratio", Unit.PERCENT, ratios)
    expected = sheet.line(
        "expected", "Expected losses", Unit.DOLLARS, lambda year: premium[year] * ratio[year]
    )

    def ultimates(name: str, measure: LossMeasure) -> Line:
        amounts = {
            year: bornhuetter_ferguson(
                cast(Formula, measure.latest[year]), measure.to_ultimate[year], expected[year]
            )
            for year in sheet.keys
        }
        label = f"Bornhuetter-Ferguson, {name}"
        return sheet.line(f"bornhuetter_ferguson_{name}", label, Unit.DOLLARS, amounts)

    return [ultimates(name, measure) for name, measure in measures.items()]
