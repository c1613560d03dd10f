"""Following an explanation's derived rows down to their transactions, which no run stores."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from duckdb import DuckDBPyConnection

from flows.derived_data import open_books
from schemas.derived import DerivedCell, is_derived, marked_state
from schemas.spec.filing import LineSpec
from tasks.intake.derived.rows_behind import rows_behind
from tasks.publish.lineage.explain import Explanation, SourceRows, rows_by_file
from warehouse.runs import run_inputs

MOST_ROWS = 100_000
"""How many rows of an extract are listed for one figure."""
MOST_FIGURES = 30
"""With more derived figures, their rows are listed only all together."""


def down_to_transactions(connection: DuckDBPyConnection, found: Explanation) -> Explanation:
    """The explanation with the rows that the stored run's spec and loads give for each figure."""
    inputs, by_file = run_inputs(connection, found.run_id), rows_by_file(connection)
    spec = inputs.spec
    assert isinstance(spec, LineSpec)
    books_of = cache(partial(open_books, connection, spec, inputs.through_load))

    def listed(sources: Sequence[SourceRows]) -> list[SourceRows]:
        ids = [(source.load_id << 32) + row for source in sources for row in source.rows]
        row_ids, cut = {row_id for row_id in ids if not is_derived(row_id)}, set()
        by_extract = defaultdict(list)
        for row_id in filter(is_derived, ids):
            cell = DerivedCell.of_row(row_id)
            by_extract[marked_state(row_id) or spec.state, cell.amounts.is_premium].append(cell)
        for (state, _), cells in by_extract.items():
            behind = rows_behind(books_of(state), cells, MOST_ROWS + 1)
            row_ids.update(behind[:MOST_ROWS])
            if len(behind) > MOST_ROWS:
                cut.add(behind[MOST_ROWS - 1] >> 32)
        return [replace(file, is_whole=file.load_id not in cut) for file in by_file(row_ids)]

    def named(sources: Sequence[SourceRows]) -> list[SourceRows]:
        return [
            replace(source, rows=[], is_whole=False) if is_derived(source.rows[-1]) else source
            for source in sources
        ]

    derived = {
        number: sources
        for number, sources in found.row_sets.items()
        if any(is_derived(source.rows[-1]) for source in sources)
    }
    of_figure = listed if len(derived) <= MOST_FIGURES else named
    row_sets = {**found.row_sets, **{number: of_figure(own) for number, own in derived.items()}}
    return replace(found, sources=listed(found.sources), row_sets=row_sets)
