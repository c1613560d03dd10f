"""Questions on a coverage's premium and losses that its other figures show to be slips."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from statistics import median

import pandas as pd

from schemas.datasets.catastrophe import CATASTROPHE_HISTORY
from schemas.datasets.company import COMPANY_LOSSES, COMPANY_PREMIUM
from schemas.findings import Dimension
from schemas.selections.model import Range
from schemas.wording import listed
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.core.slips import (
    LEAST_SHARE,
    TIMES_THE_SPREAD,
    USED,
    odd_volumes,
    odd_years,
    on_odd_year,
    on_small_share,
)
from tasks.kinds.company.coverage import Coverage, names_in
from tasks.kinds.company.triangles import names_link
from tasks.kinds.company.years import ExperienceYears

_Cell = tuple[int, int]
"""A year and an age."""

_AVERAGES_APART = 1.8
_LINKS_APART = (1.5, 100)  # a wider move is questioned as a change of units
_ENOUGH_LINKS, _NEAREST_LINKS = 5, 10
_MATERIAL = 0.1  # of the median year's losses
_GENTLE_FALL = 0.95
_TOO_LOW, _ADDED_UP = 0.25, Range(0.35, 1.25)  # loss ratios


def slips_in_premium(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    """A year whose premium is out of step: for its exposure if it has any, or else in total."""
    rows = coverage.rows(COMPANY_PREMIUM)
    exposures = _by_year(rows, "earned_exposure", years.worked)
    earned, current = (
        _by_year(rows, name, years.worked) for name in ("earned_premium", "current_level_premium")
    )
    odd: dict[int, tuple[str, float]] = {}
    for noun, amounts in (("premium at current rates", current), ("premium", earned)):
        if averages := {y: amounts[y] / exposures[y] for y in amounts if y in exposures}:
            found = odd_years(averages, _AVERAGES_APART)
            odd |= {year: (f"{noun} per exposure", times) for year, times in found}
        else:
            odd |= {year: (noun, times) for year, times in odd_volumes(amounts)}
    if not earned and not current:
        odd = {year: ("exposure", times) for year, times in odd_volumes(exposures)}
    for year, (noun, times) in odd.items():
        subject = f"{coverage.name} {noun}".strip()
        yield on_odd_year(COMPANY_PREMIUM, rows[rows["year"] == year], subject, year, times)
    if premiums := earned or current:
        yield from _small_catastrophes(coverage, min(premiums.values()))


def _by_year(rows: pd.DataFrame, column: str, years: Sequence[int]) -> dict[int, float]:
    pairs = zip(rows["year"].tolist(), rows[column].tolist(), strict=True)
    return {year: amount for year, amount in pairs if amount > 0 and year in years}


def _small_catastrophes(coverage: Coverage, premium: float) -> Iterator[DataQuestion]:
    """A history with no other losses beside it is judged by a year's premium."""
    if coverage.context.data[CATASTROPHE_HISTORY].empty:
        return
    rows, column = coverage.rows(CATASTROPHE_HISTORY), "catastrophe_losses"
    if rows["non_catastrophe_losses"].isna().all() and (
        0 < (ratio := rows[column].mean() / premium) < LEAST_SHARE
    ):
        yield on_small_share(CATASTROPHE_HISTORY, rows, column, coverage.name, ratio)


def odd_links(
    coverage: Coverage, losses: pd.DataFrame, changed: Collection[tuple[str, str, int, int]] = ()
) -> Iterator[DataQuestion]:
    """Cells that move from the age before as no other year's do.

    An excluded link is known, and so is a (part, column, year, age) that has `changed`.
    """
    settings = coverage.settings(coverage.spec.development)
    step = settings.step_months
    for (part, column), links in _odd_by_part(losses, step).items():
        odd = {
            (year, age): ratio
            for (year, age), ratio in links.items()
            if (ratio > 1 or column != "paid")  # any fall in paid has a question already
            and (part, column, year, age) not in changed
            and not any(
                coverage.covers(exclusion, part)
                and names_link(exclusion, coverage.calendar, year, age - step, step)
                for exclusion in settings.exclusions
            )
        }
        if odd:
            yield _on_links(coverage, part, column, losses[names_in(losses, "part") == part], odd)


