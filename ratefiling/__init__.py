"""Recurring property and casualty rate filings.

The public API is what `__all__` lists. Each name is imported when it is first used, so that
`import ratefiling` is quick and starts nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flows.answer import answer
    from flows.calc.allocate import allocate
    from flows.calc.cat import cat
    from flows.calc.claims_made import claims_made
    from flows.calc.classes import classes
    from flows.calc.credibility import CredibilityStandard, credibility
    from flows.calc.develop import develop
    from flows.calc.estimate_path import estimate_path
    from flows.calc.harwayne import harwayne
    from flows.calc.onlevel import onlevel
    from flows.calc.price_index import price_index
    from flows.calc.profit import profit
    from flows.calc.pure_premium import pure_premium
    from flows.calc.relativities import relativities
    from flows.calc.simulate import simulate
    from flows.calc.trend import trend
    from flows.calc.trend_period import trend_period
    from flows.calc.ultimates import ultimates
    from flows.calc.warranty import warranty
    from flows.check import check
    from flows.diff import diff
    from flows.explain import explain
    from flows.export import export
    from flows.ingest import ingest
    from flows.init import init
    from flows.orchestration.season import season
    from flows.package import package, write_memorandum_template
    from flows.query import sql
    from flows.rerun import rerun
    from flows.roll_forward import roll_forward
    from flows.run import run
    from flows.runs import list_runs
    from flows.submission import file_run
    from flows.withdraw import withdraw
    from ratefiling.demo.build import build_demo
    from schemas.errors import DataError, RateFilingError, SpecError, StoreError, UsageError
    from schemas.spec.classes import Classes
    from schemas.spec.column_map import ColumnMap
    from schemas.spec.models import Term
    from schemas.spec.warranty import Driving
    from tasks.methods.relativities.smoothing import Smoothing

_HOMES = {
    "Classes": "schemas.spec.classes",
    "ColumnMap": "schemas.spec.column_map",
    "CredibilityStandard": "flows.calc.credibility",
    "DataError": "schemas.errors",
    "Driving": "schemas.spec.warranty",
    "RateFilingError": "schemas.errors",
    "Smoothing": "tasks.methods.relativities.smoothing",
    "SpecError": "schemas.errors",
    "StoreError": "schemas.errors",
    "Term": "schemas.spec.models",
    "UsageError": "schemas.errors",
    "allocate": "flows.calc.allocate",
    "answer": "flows.answer",
    "build_demo": "ratefiling.demo.build",
    "cat": "flows.calc.cat",
    "check": "flows.check",
    "claims_made": "flows.calc.claims_made",
    "classes": "flows.calc.classes",
    "credibility": "flows.calc.credibility",
    "develop": "flows.calc.develop",
    "diff": "flows.diff",
    "estimate_path": "flows.calc.estimate_path",
    "explain": "flows.explain",
    "export": "flows.export",
    "file_run": "flows.submission",
    "harwayne": "flows.calc.harwayne",
    "ingest": "flows.ingest",
    "init": "flows.init",
    "list_runs": "flows.runs",
    "onlevel": "flows.calc.onlevel",
    "package": "flows.package",
    "price_index": "flows.calc.price_index",
    "profit": "flows.calc.profit",
    "pure_premium": "flows.calc.pure_premium",
    "relativities": "flows.calc.relativities",
    "rerun": "flows.rerun",
    "roll_forward": "flows.roll_forward",
    "run": "flows.run",
    "season": "flows.orchestration.season",
    "simulate": "flows.calc.simulate",
    "sql": "flows.query",
    "trend": "flows.calc.trend",
    "trend_period": "flows.calc.trend_period",
    "ultimates": "flows.calc.ultimates",
    "warranty": "flows.calc.warranty",
    "withdraw": "flows.withdraw",
    "write_memorandum_template": "flows.package",
}

__all__ = [
    "Classes",
    "ColumnMap",
    "CredibilityStandard",
    "DataError",
    "Driving",
    "RateFilingError",
    "Smoothing",
    "SpecError",
    "StoreError",
    "Term",
    "UsageError",
    "allocate",
    "answer",
    "build_demo",
    "cat",
    "check",
    "claims_made",
    "classes",
    "credibility",
    "develop",
    "diff",
    "estimate_path",
    "explain",
    "export",
    "file_run",
    "harwayne",
    "ingest",
    "init",
    "list_runs",
    "onlevel",
    "package",
    "price_index",
    "profit",
    "pure_premium",
    "relativities",
    "rerun",
    "roll_forward",
    "run",
    "season",
    "simulate",
    "sql",
    "trend",
    "trend_period",
    "ultimates",
    "warranty",
    "withdraw",
    "write_memorandum_template",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ratefiling' has no attribute '{name}'")
    from ratefiling.shadowing import refuse_shadowed_packages

    refuse_shadowed_packages()
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
