"""Where a spec records a judgment that is not a selection, such as a ratio that is left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class SpecList:
    """A list of tables in a spec, with the `keys` that confine an entry to one subject."""

    path: tuple[str, ...]
    keys: Mapping[str, object] = field(default_factory=dict)
    replaces: Sequence[Mapping[str, object]] = ()
    """The entries that apply while the spec has no such list. A new one must repeat them."""


@dataclass(frozen=True)
class SpecWindow:
    """The keys that set the window of a fit: its `start` or else its `points`, and any `end`."""

    reason: tuple[str, ...]
    start: tuple[str, ...] | None = None
    points: tuple[str, ...] | None = None
    end: tuple[str, ...] | None = None
