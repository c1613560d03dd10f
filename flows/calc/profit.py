"""The returns on one policy, and the profit provision that earns a target."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from flows.calc.calculation import Calculation, one_exhibit
from schemas.errors import SpecError
from schemas.spec.parse import Table, read_toml, validate
from schemas.spec.profit import SinglePolicy
from schemas.wording import listed
from tasks.methods.profit.single_policy import PolicyReturns, study_policy

_GROUPS = ("assumptions", "patterns")


@dataclass(frozen=True, kw_only=True)
class Profitability(PolicyReturns, Calculation):
    """One policy's returns and profit provisions, with their exhibit."""


def profit(source: str | Path | Table) -> Profitability:
    """Robbin's model of one policy, from a TOML file or a mapping with the same keys."""
    where = "assumptions" if isinstance(source, Mapping) else Path(source).name
    table = source if isinstance(source, Mapping) else read_toml(Path(source))
    spec = validate(SinglePolicy, _ungrouped(table, where), where)
    study = study_policy(spec, where)
    report = one_exhibit("Return and profit provision", where, study.blocks, study.notes)
    notes = [*study.notes, *study.scenario_notes]
    return Profitability(**vars(study.returns), report=report, notes=notes)


def _ungrouped(table: Table, where: str) -> Table:
    """Lift the keys under [assumptions] and [patterns], or in [[patterns]] rows, to the top."""
    flat = {key: value for key, value in table.items() if key not in _GROUPS}
    for group in _GROUPS:
        inner = table.get(group, {})
        if group == "patterns" and isinstance(inner, list):
            inner = _as_columns(inner, where)
        if not isinstance(inner, Mapping):
            raise SpecError(f"{where}: {group} must be a table of keys. Write [{group}].")
        if twice := sorted(flat.keys() & inner.keys()):
            raise SpecError(f"{where}: {listed(twice)}: given twice. Keep one.")
        flat.update(inner)
    return flat


def _as_columns(rows: Sequence[object], where: str) -> Table:
    tables = [row for row in rows if isinstance(row, Mapping)]
    if len(tables) < len(rows):
        raise SpecError(f"{where}: patterns must be a table of keys. Write [patterns].")
    keys = dict.fromkeys(key for row in tables for key in row)
    for number, row in enumerate(tables, 1):
        if missing := [key for key in keys if key not in row]:
            raise SpecError(
                f"{where}: patterns[{number}] lacks {listed(missing)}. Give every row the same "
                "keys; write 0 for none."
            )
    return {key: [row[key] for row in tables] for key in keys}
