"""The keys of a spec model, for the commented template and the manual."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Annotated, Literal, get_args, get_origin

from pydantic import BaseModel


@dataclass(frozen=True)
class Key:
    """`default` is None for a key that is required or that has no value until it is set."""

    name: str
    description: str
    required: bool
    default: object
    choices: tuple[str, ...]


@dataclass(frozen=True)
class TableOfKeys:
    """A TOML table; `repeats` for a list of tables. `NAME` in its path is the user's own word."""

    path: str
    description: str
    repeats: bool
    keys: tuple[Key, ...]

    @property
    def header(self) -> str:
        return f"[[{self.path}]]" if self.repeats else f"[{self.path}]"


def tables(
    model: type[BaseModel], path: str = "", *, repeats: bool = False
) -> Iterator[TableOfKeys]:
    """The model's own table, then those inside it."""
    keys = []
    inner: list[TableOfKeys] = []
    for name, field in model.model_fields.items():
        models = [each for each in _members(field.annotation) if issubclass(each, BaseModel)]
        container = get_origin(field.annotation)
        if models:
            place = f"{path}.{name}".removeprefix(".") + ".NAME" * (container is dict)
            if ".NAME." in place:  # settings that one entry may repeat from the table above it
                shared = (
                    f"The same keys as `[{place.partition('.')[0]}.{name}]`, replacing them all."
                )
                inner.append(TableOfKeys(place, shared, repeats=False, keys=()))
            else:
                inner += tables(models[0], place, repeats=container is tuple)
            continue
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        description = " ".join((field.description or "").split())
        choices = tuple(_choices(field.annotation))
        keys.append(Key(name, description, field.is_required(), default, choices))
    summary = " ".join((inspect.getdoc(model) or "").partition("\n\n")[0].split())
    yield TableOfKeys(path, summary, repeats, tuple(keys))
    yield from inner


def _members(annotation: object) -> list[type]:
    if isinstance(annotation, type) and get_origin(annotation) is None:
        return [annotation]
    return [member for argument in get_args(annotation) for member in _members(argument)]


def _choices(annotation: object) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from map(str, get_args(annotation))
    elif isinstance(annotation, type) and issubclass(annotation, Enum):
        yield from (str(member.value) for member in annotation)
    else:
        arguments = get_args(annotation)
        for argument in arguments[:1] if get_origin(annotation) is Annotated else arguments:
            yield from _choices(argument)
