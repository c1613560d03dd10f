"""Loss ratios at one level across the years, from which expected losses come.

The level is the latest year's costs, or the proposed period's, with current rates and benefits.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from schemas.errors import DataError
from schemas.selections.model import Range
from schemas.wording import listed, spans
from schemas.worksheet import Cell, Content, Formula, Input, Line, Unit, Worksheet, growth, mean
from tasks.core.workpapers import Workpapers

TOPIC = "Development"
EXPECTED_YEARS = 5
"""How many years before the latest give its expected loss ratio."""
_LEAST_TREND_YEARS = 4
_LOSS_RATIOS = Range(0, 10)
_Ratio = TypeVar("_Ratio")


def can_fit_trend(ratios: Sequence[float]) -> bool:
    """Whether an exponential trend is fitted to the years' loss ratios, or else none is assumed."""
    return len(ratios) >= _LEAST_TREND_YEARS and all(ratio > 0 for ratio in ratios)


def a_priori_years(ratios: Sequence[_Ratio]) -> Sequence[_Ratio]:
    """Those of the years' trended ratios, given oldest first, whose mean is the a priori ratio.

    The latest year is left out, since the a priori ratio is to inform it.
    """
    return ratios[:-1][-EXPECTED_YEARS:]


@dataclass(frozen=True)
class Projection:
    """A filing's own trend factors by year, to its proposed period. None is no trend."""

    losses: Line | None
    premium: Line | None


@dataclass(frozen=True)
class OriginYears:
    """The years to estimate, oldest first: each one's age in months, and its on-level premium.

    `loss_level` restates a year's losses for changes in benefits or coverage. It holds no trend.
    With `per_exposure`, `premium` holds exposures, and the loss ratios are pure premiums.
    """

    label: str
    ages: Mapping[str, int]
    premium: Mapping[str, Cell]
    loss_level: Mapping[str, Cell] | None = None
    per_exposure: bool = False
    lags: Mapping[str, float] | None = None
    """The years from each average accident date to the latest's, where the ages do not tell."""
    a_priori: Sequence[str] = ()
    """The years that give the a priori ratio, if they are chosen."""
    projection: Projection | None = None
    """Trend factors that stand in for a trend fitted to the ratios."""
    filing_trend: Input | None = None
    """The filing's own annual trend, which stands in for that fit if there is no `projection`."""
    exposure_nouns: tuple[str, str, str] = ("exposure", "pure premium", "pure premiums")
    """What exposure is called, and the losses of one unit of it, in the singular and the plural."""

    @property
    def base(self) -> str:
        return self.exposure_nouns[0] if self.per_exposure else "premium"

    @property
    def base_unit(self) -> Unit:
        return Unit.COUNT if self.per_exposure else Unit.DOLLARS

    @property
    def ratio(self) -> str:
        return self.exposure_nouns[1] if self.per_exposure else "loss ratio"

    @property
    def ratios(self) -> str:
        return self.exposure_nouns[2] if self.per_exposure else "loss ratios"

    def before_latest(self, year: str) -> float:
        if self.lags:
            return self.lags[year]
        return (self.ages[year] - min(self.ages.values())) / 12


