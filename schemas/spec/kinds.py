"""The kinds of filing. Each has its spec class as `SPEC` in the module of its name."""

from importlib import import_module

from schemas.errors import SpecError, suggestion
from schemas.spec.filing import FilingSpec

KINDS = (
    "loss_cost",
    "rate",
    "assigned_risk",
    "multiplier",
    "company",
    "class_plan",
    "warranty",
    "claims_made",
)
DEFAULT_KIND = KINDS[0]


def spec_class(kind: object, where: str = "The spec") -> type[FilingSpec]:
    """A kind's spec class, imported when asked for, so that a run pays only for its own kind."""
    if kind not in KINDS:
        raise SpecError(
            f"{where}: kind: {kind!r} is not a kind of filing. {suggestion(str(kind), KINDS)}"
        )
    found: type[FilingSpec] = import_module(f"schemas.spec.{kind}").SPEC
    return found
