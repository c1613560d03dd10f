"""Queries on what extracts of one state and line have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import combinations

from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from schemas.datasets.transactions import CLAIM_AMOUNTS, PREMIUM_TRANSACTIONS
from warehouse.canonical_rows import amount_sources, booking_date
from warehouse.extracts import LoadedExtract, identity, stored_rows

# A claim's status, codes and accident date are left out: systems restate them on its old rows.
_PREMIUM_LABELS = (
    *("policy", "company", "coverage", "unit"),
    *("term_effective", "transaction_effective", "booked_date"),
)
_CLAIM_LABELS = ("claim", "coverage", "unit", "claimant", "transaction_date")


@dataclass(frozen=True)
class Tally:
    rows: int
    dollars: float
    """Written premium, or the claims' first amount, which is what was paid if that is given."""
    last_date: date | None


class Overlaps:
    def __init__(self, connection: DuckDBPyConnection, dataset: Dataset) -> None:
        self.connection = connection
        self.dataset = dataset
        self.is_premium = dataset.name == PREMIUM_TRANSACTIONS.name
        self.number = "policy" if self.is_premium else "claim"

    def rows(self, extracts: Sequence[LoadedExtract], where: str = "true") -> str:
        return f"(FROM ({stored_rows(self.dataset, extracts)}) WHERE {where})"

    def rows_as_loaded(self, extract: LoadedExtract, where: str) -> str:
        return self.rows([replace(extract, replacements=[])], where)

    def amounts(self, extract: LoadedExtract) -> dict[str, str]:
        """The column that gives each of the extract's amounts."""
        columns = extract.contents.columns
        if self.is_premium:
            return {n: n for n in ("written_premium", "written_exposure") if n in columns}
        return amount_sources(columns)

    def are_rivals(self, first: LoadedExtract, second: LoadedExtract) -> bool:
        """Whether they share an amount, as a file of payments and one of reserves do not."""
        return bool(self.amounts(first).keys() & self.amounts(second).keys())

    def labels(self, extracts: Sequence[LoadedExtract]) -> list[str]:
        """The columns, amounts aside, by which a transaction is known in all of the extracts."""
        names = _PREMIUM_LABELS if self.is_premium else _CLAIM_LABELS
        shared = [n for n in names if all(n in e.contents.columns for e in extracts)]
        if self.number in shared:
            return shared
        return [*shared, "accident_date", *self._amount_columns(extracts)]

    def same_in(self, extracts: Sequence[LoadedExtract]) -> list[str]:
        """The columns in which two rows of the extracts agree if they are one transaction."""
        return list(dict.fromkeys([*self.labels(extracts), *self._amount_columns(extracts)]))

    def _amount_columns(self, extracts: Sequence[LoadedExtract]) -> list[str]:
        if self.is_premium:
            return ["written_premium"]
        shared = set.intersection(*(set(self.amounts(extract).values()) for extract in extracts))
        return sorted(shared or CLAIM_AMOUNTS)

    def tally(self, extract: LoadedExtract, where: str = "true") -> Tally:
        amount = next(iter(self.amounts(extract).values()))
        [found] = self.connection.execute(
            f"SELECT count(*), coalesce(sum({amount}), 0)::DOUBLE, "
            f"max({booking_date(self.dataset)}) FROM {self.rows([extract], where)}"
        ).fetchall()
        return Tally(*found)

    def count(self, rows: str, what: str = "*") -> int:
        [(count,)] = self.connection.execute(f"SELECT count({what}) FROM {rows}").fetchall()
        return int(count)

    def coverages(self, extracts: Sequence[LoadedExtract]) -> list[str] | None:
        """The extracts' coverages, or None if a row has none."""
        query = f"SELECT DISTINCT coverage FROM {self.rows(extracts)} ORDER BY 1"
        found = [coverage for (coverage,) in self.connection.execute(query).fetchall()]
        return None if None in found else found

    def repeated(self, old: str, new: str, columns: Sequence[str]) -> int:
        """How many of the old rows the new ones repeat, each new row answering for one."""
        row = f"hash({identity(self.dataset, columns)}) AS hash"
        [(count,)] = self.connection.execute(
            f"""
            SELECT coalesce(sum(pairs), 0) FROM (
                SELECT least(sum(is_new), sum(1 - is_new)) AS pairs
                FROM (SELECT {row}, 0 AS is_new FROM {old} UNION ALL SELECT {row}, 1 FROM {new})
                GROUP BY hash
            )
            """
        ).fetchall()
        return int(count)

    def absent_numbers(self, old: str, new: str) -> int:
        """How many of the old rows' policies or claims have no new row."""
        numbers = f"SELECT {self.number} AS number FROM"
        return self.count(f"({numbers} {old} EXCEPT {numbers} {new})", "number")

    def sharing(self, extracts: Sequence[LoadedExtract]) -> set[frozenset[int]]:
        """The pairs of loads that both give some amount of one policy or claim on one day."""
        pairs = {
            frozenset((first.load_id, second.load_id))
            for first, second in combinations(extracts, 2)
            if self.are_rivals(first, second)
            and first.first_date <= second.last_date
            and second.first_date <= first.last_date
        }
        if not pairs:
            return pairs
        row = f"hash({identity(self.dataset, self.labels(extracts))})"
        found = self.connection.execute(
            f"""
            WITH hashed AS NOT MATERIALIZED (
                SELECT {row} AS hash, load_id FROM {self.rows(extracts)}
            ),
            shared AS (
                SELECT DISTINCT * FROM hashed WHERE hash IN (
                    SELECT hash FROM hashed GROUP BY hash HAVING min(load_id) < max(load_id)
                )
            )
            SELECT DISTINCT a.load_id, b.load_id FROM shared AS a JOIN shared AS b USING (hash)
            """
        ).fetchall()
        return pairs & set(map(frozenset, found))
