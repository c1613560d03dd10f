"""Each year's ultimate by every method, from a calculation of the whole indication with each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from flows.workbench.desk import Desk, Version
from flows.workbench.picking import blend_for_year, method_key
from flows.workbench.trials import TrialResult
from flows.worked_filing import WorkedFiling
from schemas.spec.ultimates import UltimateMethod
from tasks.methods.development.by_year import UltimatesByYear

_ALL_THE_WEIGHT = 10**12


@dataclass(frozen=True)
class ByOneMethod:
    """The ultimates by year, and the indication if every year took them, as they are printed."""

    ultimates: Mapping[str, str]
    indication: str


def choosable(worked: WorkedFiling) -> dict[str, UltimatesByYear]:
    return {own.ultimate.address: own for own in worked.notes(UltimatesByYear)}


def by_each_method(desk: Desk, ultimates: UltimatesByYear) -> dict[str, TrialResult[ByOneMethod]]:
    """What each year would have if it took a method, and the other years stayed as they are."""
    picks = [pick for pick in desk.draft.picks if not pick.key.startswith(method_key(ultimates))]
    version, in_use, found = desk.version_with(picks), _ladders_in_use(ultimates), {}
    for name in ultimates.estimates:
        # Expected losses rest on the measures in use, so those stay in the blend, without weight.
        weights = dict.fromkeys(in_use, 1) | {name: _ALL_THE_WEIGHT}
        subject = ultimates.ultimate.address, name, in_use
        found[name] = desk.trial(version, subject, partial(_by, desk, version, ultimates, weights))
    return found


def _ladders_in_use(ultimates: UltimatesByYear) -> tuple[str, ...]:
    """The chain ladder of each measure, paid or reported, that some year's method takes."""
    used = {name for weights in ultimates.chosen.values() for name in weights}
    ladder = UltimateMethod.CHAIN_LADDER
    return tuple(
        name
        for name in ultimates.estimates
        if name.endswith(ladder)
        and any(name.removesuffix(ladder) + method in used for method in UltimateMethod)
    )


def _by(
    desk: Desk, version: Version, ultimates: UltimatesByYear, weights: Mapping[str, int]
) -> ByOneMethod:
    picks = [blend_for_year(desk, ultimates, cell.key, weights) for cell in ultimates.ultimate]
    worked = desk.version_with([*version.picks, *picks]).tried({})
    line = choosable(worked)[ultimates.ultimate.address].ultimate
    return ByOneMethod({cell.key: cell.text for cell in line}, worked.headline.indicated.text)
