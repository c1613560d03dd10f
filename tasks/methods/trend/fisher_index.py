"""Fisher's ideal index of pure premiums across deductibles or coverages (McGuinness, appendix).

    index = sqrt(sum(pn q0) / sum(p0 q0) x sum(pn qn) / sum(p0 qn))

p is a group's pure premium and q its exposure, in period n and in the base period 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import DataError
from schemas.report import Block, Chart, Series
from schemas.wording import listed
from schemas.worksheet import Formula, Input, Line, Unit, Worksheet, total
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers

_PRODUCTS = {
    "pn_q0": "Own pure premium, base exposure",
    "p0_q0": "Base pure premium, base exposure",
    "pn_qn": "Own pure premium, own exposure",
    "p0_qn": "Base pure premium, own exposure",
}


@dataclass(frozen=True)
class IndexGroup:
    """One group's losses or pure premiums, and its exposure, for the periods that have any."""

    name: str
    exposure: Mapping[str, Input]
    amounts: Mapping[str, Input]


@dataclass(frozen=True)
class FisherIndex:
    index: Line
    average: Line
    """All losses over all exposure, which moves with the mix of groups."""
    sheets: Sequence[Worksheet]


def ideal_index(pn_q0: Formula, p0_q0: Formula, pn_qn: Formula, p0_qn: Formula) -> Formula:
    """The geometric mean of the indexes at base weights and at the period's own."""
    return (pn_q0 / p0_q0 * (pn_qn / p0_qn)) ** 0.5


def fisher_index(
    papers: Workpapers,
    groups: Sequence[IndexGroup],
    periods: Sequence[str],
    base: str,
    *,
    amounts_are_losses: bool,
) -> FisherIndex:
    """Index each period to the base, on the groups that have exposure in both."""
    details = [
        _group_sheet(papers, f"group_{number}", group, periods, base, amounts_are_losses)
        for number, group in enumerate(groups, 1)
    ]
    for group in groups:
        _disclose_unmatched(papers, group, periods, base)

    def added(name: str, period: str) -> Formula:
        lines = (sheet.lines[name] for sheet in details if name in sheet.lines)
        return total(line[period] for line in lines if period in line)

    sums = papers.sheet("sums", "Sums over groups", periods, key_label="Period", lines_across=True)
    products = [
        sums.line(name, label, Unit.DOLLARS, {period: added(name, period) for period in periods})
        for name, label in _PRODUCTS.items()
    ]
    for period in periods:
        if not (sums.lines["p0_q0"][period].value > 0):
            raise DataError(
                f"{period} has no group that also has losses in the base period, {base}. Choose "
                "another base, or leave that period out."
            )

    title = f"Pure premium index, {base} = 1"
    sheet = papers.sheet("index", title, periods, key_label="Period", lines_across=True)
    exposure = sheet.line("exposure", "Exposure", Unit.COUNT, lambda p: added("exposure", p))
    losses = sheet.line("losses", "Losses", Unit.DOLLARS, lambda p: added("losses", p))
    average = sheet.line(
        "average",
        "Average pure premium",
        Unit.DOLLARS,
        lambda p: losses[p] / exposure[p],
        decimals=2,
    )
    relative = sheet.line(
        "relative",
        "Average over that of the base",
        Unit.FACTOR,
        lambda p: average[p] / average[base],
        decimals=4,
    )
    index = sheet.line(
        "fisher",
        "Fisher's ideal index",
        Unit.FACTOR,
        lambda period: ideal_index(*(line[period] for line in products)),
        decimals=4,
        key_result=True,
    )
    sheet.notes.append(
        f"({relative.number}) moves with the mix of groups; ({index.number}) does not."
    )
    return FisherIndex(index, average, [sheet, sums, *details])


def _group_sheet(
    papers: Workpapers,
    name: str,
    group: IndexGroup,
    periods: Sequence[str],
    base: str,
    amounts_are_losses: bool,
) -> Worksheet:
    own = [period for period in periods if period in group.exposure]
    sheet = papers.sheet(name, group.name, own, key_label="Period", lines_across=True)
    q = sheet.line("exposure", "Exposure", Unit.COUNT, group.exposure)
    if amounts_are_losses:
        losses = sheet.line("losses", "Losses", Unit.DOLLARS, group.amounts)
        p = sheet.line(
            "price", "Pure premium", Unit.DOLLARS, lambda n: losses[n] / q[n], decimals=2
        )
    else:
        p = sheet.line("price", "Pure premium", Unit.DOLLARS, group.amounts, decimals=2)
        sheet.line("losses", "Losses", Unit.DOLLARS, lambda n: p[n] * q[n])
    if base not in own:
        return sheet
    products = {
        "pn_q0": {n: p[n] * q[base] for n in own},
        "p0_q0": dict.fromkeys(own, p[base] * q[base]),
        "pn_qn": {n: p[n] * q[n] for n in own},
        "p0_qn": {n: p[base] * q[n] for n in own},
    }
    for key, label in _PRODUCTS.items():
        sheet.line(key, label, Unit.DOLLARS, products[key])
    return sheet


def _disclose_unmatched(
    papers: Workpapers, group: IndexGroup, periods: Sequence[str], base: str
) -> None:
    if base not in group.exposure:
        text = f"has no exposure in the base period, {base}, so it is left out of the index"
    elif absent := [period for period in periods if period not in group.exposure]:
        text = f"has no exposure in {listed(absent)}, so there it is left out of all four sums"
    else:
        return
    papers.disclose("Index", f"'{group.name}' {text}.")


def index_blocks(result: FisherIndex, base: str) -> list[Block]:
    times = [Period.parse(cell.key).start for cell in result.index]
    relative = [cell.value / result.average[base].value for cell in result.average]
    lines = [
        Series("Fisher's ideal index", times, [cell.value for cell in result.index]),
        Series("Average pure premium", times, relative),
    ]
    chart = Chart("With and without the change in mix", "Period", f"{base} = 1", Unit.FACTOR, lines)
    summary, *details = result.sheets
    return [summary, chart, *details]
