"""From TOML to validated specs, with messages that say what to mend."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from schemas.errors import SpecError, UsageError, suggestion
from schemas.spec.filing import FilingSpec
from schemas.spec.kinds import DEFAULT_KIND, spec_class
from schemas.spec.limits import impossible_settings
from schemas.spec.section import Section, Selection
from schemas.spec.selections import faults_in_selections
from schemas.spec.typing_slips import faults_in_toml, in_plain_words

Table: TypeAlias = Mapping[str, object]
Model = TypeVar("Model", bound=BaseModel)

WHAT_IF_REASON = "What-if, set for this run only."
# Only the data can settle this. It is said where profit is missing too, to save a second round.
_NO_EXPENSES = (
    "underwriting: unless underwriting_expenses is loaded, add [underwriting.categories.NAME] with "
    "a ratio and a reason, for each category of expense."
)


def read_toml(path: Path) -> Table:
    _, text = read_text(path)
    return parse_toml(text, path)


def read_text(path: Path) -> tuple[bytes, str]:
    """A file's bytes, and its text without any byte order mark."""
    try:
        raw = path.read_bytes()
        return raw, raw.decode(encoding_of(raw)).removeprefix("\ufeff")
    except OSError as error:
        raise SpecError(f"{path}: cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise SpecError(f"{path}: is not UTF-8 text. Save it as UTF-8.") from None


def encoding_of(raw: bytes) -> str:
    return {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}.get(raw[:2], "utf-8")


def parse_toml(text: str, path: Path) -> Table:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        faults = (f"{path}: is not valid TOML: {fault}" for fault in faults_in_toml(text))
        raise SpecError("\n".join(faults)) from None


def validate(model: type[Model], table: Table, where: str) -> Model:
    """Build the model, or report every fault in the table at once."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        faults: dict[str, str] = {}
        for fault in error.errors():
            key, message = _explain(model, fault)
            faults.setdefault(key, f"{where}: {key}: {message}" if key else f"{where}: {message}")
        raise SpecError("\n".join(faults.values())) from None


def resolve_filing(layers: Sequence[Table], where: str) -> FilingSpec:
    """Build a filing's spec by laying each table over the one before it.

    Tables merge key by key, lists of tables and `notes` add up, and other values are replaced. A
    selection is replaced whole, so that a value never appears with another value's reason.
    """
    kind = str(kind_of(layers))
    model = spec_class(kind, where)
    # With a required table there, a message can name the key that is missing from it.
    merged: Table = {
        name: {}
        for name, field in model.model_fields.items()
        if isinstance(field.annotation, type)
        and issubclass(field.annotation, Section)
        and field.is_required()
    }
    selections: dict[str, object] = {}
    for layer in layers:
        merged = _merge(merged, {key: value for key, value in layer.items() if key != "select"})
        selections.update(flatten_selections(layer.get("select", {}), "", where))
    faults = [f"{where}: {fault}" for fault in faults_in_selections(kind, selections)]
    try:
        spec = validate(model, {**merged, "select": selections}, where)
    except SpecError as error:
        if merged.get("profit") == {} and not merged.get("underwriting"):
            faults.append(f"{where}: {_NO_EXPENSES}")
        raise SpecError("\n".join([str(error), *faults])) from None
    if faults := [*(f"{where}: {fault}" for fault in impossible_settings(spec)), *faults]:
        raise SpecError("\n".join(faults))
    return spec


def kind_of(layers: Sequence[Table]) -> object:
    return next((layer["kind"] for layer in reversed(layers) if "kind" in layer), DEFAULT_KIND)


def parse_setting(setting: str) -> tuple[str, object]:
    """Split KEY=VALUE. The value is TOML, or else plain text."""
    key, equals, text = setting.partition("=")
    if not equals or not key.strip():
        raise UsageError(f"'{setting}' is not KEY=VALUE, such as select.trend.medical=0.02.")
    try:
        return key.strip(), tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), text.strip()


def what_if_layer(settings: Mapping[str, object]) -> Table:
    """Dotted keys as a layer for `resolve_filing`. A bare selection gets the what-if reason."""
    keys = {}
    for key, value in settings.items():
        if key.startswith("select.") and not isinstance(value, Mapping):
            key, value = key.removesuffix(".value"), {"value": value, "reason": WHAT_IF_REASON}
        keys[key] = value
    return dotted_table(keys)


def dotted_table(settings: Mapping[str, object]) -> Table:
    layer: Table = {}
    for key, value in settings.items():
        first, *rest = key.split(".", 2 if key.startswith("rounding.decimals.") else -1)
        for part in reversed(rest):
            value = {part: value}
        layer = _merge(layer, {first: value})
    return layer


def _merge(under: Table, over: Table) -> Table:
    merged = dict(under)
    for key, value in over.items():
        old = merged.get(key)
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            value = _merge(old, value)
        elif isinstance(old, list) and isinstance(value, list) and value:
            adds_up = key == "notes" or isinstance(value[0], Mapping)
            value = old + value if adds_up else value
        merged[key] = value
    return merged


def flatten_selections(node: object, name: str, where: str) -> Iterator[tuple[str, object]]:
    if not isinstance(node, Mapping):
        if not name:
            raise SpecError(f"{where}: select must be a table, such as [select.trend.medical].")
        raise SpecError(
            f"{where}: select.{name}: a selection needs a reason. Write it as "
            f'{{ value = {node}, reason = "..." }}.'
        )
    if name and (not node or node.keys() & Selection.model_fields.keys()):
        yield name, node
        return
    for key, child in node.items():
        yield from flatten_selections(child, f"{name}.{key}" if name else key, where)


def _explain(model: type[BaseModel], fault: ErrorDetails) -> tuple[str, str]:
    """The dotted key at fault, and the mend."""
    key, known, reached = "", list(model.model_fields), True
    annotation: object = model
    for part in fault["loc"]:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            known = list(annotation.model_fields)
            field = annotation.model_fields.get(str(part))
            annotation = _without_none(field.annotation) if field else None
        elif _is_container(annotation):
            arguments = get_args(annotation)
            annotation = arguments[0] if arguments[-1] is ... else arguments[-1]
        else:
            reached = False  # the rest names a member of a union, which users never see
        if reached:
            key += f"[{part + 1}]" if isinstance(part, int) else f".{part}"
    key = key.removeprefix(".")
    name = key.rpartition(".")[2]
    if fault["type"] == "extra_forbidden":
        return key, f"unknown key. {suggestion(name, known)}"
    if name == "reason":
        return key, 'a reason is needed, since it is printed in the filing. Add reason = "...".'
    if fault["type"] == "missing":
        return key, "this key is required. Add it."
    return key, in_plain_words(fault)


def _is_container(annotation: object) -> bool:
    return getattr(annotation, "__origin__", None) in (dict, tuple, list)


def _without_none(annotation: object) -> object:
    members = get_args(annotation)
    return members[0] if len(members) == 2 and members[1] is type(None) else annotation
