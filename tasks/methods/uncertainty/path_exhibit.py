"""The lognormal model and the estimates' paths, as worksheets and a fan chart."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from schemas.errors import DataError
from schemas.report import Block, Chart, Series
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.chain_ladder import TAIL
from tasks.methods.uncertainty.estimate_path import EstimatePaths, PathMethod
from tasks.methods.uncertainty.lognormal import LinkRatio, fit_link_ratios

UNWRITTEN = "Not yet written"

_NO_TAIL = Input.assumed(1, "No development beyond the triangle")


@dataclass(frozen=True)
class Year:
    """A year's age, and its amount to date or the ratio of that to premium."""

    age_months: int
    to_date: Content


@dataclass(frozen=True)
class PathData:
    """One triangle. `first_ratios` are past years' ratios to premium at the first age, from which
    the year not yet written is modelled."""

    ages: Sequence[int]
    links: Sequence[Link]
    years: Mapping[str, Year]
    unit: Unit
    first_ratios: Sequence[float] = ()
    tail: Content = _NO_TAIL

    @property
    def has_unwritten_year(self) -> bool:
        return len(self.first_ratios) > 1 and min(self.first_ratios) > 0


@dataclass(frozen=True)
class PathSettings:
    log_t: bool
    confidence: float
    trials: int
    seed: int


@dataclass(frozen=True)
class PathExhibit:
    """The paths' exhibit. `model` has a column for each interval, `estimates` a row a year."""

    model: Worksheet
    estimates: Worksheet
    chart: Chart | None
    cautions: Sequence[str]

    @property
    def blocks(self) -> list[Block]:
        return [self.estimates, *([self.chart] if self.chart else []), self.model]


def path_exhibit(
    papers: Workpapers,
    name: str,
    data: PathData,
    settings: PathSettings,
    charted: str | None = None,
) -> PathExhibit:
    """Fit the lognormal model, and show how far each year's estimate may move.

    The fan chart is of the `charted` year, or of the youngest that has begun.
    Raises a DataError, whose message is a clause, if the model cannot be fitted.
    """
    if len(data.ages) < 2:
        raise DataError("the triangle has no link ratio ahead of its years")
    years = dict(data.years)
    ages = list(data.ages)
    links = fit_link_ratios(_ratios(data))
    if data.has_unwritten_year:
        # Fitted apart, since a link ratio must not borrow a loss ratio's variance.
        links = fit_link_ratios({interval(0, ages[0]): data.first_ratios}) | links
        ages.insert(0, 0)
        years[UNWRITTEN] = Year(0, Input.assumed(1, "Its first factor is a ratio to premium"))
    positions = {key: ages.index(year.age_months) for key, year in years.items()}
    paths = EstimatePaths(
        [*links.values()], [*positions.values()], settings.log_t, settings.trials, settings.seed
    )
    model = _model_sheet(papers, name, links, data)
    estimates = _estimates_sheet(papers, name, years, data.unit, model, positions)
    _add_bounds(estimates, model, paths, positions, settings)
    cautions = list(_cautions(data, links))
    estimates.notes += cautions
    charted = charted or min(reversed([*data.years]), key=lambda key: positions[key])
    estimate, chart = estimates.lines["estimate"][charted], None
    if estimate.value > 0 and positions[charted] < len(links):
        chart = _fan(paths, positions[charted], ages, estimate, settings.confidence)
    return PathExhibit(model, estimates, chart, cautions)


def _cautions(data: PathData, links: Mapping[str, LinkRatio]) -> Iterator[str]:
    if lone := [key for key, link in links.items() if link.count == 1]:
        yield f"With one ratio, {listed(lone)} takes the standard deviation of the interval before."
    if odd := [f"{k.interval} of {k.origin or k.row}" for k in data.links if not _has_logarithm(k)]:
        yield (
            f"The link ratio {listed(odd)} starts or ends at zero or less, so it has no logarithm "
            "and is left out. The intervals are too narrow to allow for such movements."
        )
    if empty := [key for key, year in data.years.items() if year.to_date.value <= 0]:
        yield (
            f"{listed(empty)} stands at zero or less. A factor says nothing of how far that may "
            "move, so it has no interval."
        )
    if data.first_ratios and not data.has_unwritten_year:
        yield (
            "The year not yet written is left out: it needs two or more past years at the first "
            "age, all above zero."
        )


def _has_logarithm(link: Link) -> bool:
    return link.earlier.value > 0 and link.later.value > 0


def _ratios(data: PathData) -> dict[str, list[float]]:
    usable = [link for link in data.links if _has_logarithm(link) and not link.excluded]
    keys = [interval(*pair) for pair in pairwise(data.ages)]
    return {key: [link.ratio for link in usable if link.interval == key] for key in keys}


