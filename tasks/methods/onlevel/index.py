"""On-level factors: the current cumulative index over a period's average index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from schemas.errors import DataError
from schemas.worksheet import Content, Formula, Input, Line, Unit, Worksheet, product, total
from tasks.core.timeline import Writings, time_of
from tasks.core.workpapers import Workpapers
from tasks.methods.onlevel.parallelogram import Cut, PremiumSpan, level_shares

_BASE = "Base"
_INDEX_DECIMALS = 4
_WORKING_DECIMALS = 6
_CHAINS = {True: "policy", False: "accident"}


@dataclass(frozen=True)
class Change:
    """A change in level, with its effect on each thing that is being indexed."""

    effective_date: date
    by_policy: bool
    effects: Mapping[str, Content]
    qualifier: str = ""
    renewal_date: date | None = None
    """The day it reached renewals, if `effective_date` is for new business alone."""

    @property
    def key(self) -> str:
        return f"{self.effective_date} {self.qualifier}".strip()

    @property
    def cut(self) -> Cut:
        return Cut(time_of(self.effective_date), self.by_policy)

    @property
    def renewal_cut(self) -> Cut:
        return Cut(time_of(self.renewal_date or self.effective_date), self.by_policy)


@dataclass(frozen=True)
class LevelHistory:
    """Changes in date order, and their cumulative indices. `labels` names each thing indexed.

    Changes that go by policy date and by accident date compound in separate chains, since an
    exposure can have any number of the first kind with any number of the second.
    """

    sheet: Worksheet
    changes: Sequence[Change]
    labels: Mapping[str, str]
    new_business: Input | None = None
    """Its share of what is written, where a change reached renewals on another day."""

    def index_at(self, name: str, level: tuple[int, ...]) -> Formula:
        """The index with the changes at those positions applied."""
        latest = {_CHAINS[change.by_policy]: _BASE for change in self.changes}
        latest |= {_CHAINS[self.changes[n].by_policy]: self.changes[n].key for n in level}
        lines = self.sheet.lines
        index = product(lines[f"{name}_{chain}_index"][key] for chain, key in latest.items())
        # Renewals may take a change before they take an earlier one.
        last = max((n for n in level if self.changes[n].by_policy), default=0)
        for n, change in enumerate(self.changes[:last]):
            if change.by_policy and n not in level:
                index /= 1 + lines[f"{name}_change"][change.key]
        return index

    def describe(self, level: tuple[int, ...]) -> str:
        if not level:
            return "base level"
        skipped = [str(self.changes[n].effective_date) for n in range(level[-1]) if n not in level]
        without = f" without {', '.join(skipped)}" if skipped else ""
        return f"{self.changes[level[-1]].key}{without}"


@dataclass(frozen=True)
class OnLevel:
    sheets: Sequence[Worksheet]
    factors: Mapping[str, Line]


def index_history(
    papers: Workpapers,
    name: str,
    title: str,
    changes: Sequence[Change],
    labels: Mapping[str, str],
    new_business: Input | None = None,
) -> LevelHistory:
    """Compound the changes into a cumulative index."""
    changes = sorted(changes, key=lambda change: (change.effective_date, change.by_policy))
    keys = [_BASE, *(change.key for change in changes)]
    if repeated := sorted({key for key in keys if keys.count(key) > 1}):
        raise DataError(f"{title}: there are two changes on {repeated[0]}. Combine them into one.")
    sheet = papers.sheet(name, title, keys, key_label="Effective date", lines_across=True)
    datings = sorted({change.by_policy for change in changes}, reverse=True)
    for indexed, label in labels.items():
        effects = {change.key: change.effects[indexed] for change in changes}
        effect = sheet.line(f"{indexed}_change", f"{label} change", Unit.CHANGE, effects)
        for by_policy in datings:
            chain = _CHAINS[by_policy]
            dated = f", by {chain} date" if len(datings) > 1 else ""
            index = sheet.line(
                f"{indexed}_{chain}_index",
                f"{label} index{dated}",
                Unit.FACTOR,
                decimals=_INDEX_DECIMALS,
            )
            level = index.put(_BASE, Input.method(1, "1 by definition"))
            for change in changes:
                if change.by_policy is by_policy:
                    level = index.put(change.key, level * (1 + effect[change.key]))
    sheet.notes += [
        f"The change of {change.key} is for new business. Renewals took it from {day}."
        for change in changes
        if (day := change.renewal_date)
    ]
    return LevelHistory(sheet, changes, labels, new_business)


def shares_by_business(
    changes: Sequence[Change], period: PremiumSpan, writings: Writings
) -> dict[tuple[int, ...], tuple[float, float]]:
    """The shares of new business's exposure, and of renewals', that are at each level."""
    new = renewed = level_shares([change.cut for change in changes], period, writings)
    if any(change.renewal_date for change in changes):
        renewed = level_shares([change.renewal_cut for change in changes], period, writings)
    levels = sorted({*new, *renewed}, key=lambda level: (len(level), level))
    return {level: (new.get(level, 0), renewed.get(level, 0)) for level in levels}


def average_indices(
    papers: Workpapers,
    name: str,
    title: str,
    history: LevelHistory,
    periods: Mapping[str, PremiumSpan],
    writings: Writings,
    *,
    key_label: str,
) -> OnLevel:
    """Each period's average index: each level weighted by its share of the period's exposure."""
    rows = {
        f"{key} at {history.describe(level)}": (key, level, share)
        for key, period in periods.items()
        for level, share in shares_by_business(history.changes, period, writings).items()
    }
    weights = papers.sheet(
        f"{name}_weights",
        f"{title}: exposure at each level",
        rows,
        key_label=f"{key_label} and level",
        lines_across=True,
    )
    method = f"Parallelogram area, {writings.term_months}-month policies"

    def areas(line: str, label: str, business: int) -> Line:
        shares = {row: Input.method(both[business], method) for row, (_, _, both) in rows.items()}
        return weights.line(line, label, Unit.FACTOR, shares, decimals=5)

    if given := history.new_business:
        new, renewed = areas("new", "Share of new", 0), areas("renewed", "Share of renewals", 1)
        mix = weights.line("new_business", "New business", Unit.PERCENT, lambda _: given)
        both = {row: new[row] * mix[row] + renewed[row] * (1 - mix[row]) for row in rows}
        weight = weights.line("weight", "Share of exposure", Unit.FACTOR, both, decimals=5)
    else:
        weight = areas("weight", "Share of exposure", 0)
    sheet = papers.sheet(name, title, periods, key_label=key_label, lines_across=True)

    def average(indexed: str, label: str) -> Line:
        index = weights.line(
            f"{indexed}_index",
            f"{label} index",
            Unit.FACTOR,
            lambda row: history.index_at(indexed, rows[row][1]),
            decimals=_WORKING_DECIMALS,
        )
        weighted = weights.line(
            f"{indexed}_weighted",
            f"{label} weighted index",
            Unit.FACTOR,
            lambda row: weight[row] * index[row],
            decimals=_WORKING_DECIMALS,
        )
        return sheet.line(
            f"{indexed}_average_index",
            f"{label} average index",
            Unit.FACTOR,
            lambda key: total(weighted[row] for row in rows if rows[row][0] == key),
            decimals=_INDEX_DECIMALS,
        )

    averages = {indexed: average(indexed, label) for indexed, label in history.labels.items()}
    return OnLevel([weights, sheet], averages)


def on_level_factors(
    papers: Workpapers,
    name: str,
    title: str,
    history: LevelHistory,
    periods: Mapping[str, PremiumSpan],
    writings: Writings,
    *,
    key_label: str,
    decimals: int | None = None,
) -> OnLevel:
    """Each period's on-level factor: the current index over the period's average."""
    averaged = average_indices(papers, name, title, history, periods, writings, key_label=key_label)

    def factor(indexed: str, average: Line) -> Line:
        sheet, label = average.sheet, history.labels[indexed]
        latest = history.index_at(indexed, tuple(range(len(history.changes))))
        current = sheet.line(
            f"{indexed}_current_index",
            f"{label} current index",
            Unit.FACTOR,
            lambda _: latest,
            decimals=_INDEX_DECIMALS,
        )
        return sheet.line(
            f"{indexed}_factor",
            f"{label} on-level factor" if len(history.labels) > 1 else "On-level factor",
            Unit.FACTOR,
            lambda key: current[key] / average[key],
            decimals=decimals,
            key_result=True,
        )

    factors = {indexed: factor(indexed, line) for indexed, line in averaged.factors.items()}
    return OnLevel(averaged.sheets, factors)


def year_periods(years: Sequence[int], *, by_policy: bool) -> dict[str, PremiumSpan]:
    return {str(year): PremiumSpan(year, year + 1, by_policy) for year in years}
