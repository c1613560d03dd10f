"""Picks that are not yet in the spec, kept in a file so that closing the browser loses none."""

import json
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, Field

from flows.workbench.places import Place
from schemas.errors import StoreError
from schemas.spec.parse import Table
from warehouse.outputs import write_whole

REASON = "{reason}"
"""Stands in an edit for the pick's reason, which is asked for later."""
UNSAVED_REASON = "Not yet saved."
_MOST_UNDONE = 100


class SpecEdit(BaseModel):
    place: Annotated[Place, Field(discriminator="kind")]
    value: Any
    before: Any
    """What the file had there when the pick was made."""


class Pick(BaseModel):
    """One judgment, as edits to one spec file. A later pick with the same `key` replaces it."""

    key: str
    label: str
    was: str
    now: str
    file: str
    """From the project's folder."""
    edits: Sequence[SpecEdit]
    basis: str = ""
    """Where a figure was taken from. It goes before the reason."""

    @property
    def needs_reason(self) -> bool:
        """A return to the default needs none, since the spec then says nothing of it."""
        values = (e.value.values() if isinstance(e.value, dict) else [e.value] for e in self.edits)
        return any(value == REASON for own in values for value in own)

    @property
    def changes_nothing(self) -> bool:
        return all(edit.value == edit.before for edit in self.edits)

    def conflicts_with(self, table: Table) -> bool:
        """Whether the file has since been changed in the same place."""
        return any(edit.place.read(table) != edit.before for edit in self.edits)

    def made_on(self, table: Table) -> Self:
        edits = [edit.model_copy(update={"before": edit.place.read(table)}) for edit in self.edits]
        return self.model_copy(update={"edits": edits})


def with_picks(table: Table, picks: Iterable[Pick], reasons: Mapping[str, str] | None) -> Table:
    """The table as the picks leave it. Without `reasons`, it serves only to calculate."""
    changed = deepcopy(dict(table))
    for pick in picks:
        given = UNSAVED_REASON if reasons is None else reasons.get(pick.key, "").strip()
        reason = f"{pick.basis} {given}".strip()
        for edit in pick.edits:
            edit.place.write(changed, _with_reason(edit.value, reason))
    return changed


def _with_reason(value: object, reason: str) -> object:
    if isinstance(value, dict):
        return {key: reason if item == REASON else item for key, item in value.items()}
    return reason if value == REASON else value


class Draft(BaseModel):
    """A filing's unsaved picks, with their earlier and undone states."""

    picks: Sequence[Pick] = ()
    reasons: Mapping[str, str] = {}
    """By key. They outlast their picks, so that undoing one does not lose its words."""
    earlier: Sequence[Sequence[Pick]] = ()
    undone: Sequence[Sequence[Pick]] = ()

    @classmethod
    def parse(cls, raw: bytes, path: Path) -> Self:
        try:
            return cls.model_validate(json.loads(raw or b"{}", object_hook=_with_dates))
        except ValueError:
            raise StoreError(
                f"{path} holds unsaved picks, and is damaged. Mend it, or delete it to start from "
                "the spec."
            ) from None

    def write(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, json.dumps(self.model_dump(), default=_as_date).encode())

    def find(self, key: str) -> Pick | None:
        return next((pick for pick in self.picks if pick.key == key), None)

    @property
    def unexplained(self) -> list[Pick]:
        reasons = self.reasons
        return [p for p in self.picks if p.needs_reason and not reasons.get(p.key, "").strip()]

    def then(self, picks: Sequence[Pick]) -> Self:
        """The next state, which one undo takes back."""
        earlier = [*self.earlier, self.picks][-_MOST_UNDONE:]
        return self.model_copy(update={"picks": picks, "earlier": earlier, "undone": ()})

    def adding(self, added: Iterable[Pick]) -> Self:
        """With these picks. One that restores what the file has only cancels an earlier one."""
        picks = {pick.key: pick for pick in self.picks}
        for pick in added:
            first = picks.get(pick.key, pick)
            picks[pick.key] = pick.model_copy(update={"was": first.was})
        kept = [pick for pick in picks.values() if not pick.changes_nothing]
        return self if kept == list(self.picks) else self.then(kept)

    def without(self, key: str) -> Self:
        return self.then([pick for pick in self.picks if pick.key != key])

    def undo(self) -> Self:
        if not self.earlier:
            return self
        *earlier, picks = self.earlier
        undone = [*self.undone, self.picks]
        return self.model_copy(update={"picks": picks, "earlier": earlier, "undone": undone})

    def redo(self) -> Self:
        if not self.undone:
            return self
        *undone, picks = self.undone
        earlier = [*self.earlier, self.picks]
        return self.model_copy(update={"picks": picks, "earlier": earlier, "undone": undone})


def _as_date(day: date) -> dict[str, str]:
    return {"$date": day.isoformat()}


def _with_dates(table: dict[str, Any]) -> object:
    return date.fromisoformat(table["$date"]) if "$date" in table else table