def _model_sheet(
    papers: Workpapers, prefix: str, links: Mapping[str, LinkRatio], data: PathData
) -> Worksheet:
    sheet = papers.sheet(
        f"{prefix}.model",
        "Lognormal link ratios",
        [*links, TAIL],
        key_label="Age in months",
        lines_across=True,
    )

    def fitted(name: str, label: str, unit: Unit, decimals: int) -> Line:
        text = "Hayne's lognormal model, unweighted"
        values = {key: Input.method(getattr(link, name), text) for key, link in links.items()}
        return sheet.line(name, label, unit, values, decimals=decimals)

    fitted("count", "Ratios seen", Unit.COUNT, 0)
    fitted("mu", "Mean of the logarithms", Unit.FACTOR, 5)
    fitted("sigma", "Their standard deviation", Unit.FACTOR, 5)
    means = fitted("mean", "Mean factor", Unit.FACTOR, 5)
    to_ultimate = sheet.line("to_ultimate", "Factor to ultimate", Unit.FACTOR, decimals=5)
    factor = to_ultimate.put(TAIL, means.put(TAIL, data.tail))
    for key in reversed(list(links)):
        factor = to_ultimate.put(key, means[key] * factor)

    if data.has_unwritten_year:
        sheet.notes.append(f"The {sheet.keys[0]} factor is the ratio of losses to premium.")
    return sheet


def _estimates_sheet(
    papers: Workpapers,
    prefix: str,
    years: Mapping[str, Year],
    unit: Unit,
    model: Worksheet,
    positions: Mapping[str, int],
) -> Worksheet:
    title = "Estimates of ultimate, and how far they may move"
    sheet = papers.sheet(prefix, title, years, key_label="Year", lines_across=True)
    begun = {name: year.to_date for name, year in years.items() if year.age_months}
    to_date = sheet.line("to_date", "To date", unit, begun)
    factors = {name: model.lines["to_ultimate"][model.keys[at]] for name, at in positions.items()}
    estimates = {name: to_date[name] * f if name in begun else f for name, f in factors.items()}
    sheet.line("estimate", "Estimate today", unit, estimates, key_result=True)
    return sheet


def _add_bounds(
    sheet: Worksheet,
    model: Worksheet,
    paths: EstimatePaths,
    positions: Mapping[str, int],
    settings: PathSettings,
) -> None:
    estimates, ends = sheet.lines["estimate"], _ends(settings.confidence)
    distribution = "log-t" if settings.log_t else "lognormal"
    text = f"Wacek's path of the estimate, {distribution}"
    columns = (
        ("chain_ladder", "Next, chain ladder", PathMethod.CHAIN_LADDER, 1),
        ("bornhuetter_ferguson", "Next, BF", PathMethod.BORNHUETTER_FERGUSON, 1),
        ("ultimate", "In the end", PathMethod.CHAIN_LADDER, len(paths.links)),
    )
    for name, label, method, horizon in columns:
        lines = [
            sheet.line(f"{name}_{e}", f"{label}: {e}", estimates.unit) for e in ("low", "high")
        ]
        for year, position in positions.items():
            if (estimate := estimates[year]).value <= 0:
                continue
            read = [estimate, *list(model.lines["sigma"])[position:]]
            bounds = _quantiles(paths, method, position, horizon, ends, estimate)
            for line, bound in zip(lines, bounds, strict=True):
                line.put(year, Input.method(bound, text, cells=read))
    allows = "allow for" if settings.log_t else "leave out"
    sheet.notes[:0] = [
        f"Each interval is {distribution}, and holds {settings.confidence * 100:g}% of its draws. "
        f"They {allows} the error in the model's parameters, and leave out any in the tail beyond "
        "the triangle.",
        "Next is the estimate at the next valuation. BF is Bornhuetter-Ferguson, with today's "
        "estimate as its expected losses. In the end the two methods agree.",
    ]


def _ends(confidence: float) -> list[float]:
    return [(1 - confidence) / 2, (1 + confidence) / 2]


def _quantiles(
    paths: EstimatePaths,
    method: PathMethod,
    position: int,
    horizon: int,
    probabilities: Sequence[float],
    estimate: Cell,
) -> list[float]:
    scale = estimate.value / paths.expected(position)
    return [scale * factor for factor in paths.quantiles(method, position, horizon, probabilities)]


def _fan(
    paths: EstimatePaths, position: int, ages: Sequence[int], estimate: Cell, confidence: float
) -> Chart:
    """The chain ladder's interval as a band, and that of Bornhuetter-Ferguson as lines."""
    months, ends = ages[position:], _ends(confidence)

    def bounds(method: PathMethod) -> tuple[list[float], list[float]]:
        later = [
            _quantiles(paths, method, position, horizon, ends, estimate)
            for horizon in range(1, len(months))
        ]
        low, high = ([estimate.value, *(pair[end] for pair in later)] for end in (0, 1))
        return low, high

    low, high = bounds(PathMethod.CHAIN_LADDER)
    steadier_low, steadier_high = bounds(PathMethod.BORNHUETTER_FERGUSON)
    series = [
        Series(f"Chain ladder, {confidence * 100:g}% interval", months, high, "band", low),
        Series("Estimate today", months, [estimate.value] * len(months)),
        Series("Bornhuetter-Ferguson, high", months, steadier_high),
        Series("Bornhuetter-Ferguson, low", months, steadier_low),
    ]
    title = f"{estimate.key}: the estimate of ultimate at each valuation to come"
    return Chart(title, "Age in months", "Estimate of ultimate", estimate.line.unit, series)
