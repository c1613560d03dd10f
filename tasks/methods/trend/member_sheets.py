"""A model's trend worked again on worksheets, unrounded so as to end at the model's figure."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from schemas.worksheet import Cell, Content, Formula, Input, Line, Precision, Unit, Worksheet
from schemas.worksheet.formula import as_formula, growth, product, total
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.combined import NARROWEST
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.model import COVERAGE, Fit
from tasks.methods.trend.student import t_quantile
from tasks.methods.trend.study import TrendStudy

_ALL = "Combined"
_PROJECTED = "Projected"
_DECIMALS = 4
_NO_PART = 1e-9  # of a period, left by floating point


def path_sheet(
    papers: Workpapers, series: ObservedSeries, study: TrendStudy, fit: Fit
) -> Worksheet:
    """One model's way to its trend: by its weights if it is a filter, or else by its rule."""
    history, like = study.history(), series.line
    future, is_filter = history.future(study.horizon), fit.growth_weights is not None
    past = _seen(study, fit) if is_filter else study.periods_fitted()
    keys = [*(past if is_filter or fit.inputs else [history.last]), *future, _PROJECTED]
    sheet = _sheet(papers, series, study, "path", "from the model to the trend", keys)
    values = _values(sheet, series, past)
    if is_filter:
        changes = _changes(values, past)
        grown = {h: _filtered(changes, study, fit, h) for h in _parts(study)}
    else:
        _inputs(sheet, study, fit)
        sheet.notes.append(f"{fit.description}. {fit.rule}")
        path = zip(map(str, [history.last, *future]), fit.path.tolist(), strict=True)
        levels = {key: Input.method(x, "See the note", cells=list(values)) for key, x in path}
        base, *later = sheet.line("level", "Level", like.unit, levels, decimals=like.decimals)
        grown = {h: level / base for h, level in enumerate(later, 1)}
    by_period = {str(history.last.after(h)): formula for h, formula in grown.items()}
    line = _factors(sheet, "growth", f"Growth from the base, {history.last}", by_period)
    _annual_trend(sheet, study, {h: line[str(history.last.after(h))] for h in grown})
    return sheet