def _on_links(
    coverage: Coverage, part: str, column: str, rows: pd.DataFrame, odd: Mapping[_Cell, float]
) -> DataQuestion:
    is_odd = [cell in odd for cell in zip(rows["year"], rows["age"], strict=True)]
    moves = (f"{ratio:.3f} for {year} at {age} months" for (year, age), ratio in odd.items())
    return DataQuestion(
        edit="link_out_of_step",
        dimension=Dimension.REASONABLENESS,
        dataset=COMPANY_LOSSES,
        row_ids=list(dict.fromkeys(rows.loc[is_odd, f"{column}_row_id"].tolist())),
        column=column,
        message=f"{coverage.title('losses', part)}: {column} moves from the age before by a ratio "
        f"of {listed(moves, 4)}, far beyond what the other years do. Look for a mistyped cell, or "
        f"exclude the link under [[development.exclusions]]. {USED}",
        facts={
            "subject": (coverage.name, part),
            "column": column,
            "links": [(*cell, f"{ratio:.3g}") for cell, ratio in odd.items()],
        },
    )


@reusable
def _odd_by_part(losses: pd.DataFrame, months: int) -> dict[tuple[str, str], dict[_Cell, float]]:
    losses = losses.sort_values(["part", "year", "age"])
    parts = names_in(losses, "part")
    return {
        (part, column): _odd_links(_amounts(losses[parts == part], column), months)
        for part in dict.fromkeys(parts)
        for column in ("paid", "reported")
    }


def _amounts(rows: pd.DataFrame, column: str) -> dict[_Cell, float]:
    cells = zip(rows["year"].tolist(), rows["age"].tolist(), rows[column].tolist(), strict=True)
    return {(year, age): amount for year, age, amount in cells if amount > 0}


def _odd_links(amounts: Mapping[_Cell, float], months: int) -> dict[_Cell, float]:
    logs: dict[int, dict[int, float]] = defaultdict(dict)
    for (year, age), amount in amounts.items():
        if before := amounts.get((year, age - months)):
            logs[age][year] = math.log(amount / before)
    material = _MATERIAL * median({year: a for (year, _), a in amounts.items()}.values() or [0])
    return {
        (year, age): math.exp(own)
        for age, by_year in sorted(logs.items())
        for year, own in by_year.items()
        if abs(own) < math.log(_LINKS_APART[1])
        and abs(amounts[year, age] - amounts[year, age - months]) > material
        and _stands_apart(logs, year, age, months)
    }


def _stands_apart(
    logs: Mapping[int, Mapping[int, float]], year: int, age: int, months: int
) -> bool:
    """Whether a link is outside the other years', by far more than they differ among themselves.

    Where few years have reached its age, it should be between no development and the age before's.
    """

    def others(at: int) -> list[float]:
        return [log for key, log in logs.get(at, {}).items() if key != year]

    peers = others(age)
    if len(peers) < 2:
        peers += [0, *others(age - months)]
    gap = max(logs[age][year] - max(peers), min(peers) - logs[age][year])
    if gap < math.log(_LINKS_APART[0]):
        return False
    count, spread = 0, 0.0
    for at in sorted(logs, key=lambda at: (abs(at - age), at)):
        if len(links := others(at)) > 1 and count < _NEAREST_LINKS:
            count, spread = count + len(links), max(spread, max(links) - min(links))
    return count >= _ENOUGH_LINKS and gap > TIMES_THE_SPREAD * spread


def look_like_increments(rows: pd.DataFrame, column: str, volume: pd.DataFrame) -> bool:
    """Whether the oldest years fall gently, and make sense beside premium only when added up."""
    by_year: dict[int, list[float]] = defaultdict(list)
    for (year, _), amount in _amounts(rows, column).items():
        by_year[year].append(amount)
    premium = _by_year(volume, "current_level_premium", list(by_year))
    premium |= _by_year(volume, "earned_premium", list(by_year))
    oldest = [year for year in sorted(premium) if len(by_year[year]) > 2][:3]
    waning = [
        year
        for year in oldest
        if by_year[year][-1] < min(_GENTLE_FALL * max(by_year[year]), _TOO_LOW * premium[year])
        and sum(by_year[year]) / premium[year] in _ADDED_UP
    ]
    return len(waning) > 1
