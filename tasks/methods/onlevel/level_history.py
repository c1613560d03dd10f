"""A state's level changes, from the loaded history and the spec, each counted once."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import TypeAlias

import pandas as pd

from schemas.datasets import LEVEL_CHANGES, Dataset
from schemas.errors import DataError, SpecError
from schemas.spec.levels import ApprovedChange
from schemas.wording import listed
from schemas.worksheet import Input, Unit
from tasks.methods.onlevel.index import Change, could_be_the_same

Disclose: TypeAlias = Callable[[str, str], None]

LEVEL = "level"
_TOPIC = "On-level"
_STALE_AFTER_DAYS = 400  # levels usually change each year


def level_change(effective_date: date, effect: Input, applies_to: object) -> Change:
    in_force = applies_to == "in_force"
    return Change(effective_date, not in_force, {LEVEL: effect}, "in force" if in_force else "")


def past_changes(
    disclose: Disclose,
    dataset: Dataset,
    rows: pd.DataFrame,
    approved: Iterable[ApprovedChange],
    *,
    premium_from: date,
    effective_date: date,
) -> list[Change]:
    """The loaded and the approved changes before the effective date, with any gap disclosed."""
    loaded, noun = _loaded(dataset, rows), dataset.name.replace("_", " ").removesuffix("s")
    added = (_beyond(disclose, given, loaded) for given in approved)
    changes = [*loaded.values(), *filter(None, added)]
    past = [change for change in changes if change.effective_date < effective_date]
    if later := [change.key for change in changes if change not in past]:
        disclose(
            _TOPIC,
            f"The {noun} of {listed(later)} is not used: the current level is the one in "
            f"effect before {effective_date}.",
        )
    if not past:
        # Only a trend in loss ratios takes in price changes, and a company's is in pure premiums.
        earlier = ", and earlier ones are absorbed by the trend" if dataset is LEVEL_CHANGES else ""
        disclose(
            _TOPIC,
            f"No history of {noun}s is loaded, so premium is not brought to the current level. Any "
            f"price changes since it was earned are missing from the indication{earlier}.",
        )
        return past
    dates = [change.effective_date for change in past]
    if min(dates) > premium_from:
        disclose(
            _TOPIC,
            f"The history of {noun}s starts at {min(dates)}, and premium is used from "
            f"{premium_from.year}. The level is taken as unchanged before that date.",
        )
    if (effective_date - max(dates)).days > _STALE_AFTER_DAYS:
        disclose(_TOPIC, f"The last {noun} is of {max(dates)}. That level is taken as current.")
    return past


def _loaded(dataset: Dataset, rows: pd.DataFrame) -> dict[str, Change]:
    changes = {}
    for row in rows.to_dict("records"):
        effect = Input.data(row["rate_change"], dataset.title, [row["row_id"]])
        change = level_change(row["effective_date"].date(), effect, row["applies_to"])
        if change.key in changes:
            raise DataError(f"{dataset.name} has two rows for {change.key}. Combine them.")
        changes[change.key] = change
    return changes


def _beyond(
    disclose: Disclose, given: ApprovedChange, loaded: Mapping[str, Change]
) -> Change | None:
    """The spec's change, unless the loaded history has it already."""
    effect = Input.spec(given.change, "premium.approved_changes")
    change = level_change(given.effective_date, effect, given.applies_to)

    def agrees(other: Change) -> bool:
        return abs(other.effects[LEVEL].value - given.change) < 1e-9

    if known := loaded.get(change.key):
        if not given.assumed and not agrees(known):
            raise SpecError(
                f"The approved change for {change.key} is {given.change:g}, and the loaded history "
                f"has {known.effects[LEVEL].value:g}. Correct the history, or the change under "
                "premium.approved_changes or recorded by `ratefiling file --approved`."
            )
        return None
    for other in loaded.values():
        is_near = could_be_the_same(given.effective_date, other.effective_date)
        if is_near and (given.assumed or (given.change and agrees(other))):
            raise SpecError(
                f"premium.approved_changes has a change for {change.key}, and the loaded one of "
                f"{other.key} could be the same. If it is, remove the spec's. If not, load both in "
                "the history."
            )
    if given.assumed:
        disclose(
            _TOPIC,
            f"The change of {Unit.CHANGE.show(given.change)} proposed for {change.key} is taken to "
            "have been approved as filed.",
        )
    return change
