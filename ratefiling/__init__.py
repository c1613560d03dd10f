"""Recurring property and casualty rate filings.

The public API is what `__all__` lists. Each name is imported when it is first used, so that
`import ratefiling` is quick and starts nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flows.calc.develop import develop
    from flows.calc.onlevel import onlevel
    from flows.calc.trend import trend
    from flows.check import check
    from flows.diff import diff
    from flows.explain import explain
    from flows.export import export
    from flows.ingest import ingest
    from flows.init import init
    from flows.query import sql
    from flows.rerun import rerun
    from flows.roll_forward import roll_forward
    from flows.run import run
    from flows.runs import list_runs
    from flows.season import season
    from flows.submission import file_run
    from ratefiling.demo.build import build_demo
    from schemas.errors import DataError, RateFilingError, SpecError, StoreError, UsageError
    from schemas.spec.column_map import ColumnMap

_HOMES = {
    "ColumnMap": "schemas.spec.column_map",
    "DataError": "schemas.errors",
    "RateFilingError": "schemas.errors",
    "SpecError": "schemas.errors",
    "StoreError": "schemas.errors",
    "UsageError": "schemas.errors",
    "build_demo": "ratefiling.demo.build",
    "check": "flows.check",
    "develop": "flows.calc.develop",
    "diff": "flows.diff",
    "explain": "flows.explain",
    "export": "flows.export",
    "file_run": "flows.submission",
    "ingest": "flows.ingest",
    "init": "flows.init",
    "list_runs": "flows.runs",
    "onlevel": "flows.calc.onlevel",
    "rerun": "flows.rerun",
    "roll_forward": "flows.roll_forward",
    "run": "flows.run",
    "season": "flows.season",
    "sql": "flows.query",
    "trend": "flows.calc.trend",
}

__all__ = [
    "ColumnMap",
    "DataError",
    "RateFilingError",
    "SpecError",
    "StoreError",
    "UsageError",
    "build_demo",
    "check",
    "develop",
    "diff",
    "explain",
    "export",
    "file_run",
    "ingest",
    "init",
    "list_runs",
    "onlevel",
    "rerun",
    "roll_forward",
    "run",
    "season",
    "sql",
    "trend",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ratefiling' has no attribute '{name}'")
    from ratefiling.shadowing import refuse_shadowed_packages

    refuse_shadowed_packages()
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
