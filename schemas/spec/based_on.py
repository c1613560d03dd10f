"""A spec that takes over another filing's settings and selections."""

from collections.abc import Mapping

from schemas.errors import SpecError
from schemas.selections.workers_comp import LOSS_COST, LOSS_COST_CHANGE
from schemas.spec.filing import FilingSpec
from schemas.spec.loss_cost import LossCostSpec
from schemas.spec.parse import Table, flatten_selections
from schemas.wording import listed

_NOT_INHERITED = (
    "kind",
    "state",
    "label",
    "previous_run",
    "notes",
    "memorandum",
    "serff",
    "cover_letter",
    "amendment",
)
_MAY_DIFFER = ("filer", "page_mark", "rounding", "select", "documents", "workpapers_workbook")
TAKEN_OVER = frozenset(LossCostSpec.model_fields) - {*_NOT_INHERITED, *_MAY_DIFFER}


def inherited(base: Table, base_spec: FilingSpec, own: Table, where: str) -> Table:
    """The settings taken over from the other filing's file, as a layer under `own`."""
    name = base_spec.name
    if type(base_spec) is not LossCostSpec:
        raise SpecError(f"{where}: based_on: {name} is not a loss cost filing. Name one that is.")
    selections = dict(flatten_selections(own.get("select", {}), "", where))
    clashes = sorted(own.keys() & TAKEN_OVER)
    clashes += [
        f"select.{key}" for key in selections if key == LOSS_COST_CHANGE or LOSS_COST.find(key)
    ]
    if clashes:
        raise SpecError(
            f"{where}: {listed(clashes)} cannot be set here, since the loss costs are those of "
            f"{name}. Make the change in that filing's spec."
        )
    chosen: Mapping[str, object] = dict(flatten_selections(base.get("select", {}), "", name))
    kept = {key: value for key, value in base.items() if key not in _NOT_INHERITED}
    return kept | {
        "select": {LOSS_COST_CHANGE if k == "change" else k: v for k, v in chosen.items()}
    }
