"""The manual's page on selections, which `make docs` writes to docs/reference/selections.md."""

from collections.abc import Iterator

from schemas.selections import SELECTABLE
from schemas.selections.model import Selectable
from schemas.worksheet import Unit

_INTRODUCTION = """\
# Selections

What each kind of filing lets you [select](../guides/specs.md#selections). `ratefiling selections`
lists one filing's, with their figures. This page is generated from the code.

In a name, `<year>` stands for the filing's own word or words, and `<coverage?>` is left out where
there is none. A value that is not *possible* is refused. So is a company's change of 100% or more,
unless at least half of it is indicated, and an expected loss ratio above 10.
One that is not *plausible* raises a
[question](../guides/edits.md#reasonableness), unless the indicated figure is further out still;
those ranges are the program's own judgment. The *driver* is where `diff`
puts the effect, and *kept* says whether `roll-forward` carries the selection to the next year."""


def manual() -> str:
    return "\n".join(_lines()) + "\n"


def _lines() -> Iterator[str]:
    yield _INTRODUCTION
    for kind, selectable in SELECTABLE.items():
        yield f"\n## `{kind}`\n\n| Name | Figure | Possible | Plausible | Driver | Kept |"
        yield "|---|---|---|---|---|---|"
        yield from map(_row, selectable)


def _row(declared: Selectable) -> str:
    if declared.unit is None:
        possible = "a ratio or dollars, as the indication is"
    else:
        possible = (
            "a date" if declared.unit is Unit.DATE else str(declared.possible_in(declared.unit))
        )
    return (
        f"| `{declared.name}` | {declared.label} | {possible} | {declared.plausible or ''} "
        f"| {declared.driver or ''} | {'yes' if declared.carried else 'no'} |"
    )


if __name__ == "__main__":
    print(manual(), end="")
