"""The manual's page on spec keys: `python -m schemas.spec.manual > docs/spec-keys.md`."""

from collections.abc import Iterator

from schemas.spec.keys import Key, tables
from schemas.spec.loss_cost import LossCostSpec
from schemas.spec.toml_text import toml_value

_INTRODUCTION = """\
# Spec keys

Every key of `filings/YEAR/STATE.toml`. Any of them can also go under `[defaults]` in
`ratefiling.toml`. [Specs and selections](specs.md) says how the two combine. This page is generated
from the code."""


def manual() -> str:
    return "\n".join(_lines()) + "\n"


def _lines() -> Iterator[str]:
    yield _INTRODUCTION
    for table in tables(LossCostSpec):
        yield f"\n## {f'`{table.header}`' if table.path else 'Top level'}\n\n{table.description}"
        if table.keys:
            yield "\n| Key | Default | Meaning |\n|---|---|---|"
            yield from map(_row, table.keys)


def _row(key: Key) -> str:
    default = "" if key.default is None else f"`{toml_value(key.default)}`"
    choices = ", ".join(f"`{choice}`" for choice in key.choices)
    meaning = key.description + (f" Choices: {choices}." if len(key.choices) > 1 else "")
    return f"| `{key.name}` | {'required' if key.required else default} | {meaning} |"


if __name__ == "__main__":
    print(manual(), end="")
