"""The kinds of filing. Each is `KIND` in the module of its name."""

from importlib import import_module

from flows.kinds.kind import FilingKind
from schemas.spec.filing import Spec


def kind_for(spec: Spec) -> FilingKind[Spec]:
    """Imported when asked for, so that a run pays only for its own kind."""
    found: FilingKind[Spec] = import_module(f"flows.kinds.{spec.kind}").KIND
    return found
