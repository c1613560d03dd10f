"""Recurring property and casualty rate filings.

The public API is what `__all__` lists. Each name is imported when it is first used, so that
`import ratefiling` is quick and starts nothing. A new name goes in `_HOMES`, and in the imports
that only type checkers read.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flows.answer import answer as answer
    from flows.calc.allocate import allocate as allocate
    from flows.calc.cat import cat as cat
    from flows.calc.claims_made import claims_made as claims_made
    from flows.calc.classes import classes as classes
    from flows.calc.credibility import CredibilityStandard as CredibilityStandard
    from flows.calc.credibility import credibility as credibility
    from flows.calc.develop import develop as develop
    from flows.calc.earn import earn as earn
    from flows.calc.estimate_path import estimate_path as estimate_path
    from flows.calc.harwayne import harwayne as harwayne
    from flows.calc.limits import limits as limits
    from flows.calc.onlevel import onlevel as onlevel
    from flows.calc.price_index import price_index as price_index
    from flows.calc.profit import profit as profit
    from flows.calc.pure_premium import pure_premium as pure_premium
    from flows.calc.rate import rate as rate
    from flows.calc.relativities import relativities as relativities
    from flows.calc.simulate import simulate as simulate
    from flows.calc.trend import trend as trend
    from flows.calc.trend_period import trend_period as trend_period
    from flows.calc.triangle import triangle as triangle
    from flows.calc.ultimates import ultimates as ultimates
    from flows.calc.warranty import warranty as warranty
    from flows.check import check as check
    from flows.diff import diff as diff
    from flows.explain import explain as explain
    from flows.ingest import ingest as ingest
    from flows.ingest import withdraw as withdraw
    from flows.init import init as init
    from flows.objections import correspondence as correspondence
    from flows.objections import objection as objection
    from flows.open_filing import indicate as indicate
    from flows.open_filing import open_filing as open_filing
    from flows.orchestration.season import season as season
    from flows.package import package as package
    from flows.package import write_memorandum_template as write_memorandum_template
    from flows.peer_review import comment as comment
    from flows.peer_review import peer_review as peer_review
    from flows.peer_review import sign_off as sign_off
    from flows.prune import prune as prune
    from flows.query import export as export
    from flows.query import sql as sql
    from flows.rerun import rerun as rerun
    from flows.response import respond as respond
    from flows.roll_forward import roll_forward as roll_forward
    from flows.run import run as run
    from flows.runs import list_runs as list_runs
    from flows.selections import selections as selections
    from flows.submission import file_run as file_run
    from flows.verify import verify as verify
    from ratefiling.demo.build import build_demo as build_demo
    from ratefiling.workbench.server import review as review
    from schemas.errors import DataError as DataError
    from schemas.errors import RateFilingError as RateFilingError
    from schemas.errors import SpecError as SpecError
    from schemas.errors import StoreError as StoreError
    from schemas.errors import UsageError as UsageError
    from schemas.spec.classes import Classes as Classes
    from schemas.spec.column_map import ColumnMap as ColumnMap
    from schemas.spec.models import Term as Term
    from schemas.spec.warranty import Driving as Driving
    from tasks.intake.transactions.claims import Event as Event
    from tasks.methods.relativities.smoothing import Smoothing as Smoothing

_HOMES = {
    "Classes": "schemas.spec.classes",
    "ColumnMap": "schemas.spec.column_map",
    "CredibilityStandard": "flows.calc.credibility",
    "DataError": "schemas.errors",
    "Driving": "schemas.spec.warranty",
    "Event": "tasks.intake.transactions.claims",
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
    "comment": "flows.peer_review",
    "correspondence": "flows.objections",
    "credibility": "flows.calc.credibility",
    "develop": "flows.calc.develop",
    "diff": "flows.diff",
    "earn": "flows.calc.earn",
    "estimate_path": "flows.calc.estimate_path",
    "explain": "flows.explain",
    "export": "flows.query",
    "file_run": "flows.submission",
    "harwayne": "flows.calc.harwayne",
    "indicate": "flows.open_filing",
    "ingest": "flows.ingest",
    "init": "flows.init",
    "limits": "flows.calc.limits",
    "list_runs": "flows.runs",
    "objection": "flows.objections",
    "onlevel": "flows.calc.onlevel",
    "open_filing": "flows.open_filing",
    "package": "flows.package",
    "peer_review": "flows.peer_review",
    "price_index": "flows.calc.price_index",
    "profit": "flows.calc.profit",
    "prune": "flows.prune",
    "pure_premium": "flows.calc.pure_premium",
    "rate": "flows.calc.rate",
    "relativities": "flows.calc.relativities",
    "rerun": "flows.rerun",
    "respond": "flows.response",
    "review": "ratefiling.workbench.server",
    "roll_forward": "flows.roll_forward",
    "run": "flows.run",
    "season": "flows.orchestration.season",
    "selections": "flows.selections",
    "sign_off": "flows.peer_review",
    "simulate": "flows.calc.simulate",
    "sql": "flows.query",
    "trend": "flows.calc.trend",
    "trend_period": "flows.calc.trend_period",
    "triangle": "flows.calc.triangle",
    "ultimates": "flows.calc.ultimates",
    "verify": "flows.verify",
    "warranty": "flows.calc.warranty",
    "withdraw": "flows.ingest",
    "write_memorandum_template": "flows.package",
}

if not TYPE_CHECKING:  # a type checker cannot follow this, and goes by the imports above
    __all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ratefiling' has no attribute '{name}'")
    from ratefiling.shadowing import refuse_shadowed_packages

    refuse_shadowed_packages()
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
