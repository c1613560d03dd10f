"""The `explain` command."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from ratefiling.cli.console import JsonOption, print_json, say
from ratefiling.cli.targets import HERE, ProjectOption, RunArgument

if TYPE_CHECKING:
    from tasks.publish.lineage.explain import Explanation, Figure, SourceRows

_FILES_SHOWN = 40


def explain(
    run: RunArgument,
    line: Annotated[
        str | None,
        typer.Argument(
            help="A line's address or its last words, with any [KEY]; a selection's name; or a "
            "printed number such as '1-1 (4)'. The indication by default."
        ),
    ] = None,
    depth: Annotated[int, typer.Option(min=0, help="How many formulas deep to print.")] = 4,
    show_all: Annotated[
        bool, typer.Option("--all", help="Print every formula, file and row.")
    ] = False,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Follow a figure down through its formulas to selections and source rows."""
    from flows.explain import explain as trace

    found = trace(run, line, project=project)
    if as_json:
        print_json(_as_json(found))
        return
    seen: set[str] = set()
    for root in found.roots:
        say("\n".join(_tree(found, root, "", None if show_all else depth, seen)))
    if hidden := len(found.figures) - len(seen):
        say(f"\n{hidden:,} more figures lie under those marked '...'. Explain one, or use --all.")
    if found.selections:
        say("\nSelections that it rests on:")
        for figure in found.selections:
            say(f"  {found.selection_names[figure.address]} = {figure.shown}: {figure.source}")
    if found.exclusions:
        say("\nThe filing's exclusions:")
        say("\n".join(f"  {exclusion}" for exclusion in found.exclusions))
    if found.sources:
        say("\nSource rows that it rests on:")
        say("\n".join(_files(found.sources, "  ", show_all=show_all)))


def _tree(
    found: "Explanation", address: str, indent: str, depth: int | None, seen: set[str]
) -> Iterator[str]:
    figure = found.figures[address]
    heading = f"{indent}{figure.shown}  {_name(figure)}"
    if address in seen:
        yield f"{heading}, as above"
        return
    if figure.operands and depth == 0:
        yield f"{heading} ..."
        return
    seen.add(address)
    yield heading
    if figure.formula is None:
        yield f"{indent}  {figure.origin}: {figure.source}"
        yield from _files(found.sources_of(figure), indent + "    ", show_all=depth is None)
    else:
        yield f"{indent}  = {figure.formula}"
    # A line that only repeats another is no step deeper.
    is_copy = figure.formula in found.figures
    deeper = depth if depth is None or is_copy else depth - 1
    for operand in figure.operands:
        yield from _tree(found, operand, indent + "  ", deeper, seen)


def _name(figure: "Figure") -> str:
    key = f", {figure.key}" if figure.key else ""
    return f"{figure.label}{key}  [{figure.printed}, {figure.address}]"


def _files(sources: Sequence["SourceRows"], indent: str, *, show_all: bool) -> Iterator[str]:
    from schemas.wording import spans

    for source in sources if show_all else sources[:_FILES_SHOWN]:
        sheet = f", sheet {source.sheet}" if source.sheet else ""
        rows = spans(source.rows, most=len(source.rows) if show_all else 8)
        where = f"row {rows}"
        if not source.is_whole:
            where = (
                f"{where} and later rows" if source.rows else "rows that its own `explain` lists"
            )
        if source.dataset == "loss_runs":
            # A year's figure adds up many claims, and only its first is recorded (0 if none).
            firsts = [row for row in source.rows if row]
            among = spans(firsts, most=len(firsts) if show_all else 8) if firsts else "none"
            where = f"all the claims of each year used; rows among them: {among}"
        yield f"{indent}{source.file}{sheet} (load {source.load_id}), {where}"
    if not show_all and len(sources) > _FILES_SHOWN:
        yield f"{indent}and {len(sources) - _FILES_SHOWN:,} more files"


def _as_json(found: "Explanation") -> dict[str, object]:
    def fields(figure: "Figure") -> dict[str, object]:
        rows = [{"load_id": file.load_id, "rows": file.rows} for file in found.sources_of(figure)]
        return {k: v for k, v in asdict(figure).items() if k != "row_set"} | {"source_rows": rows}

    return {
        "run_id": found.run_id,
        "roots": found.roots,
        "figures": {address: fields(figure) for address, figure in found.figures.items()},
        "selections": {found.selection_names[f.address]: f.address for f in found.selections},
        "exclusions": found.exclusions,
        "sources": [asdict(source) for source in found.sources],
    }
