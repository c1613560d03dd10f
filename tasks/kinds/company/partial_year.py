"""Developing a partial year, whose premium is only the part earned by the valuation.

A factor from whole years' triangles also adds the accidents that are still to happen. Against a
part of the premium, it must be scaled to that part.
"""

import math
from collections.abc import Mapping

from schemas.findings import Dimension
from schemas.spec.company_losses import GivenDevelopment
from schemas.worksheet import Cell, Line, Unit
from tasks.core.questions import DataQuestion
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.triangles import TOPIC, CumulativeAmounts
from tasks.kinds.company.years import ExperienceYears

_SAME_FACTOR = 0.01
_TOO_MATURE = 0.95
_YEARS_COMPARED = 3
_MOST_EXPOSED = 0.75  # with more of the year gone, chance moves a loss ratio as far as a mismatch


def for_exposed_part(
    coverage: Coverage, years: ExperienceYears, amounts: CumulativeAmounts, whole: Cell
) -> Cell:
    """Scale a factor to the whole year's ultimate, on a sheet of its own."""
    assert years.exposed is not None
    year = years.worked[-1]
    sheet = coverage.papers.sheet(
        coverage.address("partial_year", amounts.component, amounts.series),
        coverage.title(f"{amounts.label}, factor for the partial year", amounts.component),
    )
    text = (
        f"A factor to the whole of {year} includes accidents after the valuation, which its "
        "premium does not cover. It is scaled by the share of the year that is exposed."
    )
    sheet.notes.append(text)
    coverage.disclose(TOPIC, text)
    label = f"Factor from {years.calendar.age(year)} months to the whole year's ultimate"
    factor = sheet.figure("whole_year", label, Unit.FACTOR, whole, decimals=whole.decimals_shown)
    share = sheet.figure("share", "Share exposed", Unit.FACTOR, years.exposed, decimals=4)
    label = f"Factor to the ultimate of {years.calendar.elapsed(year)}"
    return sheet.figure("to_ultimate", label, Unit.FACTOR, factor * share, key_result=True)


def question_given_factor(
    coverage: Coverage,
    years: ExperienceYears,
    given: GivenDevelopment,
    developed: Line,
    base: Line,
) -> None:
    """Question a factor that seems to be of the other kind than is said, or whose kind is not.

    `developed` are the amounts at ultimate by that factor, and `base` is the premium or exposure.
    """
    calendar, year = years.calendar, years.worked[-1]
    age, is_whole = calendar.age(year), given.partial_year == "whole_year"
    exposed = calendar.maturity.exposed(age)
    factors = _by_age(years, given)
    sign = _in_the_factors(factors, age, years, is_whole=is_whole)
    sign = sign or _in_the_ratios(developed, base, exposed, is_whole=is_whole)
    kinds = ["the part of the year that has happened", "the whole year"]
    taken, other = kinds[::-1] if is_whole else kinds
    subject = coverage.title(f"the given factor at {age} months ({developed.name.split('_')[-1]})")
    if sign:
        edit, mend = "partial_year_factor", "exposed_part" if is_whole else "whole_year"
        message = (
            f"{subject} is used as one for {taken}, and seems to be for {other}: {sign}. The "
            f"premium of {year} is for {Unit.PERCENT.show(exposed)} of a year. If so, set "
            f'partial_year = "{mend}" under [[development.given]].'
        )
    elif given.partial_year is None:
        edit = "partial_year_factor_unstated"
        message = (
            f"{subject} is used as one for {taken}, and the spec does not say that it is. Set "
            'partial_year = "exposed_part" or "whole_year" under [[development.given]].'
        )
    else:
        return
    coverage.papers.ask(
        DataQuestion(
            edit=edit,
            dimension=Dimension.REASONABLENESS,
            message=message,
            facts={
                "line": developed.address,
                "age": age,
                "kind": given.partial_year,
                "factors": sorted(factors.items()),
            },
        )
    )


def _by_age(years: ExperienceYears, given: GivenDevelopment) -> dict[int, float]:
    if given.is_by_year:
        return {years.calendar.age(year): factor for year, factor in given.to_ultimate.items()}
    ratios = given.link_ratios
    products = {age: math.prod(r for a, r in ratios.items() if a >= age) for age in ratios}
    return products or dict(given.to_ultimate)


def _in_the_factors(
    factors: Mapping[int, float], age: int, years: ExperienceYears, *, is_whole: bool
) -> str | None:
    exposed = years.calendar.maturity.exposed
    young = max((known for known in factors if 0 < known <= age), default=None)
    older = min((known for known in factors if known > age), default=None)
    if young is None or older is None:
        return None
    scaled, next_scaled = factors[young] * exposed(young), factors[older] * exposed(older)
    if is_whole and scaled < _TOO_MATURE * next_scaled:
        return (
            f"scaled to the part exposed it is {scaled:.3f} at {young} months, which is less than "
            f"the {next_scaled:.3f} at {older} months"
        )
    if not is_whole and older <= 12 and math.isclose(scaled, next_scaled, rel_tol=_SAME_FACTOR):
        return (
            f"{factors[young]:.3f} at {young} months is the {factors[older]:.3f} at {older} months "
            "scaled up for nothing but the exposure between those ages"
        )
    return None


def _in_the_ratios(developed: Line, base: Line, exposed: float, *, is_whole: bool) -> str | None:
    """A mismatch multiplies or divides the year's ratio by the share that is exposed."""
    *earlier, own = (cell.value / base[cell.key].value for cell in developed)
    earlier = earlier[-_YEARS_COMPARED:]
    if exposed > _MOST_EXPOSED or not earlier or min(earlier) <= 0:
        return None
    most_of_the_way = exposed**0.75
    if is_whole and own < min(earlier) * most_of_the_way:
        return f"for its volume, the year costs {own / min(earlier):.2f} of the best recent one"
    if not is_whole and own > max(earlier) / most_of_the_way:
        return f"for its volume, the year costs {own / max(earlier):.2f} times the worst recent one"
    return None
