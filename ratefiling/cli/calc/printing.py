"""How the `calc` commands print a result: as JSON, or as tables."""

from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from typing import TYPE_CHECKING

from ratefiling.cli.console import print_json, print_table

if TYPE_CHECKING:
    from flows.calc.calculation import Calculation
    from schemas.report import Listing


def print_fields(result: "Calculation", *names: str, **more: object) -> None:
    """Print JSON of the result's named fields, then of any `more`, and last of its notes."""
    fields = {name: getattr(result, name) for name in names}
    print_json(_plain({**fields, **more, "notes": result.notes}))


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value


def print_listing(listing: "Listing") -> None:
    rows = [
        [
            heading.unit.show(value, heading.decimals)
            if heading.unit and isinstance(value, int | float)
            else str(value or "")
            for heading, value in zip(listing.headings, row, strict=True)
        ]
        for row in listing.rows
    ]
    labels = [heading.label for heading in listing.headings]
    numeric = [heading.label for heading in listing.headings if heading.unit]
    print_table(labels, rows, title=listing.title, right=numeric)


def shown(figure: float | None, form: str) -> str:
    """A figure in that format, or a blank for none."""
    return "" if figure is None else format(figure, form)
