"""A synthetic insurer's policies, charged by its rate manual under its rate history.

The same risks renew every year, and only their values grow. A year's draws depend only on the seed
and the year, so a later extract repeats an earlier one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ratefiling.demo.filed import FiledRates, filed_before
from ratefiling.demo.insurer import BASE_YEAR, DemoCoverage, Insurer
from ratefiling.demo.project_files import FILES
from schemas.manual import Manual, Risks
from tasks.intake.ingest.manuals import load_zipped
from tasks.intake.manuals.manual_files import read_manual
from tasks.kinds.class_plan.revision.pages import MANUAL_ARCHIVE
from tasks.methods.rating import rate

FIRST_YEAR = 2019
"""The first year that the extracts hold whole. Policies are written from the year before."""
_CANCELLED, _ENDORSED = 0.05, 0.05
_GROWTH = 1.04
_ENDORSED_RISE = 1.15


@dataclass(frozen=True, eq=False)
class SyntheticBook:
    """One state's policies of one line."""

    insurer: Insurer
    risks: pd.DataFrame
    """The manual's keys, and each risk's true relativities of `frequency` and `severity`."""
    value: str
    """The key that grows each year, and that an endorsement raises."""
    filed: Mapping[int, FiledRates]
    """What the project has filed for it, by year."""

    @property
    def years(self) -> range:
        return range(FIRST_YEAR - 1, self.insurer.last_year + 1)

    @cached_property
    def _base_manual(self) -> Manual:
        return read_manual(FILES / self.insurer.line / "manual.toml")

    def manual(self, year: int) -> Manual:
        """The manual of a year: the one filed, or else 2025's after the changes since."""
        manual, covers = self._base_manual, self.insurer.covers
        levels = [cover.premium_at(BASE_YEAR, year) / cover.premium for cover in covers]
        if (run := self.filed.get(year)) and (proposed := run.folder / MANUAL_ARCHIVE).exists():
            manual = load_zipped(proposed.read_bytes()).manual
            levels = [(1 + run.charged(c.name)) / (1 + run.proposed_for(c.name)) for c in covers]
        factors = {
            name: Decimal(level)
            for cover, level in zip(covers, levels, strict=True)
            for name in ([cover.name] if cover.name else manual.coverages)
        }
        names = filter(None, (manual.order.base_rates, manual.order.expense_fee))
        return manual.with_tables(*(manual.table(name).scaled(factors, 2) for name in names))

    def written(self, year: int, rates_of: int) -> pd.DataFrame:
        """A year's transactions, with each coverage's annual premium under its name.

        A cancellation takes back the `share` of the term that is left. An endorsement does so too,
        and writes that share again at the new value.
        """
        count, random = len(self.risks), self.insurer.draws("terms", year)
        place = (np.arange(count) + 0.5) / count
        # Days of a common year, so that no term starts on 29 February.
        days = pd.Timestamp("2001-01-01") + pd.to_timedelta((365 * place).astype(int), "D")
        start, expiry = (days + pd.DateOffset(years=y - 2001) for y in (year, year + 1))
        changed = start + pd.to_timedelta(random.integers(20, 340, count), "D")
        fate = random.random(count)
        is_cancelled, is_endorsed = fate < _CANCELLED, fate > 1 - _ENDORSED
        value = self.risks[self.value] * _GROWTH ** (year + place - BASE_YEAR)
        terms = self.risks.assign(
            policy=[f"{self.insurer.state}{number:05}-{year}" for number in range(count)],
            term_effective=start,
            term_expiry=expiry,
            covered_until=expiry.where(~is_cancelled, changed),
            transaction_effective=start,
            share=1.0,
            **{self.value: value.round(-3).astype(int)},
        )
        left = ((expiry - changed) / (expiry - start)).to_numpy()
        off = terms.assign(transaction_effective=changed, share=-left)
        raised = (value * _ENDORSED_RISE).round(-3).astype(int)
        on = off.assign(share=left, **{self.value: raised})
        parts = [terms, off[is_cancelled | is_endorsed], on[is_endorsed]]
        rows = pd.concat(parts, ignore_index=True)
        rated = rate(self.manual(rates_of), Risks(rows))
        assert not rated.refused, rated.refused
        premiums = {"": rated.premium, **rated.allocated()}
        return rows.assign(**{cover.name: premiums[cover.name] for cover in self.insurer.covers})

    @cached_property
    def transactions(self) -> pd.DataFrame:
        return pd.concat([self.written(year, year) for year in self.years], ignore_index=True)

    def premium_rows(self) -> pd.DataFrame:
        """A row for each transaction and each coverage that its policy buys."""
        by_cover = [
            self.transactions.assign(coverage=cover.name, annual=self.transactions[cover.name])
            for cover in self.insurer.covers
        ]
        rows = pd.concat(by_cover).query("annual > 0").sort_index(kind="stable")
        premium = (rows["annual"] * rows["share"]).round(2)
        return rows.assign(written_premium=premium, written_exposure=rows["share"].round(4))

    def terms(self, cover: DemoCoverage) -> pd.DataFrame:
        """A row for each term that has the coverage."""
        rows = self.transactions
        return rows[(rows["share"] == 1) & (rows[cover.name] > 0)]

    @cached_property
    def future(self) -> pd.DataFrame:
        """The filing year's transactions, at current rates."""
        return self.written(self.insurer.filing_year, self.insurer.filing_year - 1)

    def exposure(self, cover: DemoCoverage) -> float:
        """What a year's policies are expected to earn, after cancellations."""
        return float((self.future[cover.name] > 0)[: len(self.risks)].sum() * (1 - _CANCELLED / 2))

    def future_premium(self, cover: DemoCoverage) -> float:
        """The average premium at current rates of the filing year's policies."""
        bought = self.future[self.future[cover.name] > 0]
        return float(np.average(bought[cover.name], weights=bought["share"]))

    def to_scale(self) -> Insurer:
        """The insurer at this book's size, for its expenses and its other summaries."""
        covers = [replace(cover, exposure=self.exposure(cover)) for cover in self.insurer.covers]
        shrunk = self.insurer.covers[0].exposure / covers[0].exposure
        return replace(self.insurer, covers=covers, industry=self.insurer.industry * shrunk)


def open_book(folder: Path, insurer: Insurer, risks: pd.DataFrame, value: str) -> SyntheticBook:
    """The book, under the rate changes that the project has filed."""
    filed = filed_before(folder, f"{insurer.state}-{insurer.line}", insurer.filing_year)
    covers = [
        replace(cover, filed_changes={year: run.charged(cover.name) for year, run in filed.items()})
        for cover in insurer.covers
    ]
    return SyntheticBook(replace(insurer, covers=covers), risks, value, filed)
