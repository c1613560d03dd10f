"""The kinds of filing. Each is `KIND` in the package of its name, with its stages.

A kind's steps.py has the order of the steps that find the indication, drivers.py what `diff`
attributes a move to, and next_year.py its roll-forward. A part that is inherited, or is a line or
two, has no file. The worksheets and words are in tasks/kinds.
"""

from importlib import import_module
from typing import Any

from flows.kinds.kind import FilingKind
from schemas.spec.filing import Spec


def kind_named(name: str) -> FilingKind[Any, Any, Any]:
    """The kind of this name, imported only now so that a run pays only for its own."""
    found: FilingKind[Any, Any, Any] = import_module(f"flows.kinds.{name}").KIND
    return found


def kind_for(spec: Spec) -> FilingKind[Spec, Any, Any]:
    return kind_named(spec.kind)
