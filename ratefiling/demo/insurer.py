"""A synthetic insurer, whose expected losses and premium are known at every date.

It writes the same exposure every month. A year's draws depend only on the seed and the year, so a
later filing sees the same history as an earlier one.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from ratefiling.demo.project_files import Inbox, write_settings
from schemas.datasets import company

Row = dict[str, object]

ULAE = 0.09
EXPENSES = {"commissions": 0.105, "other_acquisition": 0.045, "general": 0.06, "taxes": 0.025}
BASE_YEAR = 2025
_YEARS = 10
_RATE_CYCLE = (0.02, -0.025, 0.005)
_SEVERITY_SHAPE = 0.6
_DEVELOPMENT_NOISE = 0.06
_SLICES = 96


@dataclass(frozen=True)
class DemoCoverage:
    """A coverage's true costs and premium.

    Levels are those at the start of 2025. Patterns are shares of ultimate, year by year.
    """

    name: str
    exposure: float
    premium: float
    premium_trend: float
    frequency: float
    frequency_trend: float
    severity: float
    severity_trend: float
    reported: Sequence[float]
    paid: Sequence[float]
    spread: float = 0.8
    """The standard deviation of the logarithm of a claim's size, in the extracts."""
    limit: str = ""
    """The key of the manual that limits a claim, in the extracts."""
    filed_changes: Mapping[int, float] = field(default_factory=dict)
    """The changes that a project has filed, by year, in place of the insurer's own."""

    def claims_at(self, time: float) -> float:
        return float(self.frequency * (1 + self.frequency_trend) ** (time - BASE_YEAR))

    def severity_at(self, time: float) -> float:
        return float(self.severity * (1 + self.severity_trend) ** (time - BASE_YEAR))

    def rate_change(self, year: int) -> float:
        """The rate change of 1 January. Rates keep up with costs, now ahead and now behind."""
        if year in self.filed_changes:
            return self.filed_changes[year]
        net = (1 + self.frequency_trend) * (1 + self.severity_trend) / (1 + self.premium_trend)
        return round(net - 1 + _RATE_CYCLE[year % len(_RATE_CYCLE)], 3)

    def premium_at(self, time: float, rates_of: int) -> float:
        """The average premium of a policy written at that time, at one year's rates."""
        later, earlier = range(BASE_YEAR + 1, rates_of + 1), range(rates_of + 1, BASE_YEAR + 1)
        level = np.prod([1 + self.rate_change(year) for year in later])
        level /= np.prod([1 + self.rate_change(year) for year in earlier])
        return float(self.premium * level * (1 + self.premium_trend) ** (time - BASE_YEAR))


