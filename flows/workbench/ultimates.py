"""Each year's ultimate by every method, from a calculation of the whole indication with each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from flows.workbench.desk import Desk, Version
from flows.workbench.picking import choose_method, method_key
from flows.workbench.trials import Trial
from flows.worked_filing import WorkedFiling
from tasks.methods.development.by_year import UltimatesByYear


@dataclass(frozen=True)
class ByOneMethod:
    """The ultimates by year, and the indication if every year took them, as they are printed."""

    ultimates: Mapping[str, str]
    indication: str


def choosable(worked: WorkedFiling) -> dict[str, UltimatesByYear]:
    return {own.ultimate.address: own for own in worked.notes(UltimatesByYear)}


def by_each_method(desk: Desk, ultimates: UltimatesByYear) -> dict[str, Trial[ByOneMethod]]:
    """They do not depend on the methods that are picked, so a pick does not start them again."""
    picks = [pick for pick in desk.draft.picks if not pick.key.startswith(method_key(ultimates))]
    version, address = desk.version_with(picks), ultimates.ultimate.address
    return {
        name: desk.trial(version, (address, name), partial(_by, desk, version, ultimates, name))
        for name in ultimates.estimates
    }


def _by(desk: Desk, version: Version, ultimates: UltimatesByYear, estimate: str) -> ByOneMethod:
    picks = [choose_method(desk, ultimates, cell.key, estimate) for cell in ultimates.ultimate]
    worked = desk.version_with([*version.picks, *picks]).tried({})
    line = choosable(worked)[ultimates.ultimate.address].ultimate
    return ByOneMethod({cell.key: cell.text for cell in line}, worked.headline.indicated.text)
