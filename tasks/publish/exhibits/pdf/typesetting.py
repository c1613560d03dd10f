"""Running Typst on `filing.typ`. Python's other threads go on while it works."""

from importlib.resources import files

import typst

from tasks.publish.exhibits.pdf.fonts import typst_fonts

_COMPILES_REMEMBERED = 10
_MOST_HELD = 100_000  # characters of plans, whose layouts take about 50 MB

_held: list[int] = []


def typeset(plan: str) -> bytes:
    """The PDF of a report's plan."""
    _held.append(len(plan))
    # Text goes in as data and never as source, so no markup in it can take effect.
    return typst.compile(
        files(__package__).joinpath("filing.typ").read_bytes(),
        font_paths=typst_fonts(),
        sys_inputs={"report": plan},
        pdf_tags=False,  # tags for every table cell would multiply the time and the size
    )


def release_layouts() -> None:
    """Free earlier layouts, each of which Typst keeps until ten more have been compiled.

    It is called before a set of documents, so that a command that sets one filing never waits.
    """
    if sum(_held) <= _MOST_HELD:
        return
    _held.clear()
    for _ in range(_COMPILES_REMEMBERED + 1):
        typst.compile(b" ", font_paths=typst_fonts(), format="svg")