@dataclass(frozen=True)
class Insurer:
    """One line of a synthetic insurer. With no `seed`, every figure is at its expected value."""

    state: str
    line: str
    covers: Sequence[DemoCoverage]
    term_months: int
    filing_year: int
    seed: int | None
    industry: float = 60
    """How many times as large the industry is, whose losses give the trend data."""

    @property
    def last_year(self) -> int:
        return self.filing_year - 2

    @property
    def years(self) -> range:
        return range(self.last_year - _YEARS + 1, self.last_year + 1)

    def future_pure_premium(self, cover: DemoCoverage) -> float:
        """The true pure premium, with all adjustment expense, of the filing year's policies."""
        delays = _slices(0, self.term_months / 12)
        times = np.add.outer(_slices(self.filing_year, self.filing_year + 1), delays).ravel()
        costs = [cover.claims_at(time) * cover.severity_at(time) for time in times]
        return float(np.mean(costs)) * (1 + ULAE)

    def future_premium(self, cover: DemoCoverage) -> float:
        """The average premium at current rates of the filing year's policies."""
        times = _slices(self.filing_year, self.filing_year + 1)
        return float(np.mean([cover.premium_at(t, self.filing_year - 1) for t in times]))

    def write(
        self, folder: Path, spec: str, more: Mapping[str, list[Row]], *, summaries: bool = True
    ) -> None:
        """Write the data, with `more` data sets, and the spec unless it is empty.

        Without `summaries`, premium and losses are left to the extracts.
        """
        header = (
            f'kind = "company"\nline = "{self.line}"\n'
            'filer = "A synthetic insurer"\nsynthetic = true\n'
            f"effective_date = {self.filing_year}-01-01\nvaluation = {self.last_year}-12-31\n"
            f"policy_term_months = {self.term_months}\n"
        )
        path = folder / "filings" / str(self.filing_year) / f"{self.state}-{self.line}.toml"
        if spec:
            write_settings(path, header + spec)
        by_cover = {
            company.RATE_CHANGES.name: self._rate_changes,
            company.LOSS_TREND_DATA.name: self._industry_losses,
        }
        if summaries:
            by_cover[company.COMPANY_PREMIUM.name] = self._premium
            by_cover[company.COMPANY_LOSSES.name] = self._triangle
            by_cover[company.PREMIUM_TREND_DATA.name] = self._written_premium
        tables = {
            dataset: [
                {"coverage": cover.name, **row} if cover.name else row
                for cover in self.covers
                for row in rows(cover)
            ]
            for dataset, rows in by_cover.items()
        }
        tables[company.UNDERWRITING_EXPENSES.name] = list(self._expenses())
        tables[company.UNALLOCATED_EXPENSES.name] = list(self._unallocated())
        inbox = Inbox(folder, self.last_year)
        for dataset, table in {**tables, **more}.items():
            frame = pd.DataFrame([{"state": self.state, "line": self.line, **r} for r in table])
            inbox.add(f"{self.state}_{self.line}_{dataset}", frame)

    def random(self, subject: str, year: int) -> np.random.Generator | None:
        return None if self.seed is None else self.draws(subject, year)

    def draws(self, subject: str, year: int) -> np.random.Generator:
        key = zlib.crc32(f"{self.state} {self.line} {subject}".encode())
        return np.random.default_rng([self.seed or 0, key, year])

    def _earned(self, cover: DemoCoverage, year: int) -> float:
        term = self.term_months / 12
        times = np.concatenate([_slices(year - 1, year), _slices(year, year + 1)])
        shares = (np.minimum(times + term, year + 1) - np.maximum(times, year)).clip(0) / term
        charged = [cover.premium_at(time, int(time)) for time in times]
        return cover.exposure * float(shares @ charged) / _SLICES

    def _premium(self, cover: DemoCoverage) -> Iterator[Row]:
        for year in self.years:
            premium = round(self._earned(cover, year))
            yield {"year": year, "earned_premium": premium, "earned_exposure": cover.exposure}

    def _rate_changes(self, cover: DemoCoverage) -> Iterator[Row]:
        for year in range(self.years[0], self.filing_year):
            yield {"effective_date": date(year, 1, 1), "rate_change": cover.rate_change(year)}

    def _triangle(self, cover: DemoCoverage) -> Iterator[Row]:
        for year in self.years:
            random = self.random(f"{cover.name} losses", year)
            claims, losses = _losses(cover, cover.exposure, year + 0.5, random)
            reported, paid = (_emerging(shares, random) for shares in (cover.reported, cover.paid))
            for age, end in enumerate(range(year, self.last_year + 1)):
                known = reported[min(age, len(reported) - 1)]
                yield {
                    "year": year,
                    "valuation": date(end, 12, 31),
                    "paid": round(losses * min(paid[min(age, len(paid) - 1)], known)),
                    "reported": round(losses * known),
                    "claims": round(claims * known**0.4),
                }

    def _quarters(self) -> Iterable[tuple[str, int, float]]:
        for year in self.years[-6:]:
            yield from ((f"{year}Q{n + 1}", year * 4 + n, year + (n + 0.5) / 4) for n in range(4))

    def _written_premium(self, cover: DemoCoverage) -> Iterator[Row]:
        for period, number, time in self._quarters():
            random = self.random(f"{cover.name} premium", number)
            average = cover.premium_at(time, self.filing_year - 1) * _noise(random, 0.002)
            exposure = cover.exposure / 4
            premium = round(average * exposure)
            yield {"period": period, "written_premium": premium, "written_exposure": exposure}

    def _industry_losses(self, cover: DemoCoverage) -> Iterator[Row]:
        exposure = cover.exposure * self.industry / 4
        for period, number, time in self._quarters():
            claims, losses = _losses(cover, exposure, time, self.random(cover.name, number))
            amounts = {"claims": round(claims), "losses": round(losses)}
            yield {"period": period, "exposure": exposure, **amounts}

    def _expenses(self) -> Iterator[Row]:
        for year in self.years[-3:]:
            premium = round(sum(self._earned(cover, year) for cover in self.covers))
            for category, ratio in EXPENSES.items():
                expense = round(premium * ratio * _noise(self.random(category, year), 0.02))
                amounts = {"written_premium": premium, "earned_premium": premium}
                yield {"category": category, "year": year, "expense": expense, **amounts}

    def _unallocated(self) -> Iterator[Row]:
        for year in self.years[-3:]:
            paid = sum(_losses(cover, cover.exposure, year, None)[1] for cover in self.covers)
            expense = paid * ULAE * _noise(self.random("unallocated", year), 0.03)
            yield {"year": year, "paid_losses": round(paid), "paid_ulae": round(expense)}


def _slices(start: float, end: float) -> np.typing.NDArray[np.float64]:
    return start + (end - start) * (np.arange(_SLICES) + 0.5) / _SLICES


def _noise(random: np.random.Generator | None, deviation: float) -> float:
    return float(random.lognormal(-(deviation**2) / 2, deviation)) if random else 1.0


def _losses(
    cover: DemoCoverage, exposure: float, time: float, random: np.random.Generator | None
) -> tuple[float, float]:
    """Poisson claims of gamma size."""
    claims, severity = cover.claims_at(time) * exposure, cover.severity_at(time)
    if random is None:
        return claims, claims * severity
    claims = int(random.poisson(claims))
    return claims, float(random.gamma(claims * _SEVERITY_SHAPE, severity / _SEVERITY_SHAPE))


def _emerging(pattern: Sequence[float], random: np.random.Generator | None) -> list[float]:
    """A pattern of emergence, in which chance moves what is still to come at each age."""
    shares = [1 - (1 - share) * _noise(random, _DEVELOPMENT_NOISE) for share in pattern]
    return [float(share) for share in np.maximum.accumulate(shares)]
