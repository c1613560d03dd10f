"""The keys of a spec model, for the commented template and the manual."""

import ast
import inspect
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import get_args, get_origin

from pydantic import BaseModel

from schemas.spec.limits import limits_of
from schemas.spec.section import Limits, choices_of


@dataclass(frozen=True)
class Key:
    """A key of a spec. `default` is None if it is required, or has no value until it is set."""

    name: str
    description: str
    required: bool
    default: object = field(hash=False)
    choices: tuple[str, ...]
    limits: Limits | None = None
    """Those of its number or date."""


@dataclass(frozen=True)
class TableOfKeys:
    """A TOML table; `repeats` for a list of tables. `NAME` in its path is the user's own word."""

    path: str
    description: str
    repeats: bool
    keys: tuple[Key, ...]
    optional: bool = field(default=False, compare=False)
    """Whether writing the header alone changes the spec."""

    @property
    def header(self) -> str:
        return f"[[{self.path}]]" if self.repeats else f"[{self.path}]"


def tables(
    model: type[BaseModel], path: str = "", *, repeats: bool = False, optional: bool = False
) -> Iterator[TableOfKeys]:
    """A spec model's tables of keys: its own, then those inside it."""
    keys = []
    inner: list[TableOfKeys] = []
    for name, info in model.model_fields.items():
        models = [member for member in _members(info.annotation) if issubclass(member, BaseModel)]
        container = get_origin(info.annotation)
        if models:
            place = f"{path}.{name}".removeprefix(".") + (".NAME" if container is dict else "")
            is_optional = optional or container in (dict, tuple) or info.default is None
            inner += tables(models[0], place, repeats=container is tuple, optional=is_optional)
            continue
        default = None if info.is_required() else info.get_default(call_default_factory=True)
        description = " ".join(_docstrings(model).get(name, "").split())
        choices = tuple(map(str, choices_of(info.annotation)))
        limits = next(iter(limits_of(info).values()), None)
        keys.append(Key(name, description, info.is_required(), default, choices, limits))
    summary = " ".join((inspect.getdoc(model) or "").partition("\n\n")[0].split())
    yield TableOfKeys(path, summary, repeats, tuple(keys), optional)
    yield from inner


def distinct_tables(every: Iterable[TableOfKeys]) -> Iterator[TableOfKeys]:
    """The tables, with any that repeats earlier keys replaced by a reference to them."""
    first: dict[tuple[Key, ...], TableOfKeys] = {}
    for table in every:
        if table.keys and (same := first.setdefault(table.keys, table)) is not table:
            yield replace(table, description=f"The same keys as `{same.header}`.", keys=())
        else:
            yield table


@cache
def _docstrings(model: type[BaseModel]) -> dict[str, str]:
    """The text under each key. Pydantic could read it, but would do so for every command."""
    found: dict[str, str] = {}
    for base in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        source = ast.parse(inspect.getsource(sys.modules[base.__module__]))
        classes = (node for node in source.body if isinstance(node, ast.ClassDef))
        body = next((node.body for node in classes if node.name == base.__name__), [])
        for pair in pairwise(body):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(ast.Constant(str(text))):
                    found[key] = text
    return found


def _members(annotation: object) -> list[type]:
    if isinstance(annotation, type) and get_origin(annotation) is None:
        return [annotation]
    return [member for argument in get_args(annotation) for member in _members(argument)]
