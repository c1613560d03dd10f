"""The names that users' programs and specs rely on: `python -m tests.stored.surface`.

Run it at a release. It adds the new names to `surface.txt`, and never takes one away.
"""

import dataclasses
import inspect
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from types import UnionType
from typing import Union, get_args, get_origin
from urllib.parse import quote

import typer

import ratefiling
from ratefiling.cli import app
from schemas.datasets import DATASETS
from schemas.spec.keys import tables
from schemas.spec.kinds import KINDS, spec_class
from schemas.spec.project import ProjectSettings
from warehouse.store import Store

RELEASED = Path(__file__).with_name("surface.txt")


def released():
    """Pairs such as ("command run", "--state")."""
    lines = (line.partition(": ") for line in RELEASED.read_text(encoding="utf-8").splitlines())
    return {(owner, name) for owner, _, names in lines for name in names.split()}


def current():
    return {*_api(), *_commands(typer.main.get_command(app)), *_keys(), *_columns()}


def _api():
    for name in ratefiling.__all__:
        member = getattr(ratefiling, name)
        if inspect.isclass(member) and issubclass(member, Exception):
            continue
        signature = inspect.signature(member)
        for place, each in enumerate(signature.parameters.values()):
            yield f"call {name}", each.name
            if each.kind is each.POSITIONAL_OR_KEYWORD:
                yield f"call {name}", f"{place}={each.name}"
        # Of a union, the first is what a call without any later option returns.
        result = signature.return_annotation
        if get_origin(result) in (Union, UnionType):
            result = get_args(result)[0]
        if dataclasses.is_dataclass(result):
            yield from ((f"result {name}", each.name) for each in dataclasses.fields(result))


def _commands(command, words="command"):
    for parameter in command.params:
        spellings = [*parameter.opts, *getattr(parameter, "secondary_opts", ())]
        yield from ((words, each) for each in spellings if each.startswith("--"))
    for name, inner in getattr(command, "commands", {}).items():
        yield words, name
        yield from _commands(inner, f"{words} {name}")


def _keys():
    models = {kind: spec_class(kind) for kind in KINDS}
    for kind, model in (models | {"project": ProjectSettings}).items():
        for table in tables(model):
            for key in table.keys:
                owner = f"spec {kind} {table.header}"
                yield owner, key.name
                yield from ((owner, f"{key.name}={quote(each)}") for each in key.choices)


def _columns():
    for name, dataset in DATASETS.items():
        yield from ((f"data set {name}", column) for column in dataset.column_names)
    query = """
        SELECT 'view ' || schema_name || '.' || table_name, column_name FROM duckdb_columns()
        WHERE schema_name IN ('current', 'reporting')
    """
    with TemporaryDirectory() as folder, Store(Path(folder)).write() as connection:
        yield from connection.execute(query).fetchall()


if __name__ == "__main__":
    by_owner = defaultdict(list)
    for owner, name in sorted(current() | (released() if RELEASED.exists() else set())):
        by_owner[owner].append(name)
    lines = (f"{owner}: {' '.join(names)}\n" for owner, names in by_owner.items())
    RELEASED.write_text("".join(lines), encoding="utf-8")
