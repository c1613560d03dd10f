"""The kinds of filing. Each is `KIND` in the module of its name."""

from importlib import import_module
from typing import Any

from flows.kinds.kind import FilingKind
from schemas.spec.filing import Spec


def kind_named(name: str) -> FilingKind[Any]:
    """Imported when asked for, so that a run pays only for its own kind."""
    found: FilingKind[Any] = import_module(f"flows.kinds.{name}").KIND
    return found


def kind_for(spec: Spec) -> FilingKind[Spec]:
    return kind_named(spec.kind)
