"""The manual's page on spec keys, which `make docs` writes to docs/reference/spec-keys.md."""

from collections.abc import Iterator, Sequence

from schemas.selections.model import Range
from schemas.spec.filing import FilingSpec
from schemas.spec.keys import Key, TableOfKeys, distinct_tables, tables
from schemas.spec.kinds import KINDS, spec_class
from schemas.spec.section import Limits
from schemas.spec.toml_values import toml_value

_INTRODUCTION = """\
# Spec keys

Every key of a file in `filings/YEAR/`, by its `kind`. Any of them can also go under `[defaults]` in
`ratefiling.toml`. [Specs and selections](../guides/specs.md) says how the two combine. This page
is generated from the code.

A value that is not *plausible* raises a [question](../guides/edits.md#reasonableness), and one
that is not *possible* is refused. A range in *years* counts from the valuation. These ranges are
the program's own judgment. Where none is given, a number is questioned above 10 trillion and
refused above 1e100. A key also refuses what its meaning rules out, such as a share above 1."""


def manual() -> str:
    return "\n".join(_lines()) + "\n"


def _lines() -> Iterator[str]:
    yield _INTRODUCTION
    shown: list[TableOfKeys] = []
    top_keys: set[Key] = set()
    models: dict[str, type[FilingSpec]] = {f"`{kind}`": spec_class(kind) for kind in KINDS}
    for title, model in ({"Every filing": FilingSpec} | models).items():
        top, *inner = tables(model)
        yield f"\n## {title}\n\n{top.description}"
        names = [table.path.partition(".")[0] for table in inner if table in shown]
        own = [table for table in inner if table not in shown]
        if shared := [f"`[{name}]`" for name in dict.fromkeys(names)]:
            yield f"\nAs above: {', '.join(shared)}."
        keys = [
            key for key in top.keys if key not in top_keys and (key.name != "kind" or not shown)
        ]
        yield from _table(keys)
        top_keys.update(keys)
        for table in list(distinct_tables([*shown, *own]))[len(shown) :]:
            yield f"\n### `{table.header}`\n\n{table.description}"
            yield from _table(table.keys)
        shown += own


def _table(keys: Sequence[Key]) -> Iterator[str]:
    if keys:
        yield "\n| Key | Default | Meaning | Plausible | Possible |\n|---|---|---|---|---|"
        yield from map(_row, keys)


def _row(key: Key) -> str:
    default = "" if key.default is None else f"`{toml_value(key.default)}`"
    choices = ", ".join(f"`{choice}`" for choice in key.choices)
    meaning = key.description + (f" Choices: {choices}." if len(key.choices) > 1 else "")
    limits, usual = key.limits or Limits(), Limits()
    plausible = _range(limits.plausible, usual.plausible, limits)
    possible = _range(limits.possible, usual.possible, limits)
    default = "required" if key.required else default
    return f"| `{key.name}` | {default} | {meaning} | {plausible} | {possible} |"


def _range(own: Range | None, usual: Range | None, limits: Limits) -> str:
    if own in (None, usual):
        return ""
    return f"{own} years" if limits.from_valuation else str(own)


if __name__ == "__main__":
    print(manual(), end="")
