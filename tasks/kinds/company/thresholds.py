"""The most that a claim of each year counts for: a fixed limit, or one de-trended to the year.

The amounts follow from the spec alone. So they are worked out before the claims are capped, and
again on the exhibit.
"""

import math
from collections.abc import Sequence

from schemas.derived import MOST_YEARS
from schemas.errors import SpecError
from schemas.spec.company import CompanySpec
from schemas.spec.company_losses import Excess
from schemas.worksheet import Formula, Input, Unit, Worksheet, round_to
from tasks.core.timeline import time_of
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.year_basis import YearBasis
from tasks.methods.large_losses.de_trending import carry_threshold

_ROUNDING = 1e-4  # of a threshold, from the decimals of the trend's period


def _years_to_proposed(spec: CompanySpec, calendar: YearBasis, year: int) -> float:
    """From the average accident date of a whole year to that under the proposed rates."""
    proposed = (
        time_of(spec.effective_date) + (spec.rate_period_months + spec.policy_term_months) / 24
    )
    middle = calendar.start(year) + 0.5 + calendar.maturity.term_months / 24
    return round(proposed - middle, 3)


def limits_by_year(spec: CompanySpec, settings: Excess, calendar: YearBasis) -> dict[int, float]:
    """Every year's limit, of which there are none if the spec sets none."""
    last = calendar.last_ended.year + 1
    years = range(last - MOST_YEARS - 1, last + 1)
    if settings.limit is None or settings.trend is None:
        return dict.fromkeys(years, settings.limit) if settings.limit else {}
    limits: dict[int, float] = {}
    change = 1 + settings.trend

    def put(year: int, amount: float) -> float:
        return limits.setdefault(year, max(math.floor(amount + 0.5), 1))

    latest = settings.limit / change ** _years_to_proposed(spec, calendar, last)
    carry_threshold(latest, last, years, lambda _: change, put)
    return limits


def de_trended_limits(coverage: Coverage, first_year: int) -> list[Worksheet]:
    """The same on a worksheet, from the first year that the filing has."""
    settings, calendar = coverage.settings(coverage.spec.excess), coverage.calendar
    assert settings.limit is not None
    assert settings.trend is not None
    last, name = calendar.last_ended.year + 1, coverage.address("excess", "threshold")
    base = coverage.papers.sheet(name, coverage.title("large loss threshold"))
    label = "Threshold at the average accident date under the proposed rates"
    limit = base.figure("limit", label, Unit.DOLLARS, Input.spec(settings.limit, "excess.limit"))
    given = Input.spec(settings.trend, "excess.trend")
    trend = base.figure("trend", "Yearly change in the cost of a claim", Unit.CHANGE, given)
    length = Input.method(_years_to_proposed(coverage.spec, calendar, last), "Even writing")
    years = base.figure("years", f"Years from the average date of {last}", Unit.YEARS, length)

    shown: Sequence[int] = range(min(first_year, last), last + 1)
    sheet = coverage.year_sheet(f"{name}.by_year", coverage.title("thresholds by year"), shown)
    line = sheet.line("threshold", "De-trended threshold", Unit.DOLLARS, key_result=True)

    def put(year: int, amount: Formula) -> Formula:
        return line.put(year, round_to(amount, 0))

    carry_threshold(limit / (1 + trend) ** years, last, shown, lambda _: 1 + trend, put)
    used = limits_by_year(coverage.spec, settings, calendar)
    for cell in (cell for cell in line if int(cell.key) in used):
        if not math.isclose(cell.value, used[int(cell.key)], rel_tol=_ROUNDING, abs_tol=1):
            raise SpecError(
                f"rounding.decimals moves {cell.address} from the amount at which claims are "
                "capped. Remove that rounding."
            )
    return [base, sheet]
