"""The work on an extract that no valuation changes, which is done once for its loads."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from tasks.core.fingerprint import fingerprint
from tasks.core.reuse import reused


@dataclass(frozen=True)
class Once:
    """Keeps the rows of queries. Without a `stamp` for the loads that they read, it keeps none."""

    connection: DuckDBPyConnection
    stamp: object = None

    def table(self, query: str, *, only_repeats: bool = False) -> tuple[str, int]:
        """A name for the query's rows on this connection, and their count."""

        def find() -> pa.Table:
            found = self.connection.sql(query).to_arrow_table()
            if not only_repeats:
                return found
            keys = np.sort(found[0].to_numpy())  # sooner than grouping, and in less memory
            return pa.table({"key": keys[1:][keys[1:] == keys[:-1]]})

        rows = find() if self.stamp is None else reused((query, self.stamp), find)
        name = f"kept_{fingerprint((query, self.stamp), {})}"
        self.connection.register(name, rows)
        return name, len(rows)

    def among(self, rows: str, key: str, suspects: str, *, only_repeats: bool = False) -> str:
        """SQL for the rows whose `key` a query lists, or with `only_repeats` lists twice.

        An edit first finds whatever could be at fault at any valuation. Each valuation then looks
        only at those rows, and mostly at none.
        """
        name, count = self.table(suspects, only_repeats=only_repeats)
        return f"SELECT * FROM ({rows}) WHERE {f'{key} IN (FROM {name})' if count else 'false'}"

    def premium_totals(self, rows: str) -> str:
        """SQL for premium rows added up over policies, which earn just as the rows would."""
        name, _ = self.table(f"""
            SELECT state, line, coverage, term_effective, term_expiry, transaction_effective,
                booked_date, max(row_id) AS row_id, sum(written_premium) AS written_premium,
                sum(CAST(written_exposure AS DECIMAL(28, 12))) AS written_exposure
            FROM ({rows}) GROUP BY ALL""")
        return f"SELECT *, NULL::VARCHAR AS policy, NULL::VARCHAR AS unit FROM {name}"
