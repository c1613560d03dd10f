"""Following a stored figure back through its formulas to selections and source rows."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from schemas.errors import UsageError, suggestion
from schemas.spec.filing import FilingSpec
from schemas.spec.loss_cost import CALLS, LossCostSpec
from schemas.wording import listed
from schemas.worksheet import Origin, split_row_id
from warehouse.runs import run_inputs

_CALL_DATA = {"loss_runs", *(call.name for call in CALLS.values())}
_FIGURES = """
SELECT address, line, key, sheet_number || ' (' || line_number || ')', label, value, shown, formula,
    coalesce(operands, []), origin, source, row_set
FROM run_figures JOIN run_lines USING (run_id, line)
WHERE run_id = ?
ORDER BY place
"""


@dataclass(frozen=True)
class Figure:
    """A stored figure. `printed` is where the PDF has it, such as "1-1 (4)"."""

    address: str
    line: str
    key: str
    printed: str
    label: str
    value: float
    shown: str
    formula: str | None
    operands: Sequence[str]
    origin: str | None
    source: str | None
    row_set: int | None


@dataclass(frozen=True)
class SourceRows:
    load_id: int
    dataset: str
    file: str
    sheet: str | None
    sha256: str
    rows: Sequence[int]
    is_whole: bool = True
    """False for transactions that are too many to list, of which `rows` has the first or none."""


@dataclass(frozen=True)
class Explanation:
    """The trace of the figures asked for, `roots`. `figures` has them and all they rest on."""

    run_id: str
    roots: Sequence[str]
    figures: Mapping[str, Figure]
    sources: Sequence[SourceRows]
    row_sets: Mapping[int, Sequence[SourceRows]]
    selection_names: Mapping[str, str]
    """The name in the spec of each figure that can be selected, by its address."""
    exclusions: Sequence[str]
    """The filing's exclusions with their reasons, if the figure rests on the calls."""

    @property
    def selections(self) -> list[Figure]:
        return [figure for figure in self.figures.values() if figure.origin == Origin.SELECTION]

    def sources_of(self, figure: Figure) -> Sequence[SourceRows]:
        return () if figure.row_set is None else self.row_sets[figure.row_set]


def trace(connection: DuckDBPyConnection, run_id: str, name: str) -> Explanation:
    everything = {row[0]: Figure(*row) for row in connection.execute(_FIGURES, [run_id]).fetchall()}
    query = "SELECT name, address FROM run_selections WHERE run_id = ?"
    selections = dict(connection.execute(query, [run_id]).fetchall())
    roots = _find(name, everything, selections)
    reached = {address: everything[address] for address in _reach(roots, everything)}

    wanted = {figure.row_set for figure in reached.values()}
    query = "SELECT row_set, row_ids FROM run_row_sets WHERE run_id = ?"
    row_ids = {n: ids for n, ids in connection.execute(query, [run_id]).fetchall() if n in wanted}
    by_file = rows_by_file(connection)
    sources = by_file([row_id for ids in row_ids.values() for row_id in ids])
    on_calls = any(source.dataset in _CALL_DATA for source in sources)
    return Explanation(
        run_id,
        roots,
        reached,
        sources,
        row_sets={number: by_file(ids) for number, ids in row_ids.items()},
        selection_names={address: selection for selection, address in selections.items()},
        exclusions=list(_exclusions(run_inputs(connection, run_id).spec)) if on_calls else [],
    )


def rows_by_file(connection: DuckDBPyConnection) -> Callable[[Iterable[int]], list[SourceRows]]:
    """A function that sorts the ids of rows into their files."""
    query = "SELECT load_id, dataset, file_name, sheet, sha256 FROM loads"
    loads = {row[0]: row for row in connection.execute(query).fetchall()}

    def by_file(ids: Iterable[int]) -> list[SourceRows]:
        rows = defaultdict(list)
        for load_id, row in map(split_row_id, sorted(set(ids))):
            rows[load_id].append(row)
        return [
            SourceRows(n, loads[n][1], loads[n][2], loads[n][3], loads[n][4], rows[n]) for n in rows
        ]

    return by_file


def _exclusions(spec: FilingSpec) -> Iterator[str]:
    for table in ("experience", "development", "trend") if isinstance(spec, LossCostSpec) else ():
        for exclusion in getattr(spec, table).exclusions:
            keys = exclusion.model_dump(mode="json", exclude={"reason"}, exclude_none=True)
            what = ", ".join(f"{key} {value}" for key, value in keys.items())
            yield f"{table}.exclusions, {what}: {exclusion.reason}"


def _find(name: str, figures: Mapping[str, Figure], selections: Mapping[str, str]) -> list[str]:
    """Find figures by address, selection, line, number such as `1-1 (4)`, or a line's ending."""
    name = name.strip()
    if address := selections.get(name.removeprefix("select."), name if name in figures else None):
        return [address]
    match = re.fullmatch(r"(.*?)(?:\[(.*)\])?", name, re.DOTALL)
    line, key = match.groups() if match else (name, None)
    printed = re.sub(r"^(\w+-\d+[A-Z]?)\W+(\d+)\W*$", r"\1 (\2)", line.upper())
    lines = {figure.line: figure.printed.upper() for figure in figures.values()}
    found = [address for address, number in lines.items() if line == address or printed == number]
    # Without its letter, the number of a table in several parts means the first.
    found = found or [a for a, n in lines.items() if re.sub(r"[A-Z] ", " ", n) == printed][:1]
    found = found or [address for address in lines if address == f"summary.{line}"]
    found = found or [address for address in lines if address.endswith(f".{line}")]
    if len(found) > 1:
        raise UsageError(f"Several lines end in '{line}': {listed(found)}. Name one.")
    if not found:
        raise UsageError(f"The run has no line '{line}'. {suggestion(line, [*lines, *selections])}")
    cells = {figure.key: figure.address for figure in figures.values() if figure.line == found[0]}
    if key is not None and key not in cells:
        raise UsageError(f"{found[0]} has no figure for '{key}'. {suggestion(key, cells)}")
    return list(cells.values()) if key is None else [cells[key]]


def _reach(roots: Sequence[str], figures: Mapping[str, Figure]) -> Iterator[str]:
    seen, waiting = set(), list(reversed(roots))
    while waiting:
        if (address := waiting.pop()) not in seen:
            seen.add(address)
            yield address
            waiting += reversed(figures[address].operands)
