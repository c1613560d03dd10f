"""The manual's page on data sets, which `make docs` writes to docs/reference/data-sets.md."""

from schemas.datasets import DATASETS, Column, Dataset, Kind

_INTRODUCTION = """\
# Data sets

<!-- Written by `python -m schemas.datasets.manual`. Edit schemas/datasets, not this page. -->

Each data set is a kind of file that `ingest` recognises by its columns, and a warehouse table of
the same name. [Files](../guides/files.md) gives the forms that files and values may take.

Columns in **bold** must be filled in every row. No two rows of a sheet may share a key. The rows
that share the values under "Replaced by" are one submission, which a later load replaces whole.
"""


def manual() -> str:
    return "\n".join([_INTRODUCTION, *map(_section, DATASETS.values())])


def _section(dataset: Dataset) -> str:
    lines = [
        f"## {dataset.title}: `{dataset.name}`\n",
        f"{dataset.description}\n",
        f"- Key: {_names(dataset.key) or 'none, so rows may repeat'}.",
        f"- Replaced by: {_names(dataset.submission) or 'the whole table'}.",
    ]
    if dataset.is_extract:
        lines[-1] = "- A later extract [adds or replaces](../guides/files.md#a-later-extract)."
    elif dataset.alternatives:
        lines.append(f"- Each row fills: {'; or '.join(map(_names, dataset.alternatives))}.")
    if dataset.open_columns:
        lines.append("- Every other column is kept too, as text under its own header.")
    lines += ["", "| Column | Holds | Meaning | Other headers |", "|---|---|---|---|"]
    for column in dataset.columns:
        name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
        cells = (name, _holds(column), column.description, ", ".join(column.headers[1:]))
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _names(names: tuple[str, ...]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _holds(column: Column) -> str:
    if column.kind is Kind.CODE:
        return ", ".join(
            f"`{code}`" + (f" ({', '.join(forms)})" if forms else "")
            for code, forms in column.codes.items()
        )
    kind = {Kind.CALL_YEAR: "year", Kind.INTEGER: "whole number"}.get(column.kind, column.kind)
    if column.minimum is None:
        return kind
    highest = "or more" if column.maximum is None else f"to {column.maximum:,.15g}"
    return f"{kind}, {column.minimum:,.15g} {highest}"


if __name__ == "__main__":
    print(manual(), end="")