def member_sheets(
    papers: Workpapers, series: ObservedSeries, study: TrendStudy, fit: Fit
) -> list[Worksheet]:
    """The series with the adaptive trend's weights, and then the members' growth and weights."""
    history, (adaptive, exponential, *regressions) = study.history(), fit.members
    last, per_year, like = history.last, history.per_year, series.line
    periods = study.periods_fitted() if regressions else _seen(study, adaptive.fit)
    future = history.future(study.horizon) if regressions else []
    past = _sheet(papers, series, study, "changes", "changes and their weights", periods + future)
    values = _values(past, series, periods)
    changes = _changes(values, _seen(study, adaptive.fit))

    names = [member.name for member in fit.members]
    sheet = _sheet(
        papers, series, study, "members", "from the members to the trend", [*names, _ALL]
    )
    sheet.key_label, sheet.lines_across = "", False
    fitted = {member.name: _fitted(member.fit.path[0], values) for member in fit.members}
    label = f"Base: the fitted level of {last}"
    base = sheet.line("base", label, like.unit, fitted, decimals=like.decimals)
    shares = {member.name: Input.method(member.share, "Fixed") for member in fit.members}
    share = _factors(sheet, "share", "Share before weighting", shares)
    window = _seen(study, exponential.fit)
    slope = growth((values[str(p)] for p in window), (p.number / per_year for p in window))

    def blend(h: int) -> Cell:
        grown: dict[str, Formula] = {
            adaptive.name: _filtered(changes, study, adaptive.fit, h),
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

    _annual_trend(sheet, study, {h: blend(h) for h in _parts(study)})
    sheet.notes += [
        "Growth is measured from each member's base, and not from the latest value. Only the "
        "shares' proportions matter.",
        _exponential_width(study, window),
    ]
    if regressions:
        _inputs(past, study, regressions[0].fit)
        sheet.notes += [f"{member.name}: {member.fit.rule}" for member in regressions]
    return [past, sheet]


def _sheet(
    papers: Workpapers,
    series: ObservedSeries,
    study: TrendStudy,
    name: str,
    title: str,
    keys: Iterable[object],
) -> Worksheet:
    address, title = f"{series.line.address}.{name}", f"{study.title}: {title}"
    sheet = papers.sheet(address, title, map(str, keys), key_label="Period", lines_across=True)
    sheet.precision = Precision(rounded=False)
    return sheet


def _values(sheet: Worksheet, series: ObservedSeries, periods: Sequence[Period]) -> Line:
    given = {str(period): series.cells[period] for period in periods if str(period) in sheet.keys}
    return sheet.line("value", "Value", series.line.unit, given, decimals=series.line.decimals)


def _changes(values: Line, periods: Sequence[Period]) -> Line:
    values.sheet.notes.append(
        "The weights are the adaptive trend's. Each ratio is raised to its weight, and the results "
        "are multiplied. With no gap in the series, they add to the number of periods ahead."
    )
    ratios = {str(b): values[str(b)] / values[str(a)] for a, b in pairwise(periods)}
    return values.sheet.line("change", "Ratio to the one before", Unit.FACTOR, ratios, decimals=5)


def _inputs(sheet: Worksheet, study: TrendStudy, fit: Fit) -> None:
    """The columns that a fit's rule reads, of which the first is the economic index."""
    history = study.history()
    periods = [*map(str, [*history.periods, *history.future(study.horizon)])]
    for (label, column), name in zip(fit.inputs.items(), ("index", "ratio"), strict=False):
        taken = dict(zip(periods[::-1], column[::-1].tolist(), strict=False))
        source = "Economic index" if name == "index" else "From the fit"
        known = [key for key in sheet.keys if np.isfinite(taken.get(key, np.nan))]
        _factors(sheet, name, label, {key: Input.method(taken[key], source) for key in known})


def _parts(study: TrendStudy) -> dict[int, float]:
    """The whole periods on either side of the study's reach, with their shares of it."""
    parts = {h: 1 - abs(h - study.reach) for h in range(1, study.horizon + 1)}
    return {h: part for h, part in parts.items() if part > _NO_PART}


def _annual_trend(sheet: Worksheet, study: TrendStudy, grown: Mapping[int, Cell]) -> None:
    parts, years = _parts(study), study.reach / study.history().per_year
    factor = grown[max(parts)]
    if min(parts.values()) < 1 - _NO_PART:
        between = product(grown[h] ** round(part, 9) for h, part in parts.items())
        label = f"Growth over {years:.3f} years"
        factor = sheet.figure("factor", label, Unit.FACTOR, between, decimals=_DECIMALS)
    annual = factor ** (1 / as_formula(round(years, 9))) - 1
    sheet.figure("annual_trend", "Annual trend", Unit.CHANGE, annual, decimals=_DECIMALS)


def _factors(sheet: Worksheet, name: str, label: str, contents: Mapping[str, Content]) -> Line:
    return sheet.line(name, label, Unit.FACTOR, contents, decimals=_DECIMALS)


def _fitted(figure: float, values: Line) -> Input:
    return Input.method(float(figure), "From the fit", cells=list(values))


def _seen(study: TrendStudy, fit: Fit) -> list[Period]:
    """The periods whose values a curve or a filter was fitted to."""
    latest = zip(study.history().periods[::-1], fit.fitted[::-1], strict=False)
    covered = {period for period, fitted in latest if np.isfinite(fitted)}
    return [period for period in study.periods_fitted() if period in covered]


def _filtered(changes: Line, study: TrendStudy, fit: Fit, h: int) -> Formula:
    """The adaptive trend's growth over h periods, as a product of powers of the changes.

    Its weights on the logarithms add to 0, so that on a change is the sum of those from there on.
    """
    assert fit.growth_weights is not None
    history, backward = study.history(), fit.growth_weights[h - 1, ::-1].cumsum()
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


def _exponential_width(study: TrendStudy, window: Sequence[Period]) -> str:
    """The textbook prediction interval, with the figures that go into it."""
    count, times = len(window), np.array([period.number for period in window], float)
    logs, apart = np.log([study.values[period] for period in window]), times - times.mean()
    errors = logs - np.polyval(np.polyfit(apart, logs, 1), apart)
    student, error = t_quantile(count - 2, (1 + COVERAGE) / 2), errors.std(ddof=2)
    return (
        f"The exponential trend's width is e ^ m - e ^ -m, where m = {student:.3f} × {error:.5f} × "
        f"[1 + 1 ÷ {count} + [{apart[-1]:.6g} + the periods ahead] ^ 2 ÷ {apart @ apart:.6g}] ^ "
        "0.5: Student's t, the standard error of the logarithms about the fit, and the allowance "
        "for distance from its middle."
    )