class Levels:
    """The years' loss ratios at one level, and the trend and a priori ratio selected from them.

    `base` is the premium that an on-level loss ratio turns into the year's own losses. The
    selections are `development.<name>.trend` and `development.<name>.expected_ratio`. Levels that
    follow others have none: they take the others' trend, and their expected ratio departs from its
    indication in the same proportion.
    """

    def __init__(
        self,
        papers: Workpapers,
        name: str,
        title: str,
        years: OriginYears,
        developed: Sequence[Line],
        follows: "Levels | None" = None,
    ) -> None:
        if empty := [year for year in years.ages if years.premium[year].value <= 0]:
            raise DataError(
                f"{title}: {listed(empty)} has no {years.base} above zero, and so no expected "
                "losses. Correct it, or use the chain ladder."
            )
        self._papers, self._name, self._title, self._follows = papers, name, title, follows
        self._years = years
        period = "the proposed period's" if years.projection else "the latest year's"
        by_year = papers.sheet(
            f"development.{name}.levels",
            f"{title}: {years.ratios} at {period} level",
            years.ages,
            key_label=years.label,
            lines_across=True,
            printed=follows is None,
        )
        self._selections = papers.sheet(
            f"development.{name}", f"{title}: basis of expected losses", printed=follows is None
        )
        self.sheets = [by_year, self._selections]

        label = years.base.capitalize() if years.per_exposure else "On-level premium"
        premium = self.premium = by_year.line("premium", label, years.base_unit, years.premium.get)
        base: dict[str, Formula] = dict(premium.cells)
        if years.loss_level:
            level = by_year.line("level", "Loss on-level factor", Unit.FACTOR, years.loss_level.get)
            base = {year: premium[year] / level[year] for year in years.ages}
        ultimate = by_year.line(
            "developed",
            "Chain ladder ultimate",
            Unit.DOLLARS,
            lambda year: mean(line[year] for line in developed),
        )
        untrended = by_year.line(
            "untrended", f"On-level {years.ratio}", Unit.FACTOR, lambda y: ultimate[y] / base[y]
        )
        if years.projection:
            trend = net_trend(by_year, years.projection, years.ages)
            text = f"Expected {years.ratios} are at {period} level, by the filing's own trends."
            papers.disclose(TOPIC, text)
        else:
            self.trend = self._choose_trend(untrended, years)
            trend = by_year.line(
                "trend_factor",
                "Trend to the latest year",
                Unit.FACTOR,
                lambda year: (1 + self.trend) ** years.before_latest(year),
            )
        self.ratios = by_year.line(
            "ratio", f"Trended {years.ratio}", Unit.FACTOR, lambda y: untrended[y] * trend[y]
        )
        label = f"{years.base.capitalize()} at the year's loss level"
        self.base = by_year.line("base", label, years.base_unit, lambda y: base[y] / trend[y])

    def choose_expected_ratio(self) -> Cell:
        """Select the a priori loss ratio, or pure premium."""
        sheet, earlier = self._selections, a_priori_years(list(self.ratios))
        noun, chosen = self._years.ratio, self._years.a_priori
        if chosen:
            earlier = [self.ratios[year] for year in chosen]
        name, indicated = f"development.{self._name}.expected_ratio", None
        if earlier:
            span = " to ".join(dict.fromkeys([earlier[0].key, earlier[-1].key]))
            label = f"Average trended {noun}, {spans(map(int, chosen)) if chosen else span}"
            indicated = sheet.figure("indicated_expected_ratio", label, Unit.FACTOR, mean(earlier))
        line = sheet.line("expected_ratio", f"Expected {noun}", Unit.FACTOR, key_result=True)
        if self._follows:
            theirs = self._papers.choice(f"development.{self._follows._name}.expected_ratio")
            if indicated and theirs.indicated and theirs.indicated.value:
                return line.put("", indicated * (theirs.selected / theirs.indicated))
            return line.put("", theirs.selected)
        possible = None if self._years.per_exposure else _LOSS_RATIOS
        ratio = self._papers.choose(name, line, "", indicated, within=possible)
        if ratio.content is indicated:
            source = f"up to {EXPECTED_YEARS} years before the latest"
            self._papers.disclose(
                TOPIC,
                f"Where no expected {noun} is selected, it is the average by the chain ladder of "
                f"{spans(map(int, chosen)) if chosen else source}, and so is not independent of "
                "the experience.",
            )
        return ratio

    def _choose_trend(self, ratios: Line, years: OriginYears) -> Cell:
        sheet, label = self._selections, "Annual trend for expected losses"
        if self._follows:
            return sheet.figure("selected_trend", label, Unit.CHANGE, self._follows.trend)
        if years.filing_trend:
            own = sheet.figure(
                "indicated_trend", "The filing's trend", Unit.CHANGE, years.filing_trend
            )
            self._papers.disclose(
                TOPIC,
                "The trend indicated for expected losses is the filing's own. Where that is "
                "fitted, it is here fitted to the chain ladder's ultimates, to avoid a circle.",
            )
            return self._papers.select(f"development.{self._name}.trend", label, own)
        can_fit = can_fit_trend([cell.value for cell in ratios])
        indicated = _indicated_trend(sheet, ratios, years, can_fit=can_fit)
        trend = self._papers.select(f"development.{self._name}.trend", label, indicated)
        if trend.content is indicated and can_fit:
            self._papers.disclose(
                TOPIC,
                "Where no trend for expected losses is selected, one is fitted to all the years' "
                f"on-level {years.ratios} by the chain ladder. It is not the trend that projects "
                "the experience.",
            )
        elif trend.content is indicated:
            self._papers.disclose(
                TOPIC,
                f"{self._title}: expected losses assume no trend in the on-level {years.ratio}, "
                f"since a fit needs {_LEAST_TREND_YEARS} years, all with losses above zero.",
            )
        return trend


def net_trend(sheet: Worksheet, projection: Projection, years: Collection[str]) -> Line:
    """The filing's trend in losses over its trend in premium."""

    def factors(name: str, line: Line | None) -> Line:
        none = dict.fromkeys(years, Input.method(1, "No trend is applied"))
        label = f"{name.capitalize()} trend factor"
        cells: Mapping[str, Content] = line.cells if line else none
        return sheet.line(f"{name}_trend", label, Unit.FACTOR, cells, decimals=4)

    losses = factors("loss", projection.losses)
    if projection.premium is None:
        return losses
    premium = factors("premium", projection.premium)
    net = {year: losses[year] / premium[year] for year in years}
    return sheet.line("trend_factor", "Net trend", Unit.FACTOR, net, decimals=4)


def _indicated_trend(sheet: Worksheet, ratios: Line, years: OriginYears, *, can_fit: bool) -> Cell:
    trend: Content = Input.assumed(0, "No trend can be fitted")
    if can_fit:
        trend = growth(ratios, [-years.before_latest(year) for year in years.ages])
    return sheet.figure("indicated_trend", f"Trend in the {years.ratios}", Unit.CHANGE, trend)
