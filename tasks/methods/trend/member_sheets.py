"""The combined trend worked again on worksheets, unrounded so as to end at the model's figure."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np

from schemas.worksheet import Cell, Content, Formula, Input, Line, Precision, Unit, Worksheet
from schemas.worksheet.formula import as_formula, growth, product, total
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.combined import NARROWEST
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.model import COVERAGE, BlendMember, Fit
from tasks.methods.trend.study import TrendStudy

_ALL = "Combined"
_DECIMALS = 4
_NO_PART = 1e-9  # of a period, left by floating point


def member_sheets(
    papers: Workpapers, series: ObservedSeries, study: TrendStudy, fit: Fit
) -> list[Worksheet]:
    """The series with the adaptive trend's weights, and then the members' growth and weights."""
    history, (adaptive, exponential, *regressions) = study.history(), fit.members
    last, per_year = history.last, history.per_year
    # A part of a period is shared between the whole periods on either side of it.
    parts = {h: 1 - abs(h - study.reach) for h in range(1, study.horizon + 1)}
    parts = {h: part for h, part in parts.items() if part > _NO_PART}

    def new_sheet(name: str, title: str, keys: Iterable[object], across: bool) -> Worksheet:
        address, label = f"{series.line.address}.{name}", "Period" if across else ""
        title = f"{study.title}: {title}"
        sheet = papers.sheet(address, title, map(str, keys), key_label=label, lines_across=across)
        sheet.precision = Precision(rounded=False)
        return sheet

    periods = study.periods_fitted() if regressions else _seen(study, adaptive)
    future = history.future(study.horizon) if regressions else []
    past = new_sheet("changes", "changes and their weights", [*periods, *future], True)
    like, given = series.line, {str(period): series.cells[period] for period in periods}
    values = past.line("value", "Value", like.unit, given, decimals=like.decimals)
    past.notes.append(
        "The weights are the adaptive trend's. Each ratio is raised to its weight, and the results "
        "are multiplied. With no gap in the series, they add to the number of periods ahead."
    )
    ratios = {str(b): values[str(b)] / values[str(a)] for a, b in pairwise(_seen(study, adaptive))}
    changes = past.line("change", "Ratio to the one before", Unit.FACTOR, ratios, decimals=5)

    names = [member.name for member in fit.members]
    sheet = new_sheet("members", "from the members to the trend", [*names, _ALL], False)
    fitted = {member.name: _fitted(member.fit.path[0], values) for member in fit.members}
    label = f"Base: the fitted level of {last}"
    base = sheet.line("base", label, like.unit, fitted, decimals=like.decimals)
    shares = {member.name: Input.method(member.share, "Fixed") for member in fit.members}
    share = _factors(sheet, "share", "Share before weighting", shares)
    window = _seen(study, exponential)
    slope = growth((values[str(p)] for p in window), (p.number / per_year for p in window))

    def blend(h: int) -> Cell:
        grown: dict[str, Formula] = {
            adaptive.name: _filtered(changes, study, adaptive, h),
            exponential.name: (1 + slope) ** (h / per_year),
        }
        if regressions:
            levels = {member.name: _fitted(member.fit.path[h], values) for member in regressions}
            label = f"Level of {last.after(h)}"
            level = sheet.line(f"level_{h}", label, like.unit, levels, decimals=like.decimals)
            grown |= {cell.key: cell / base[cell.key] for cell in level}
        line = _factors(sheet, f"growth_{h}", f"Growth from the base to {last.after(h)}", grown)
        trends = {cell.key: cell ** (per_year / as_formula(h)) - 1 for cell in line}
        sheet.line(f"trend_{h}", "As an annual trend", Unit.CHANGE, trends, decimals=_DECIMALS)
        weight = _weights(fit, share, values, h)
        together = product(cell ** weight[cell.key] for cell in line)
        label = f"Combined growth to {last.after(h)}"
        return sheet.figure(f"combined_{h}", label, Unit.FACTOR, together, decimals=_DECIMALS)

    blended = {h: blend(h) for h in parts}
    factor = blended[max(parts)]
    if min(parts.values()) < 1 - _NO_PART:
        between = product(blended[h] ** round(part, 9) for h, part in parts.items())
        label = f"Growth over {study.reach / per_year:.3f} years"
        factor = sheet.figure("factor", label, Unit.FACTOR, between, decimals=_DECIMALS)
    annual = factor ** (1 / as_formula(round(study.reach / per_year, 9))) - 1
    sheet.figure("annual_trend", "Annual trend", Unit.CHANGE, annual, decimals=_DECIMALS)
    sheet.notes.append("Growth is measured from each member's base, and not from the latest value.")
    if regressions and (index := regressions[0].index) is not None and study.index:
        taken = zip([*history.periods, *future][::-1], index[::-1].tolist(), strict=False)
        shown = {str(p): Input.method(x, "Economic index") for p, x in taken}
        _factors(past, "index", "Index", {key: shown[key] for key in past.keys})
        sheet.notes += [_equation(member) for member in regressions]
    return [past, sheet]


def _factors(sheet: Worksheet, name: str, label: str, contents: Mapping[str, Content]) -> Line:
    return sheet.line(name, label, Unit.FACTOR, contents, decimals=_DECIMALS)


def _fitted(figure: float, values: Line) -> Input:
    return Input.method(float(figure), "From the fit", cells=list(values))


def _seen(study: TrendStudy, member: BlendMember) -> list[Period]:
    """The periods whose values a member was fitted to."""
    latest = zip(study.history().periods[::-1], member.fit.fitted[::-1], strict=False)
    covered = {period for period, fitted in latest if np.isfinite(fitted)}
    return [period for period in study.periods_fitted() if period in covered]


def _filtered(changes: Line, study: TrendStudy, member: BlendMember, h: int) -> Formula:
    """The adaptive trend's growth over h periods, as a product of powers of the changes.

    Its weights on the logarithms add to 0, so that on a change is the sum of those from there on.
    """
    assert member.fit.growth_weights is not None
    history, backward = study.history(), member.fit.growth_weights[h - 1, ::-1].cumsum()
    values = changes.sheet.lines["value"]
    sums = dict(zip(map(str, history.periods[::-1]), backward.tolist(), strict=False))
    given = {cell.key: _fitted(sums[cell.key], values) for cell in changes}
    weight = _factors(changes.sheet, f"weight_{h}", f"Weight, to {history.last.after(h)}", given)
    return product(cell ** weight[cell.key] for cell in changes)


def _weights(fit: Fit, share: Line, values: Line, h: int) -> Line:
    sheet = share.sheet
    widths = {m.name: _fitted(max(m.widths[h - 1], NARROWEST), values) for m in fit.members}
    label = f"Width of its {COVERAGE:.0%} interval, over its forecast"
    width = _factors(sheet, f"width_{h}", label, widths)
    scores = {cell.key: cell / width[cell.key] ** 2 for cell in share}
    score = sheet.line(f"score_{h}", "Share over the width squared", Unit.FACTOR, scores)
    whole = score.put(_ALL, total(score))
    return _factors(sheet, f"weight_{h}", "Weight", {key: score[key] / whole for key in scores})


def _equation(member: BlendMember) -> str:
    """A regression on the index in words, with its coefficients. An index in a filing is annual."""
    *constant, slope, rho = (parameter.value for parameter in member.fit.parameters)
    line = f"{slope:.6g} × the index" + "".join(f" {term:+.6g}" for term in constant)
    text = f"{member.name}: a least-squares line, {line}, with a carry-over of {rho:.4f}."
    if rho < 0:
        return (
            f"{text} A year's level is its line, less the carry-over times the line of the year "
            "before, over 1 less the carry-over."
        )
    return (
        f"{text} A year's level is its line, plus the carry-over times the gap from the line in "
        "the year before. The base is the level so expected, plus the carry-over times its error."
    )
