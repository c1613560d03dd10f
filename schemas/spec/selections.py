"""A spec's selections: checked, compared, exchanged and carried to the next year."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date

from pydantic import ValidationError

from schemas.errors import suggestion
from schemas.selections import SELECTABLE
from schemas.selections.model import Selectable
from schemas.spec.filing import FilingSpec, Spec
from schemas.spec.section import Selection


def faults_in_selections(kind: str, tables: Mapping[str, object]) -> Iterator[str]:
    """The names that the kind never has and the impossible values, found before data is read."""
    selectable = SELECTABLE[kind]
    for name, table in tables.items():
        if (declared := selectable.find(name)) is None:
            mend = suggestion(name, {other.spelled_like(name) for other in selectable})
            yield f"select.{name} is not a figure of this filing. {mend}"
            continue
        try:
            value = Selection.model_validate(table).value
        except ValidationError:
            continue  # the spec's own validation says why
        if declared.unit and (fault := declared.fault_in(value, declared.unit)):
            yield f"select.{name}: {fault}"


def carried_forward(spec: Spec) -> Spec:
    """The spec with the selections that still mean something next year, marked for review."""
    kept = _those(spec, lambda declared: declared.carried)
    marked = {name: kept[name].model_copy(update={"review": True}) for name in kept}
    return spec.model_copy(update={"select": marked})


def selected_values(spec: FilingSpec) -> dict[str, float | date]:
    """By name. A calculation asks its workpapers instead, which note that it did."""
    return {name: selection.value for name, selection in spec.select.items()}


def awaiting_review(spec: FilingSpec) -> list[str]:
    return [name for name, selection in spec.select.items() if selection.review]


def with_selections_of(spec: Spec, other: Spec, driver: str | None) -> Spec:
    """The spec with the other's selections in place of its own, for one driver of `diff`."""
    taken = _those(other, lambda declared: declared.driver == driver)
    dropped = _those(spec, lambda declared: declared.driver == driver)
    kept = {name: selection for name, selection in spec.select.items() if name not in dropped}
    return spec.model_copy(update={"select": kept | taken})


def with_every_selection_of(spec: Spec, other: Spec) -> Spec:
    return spec.model_copy(update={"select": other.select})


def with_values_held(spec: Spec, values: Mapping[str, float]) -> Spec:
    """The spec with figures fixed at these values, so that `diff` can move the data under them."""
    held = {
        name: Selection(value=value, reason="Held for the comparison.")
        for name, value in values.items()
    }
    return spec.model_copy(update={"select": spec.select | held})


def changed_selections(
    last: FilingSpec, this: FilingSpec
) -> Iterator[tuple[str, Selection | None, Selection | None]]:
    """Each name whose selected value differs between two specs, with the old and the new."""
    for name in this.select | last.select:
        old, new = last.select.get(name), this.select.get(name)
        if (old and old.value) != (new and new.value):
            yield name, old, new


def _those(spec: FilingSpec, is_wanted: Callable[[Selectable], bool]) -> dict[str, Selection]:
    return {
        name: selection
        for name, selection in spec.select.items()
        if (declared := SELECTABLE[spec.kind].find(name)) and is_wanted(declared)
    }
