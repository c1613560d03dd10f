"""One series of amounts at ultimate: times its factors, or as it is given."""

from dataclasses import dataclass

from schemas.datasets.company import COMPANY_LOSSES
from schemas.errors import DataError
from schemas.report import Block
from schemas.spec.company_losses import GivenDevelopment
from schemas.worksheet import Line, Unit, Worksheet
from tasks.kinds.company.coverage import Coverage, decimals_of, given_by_year
from tasks.kinds.company.partial_year import question_given_factor
from tasks.kinds.company.patterns import ToUltimate, from_given, from_triangle, given_development
from tasks.kinds.company.premium import Volume
from tasks.kinds.company.triangles import (
    TOPIC,
    CumulativeAmounts,
    latest_amounts,
)
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.estimates import LossMeasure


@dataclass(frozen=True)
class Ultimate:
    """Ultimate allocated expense or claims. There is no `pattern` if the development was given."""

    line: Line
    pattern: Pattern | None = None


def developed_measure(
    coverage: Coverage,
    years: ExperienceYears,
    volume: Volume,
    amount: Line,
    factors: ToUltimate,
    label: str,
) -> LossMeasure:
    """Add the factors, and the developed amounts, to the sheet that holds `amount`."""
    sheet, name = amount.sheet, amount.name
    cells, decimals = factors.by_year, decimals_of(factors.by_year.values())
    factor = sheet.line(
        f"{name}_factor", "Factor to ultimate", Unit.FACTOR, cells, decimals=decimals
    )
    developed = sheet.line(
        f"developed_{name}", "Developed", amount.unit, lambda year: amount[year] * factor[year]
    )
    if years.exposed and factors.given:
        question_given_factor(coverage, years, factors.given, developed, volume.base)
    return LossMeasure(label, amount, factor, developed, factors.pattern)


def given_ultimates(
    coverage: Coverage,
    years: ExperienceYears,
    sheet: Worksheet,
    given: GivenDevelopment,
    unit: Unit,
) -> Line:
    """Put the spec's ultimates on the sheet, and disclose them."""
    coverage.use(given)
    coverage.disclose(TOPIC, f"Ultimates are given, not derived here: {given.reason}")
    sheet.notes.append(f"The ultimates are given: {given.reason}")
    inputs = given_by_year(given.ultimates, years.worked, "development.given", "ultimate")
    return sheet.line("ultimate", "Ultimate", unit, inputs, key_result=True)


def develop_alone(
    coverage: Coverage,
    years: ExperienceYears,
    volume: Volume,
    amounts: CumulativeAmounts,
    blocks: list[Block],
) -> Ultimate:
    """Develop allocated expense or claims, of one component or of all together."""
    noun, part = amounts.label.partition(" ")[2], amounts.component
    name, title = (
        coverage.address("ultimate", part, amounts.series),
        coverage.title(f"ultimate {noun}", part),
    )
    sheet = coverage.year_sheet(name, title, years.worked)
    given = given_development(coverage, part, [amounts.series])
    if given and given.ultimates:
        blocks.append(sheet)
        return Ultimate(given_ultimates(coverage, years, sheet, given, amounts.unit))
    if not amounts.amounts:
        raise DataError(
            f"{coverage.title(COMPANY_LOSSES.name)} has no {noun}, which this filing's settings "
            "need. Ingest them, or give their ultimates under [[development.given]]."
        )
    latest = latest_amounts(coverage, years.calendar, amounts, years.worked)
    factors = (
        from_given(coverage, years, amounts, given)
        if given
        else from_triangle(coverage, years, amounts)
    )
    blocks += [*factors.blocks, sheet]
    amount = sheet.line(amounts.series, amounts.label.capitalize(), amounts.unit, latest)
    measure = developed_measure(coverage, years, volume, amount, factors, amounts.label)
    return Ultimate(measure.developed, factors.pattern)
