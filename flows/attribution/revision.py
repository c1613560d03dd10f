"""The move from a filed run to its amendment or to a what-if on it, ready to be printed."""

from typing import NamedTuple

from flows.attribution.compared_run import ComparedRun
from flows.attribution.substitution import Attributable, attribute
from schemas.errors import SpecError
from schemas.spec.filing import FilingSpec
from tasks.publish.memorandum.revision import FilingRevision, FilingVersion


class ComparedVersion(NamedTuple):
    """A run's inputs, and its results."""

    run: ComparedRun[FilingSpec]
    version: FilingVersion


def revision_of(
    kind: Attributable[FilingSpec], original: ComparedVersion, revised: ComparedVersion
) -> FilingRevision:
    first, second = original.run, revised.run
    if first.unit is not second.unit:
        raise SpecError(
            f"{first.name} cannot be compared with {second.name}, since only one of them has a "
            "current rate. Give both one, or neither."
        )
    attribution = attribute(kind, first, second)
    effects = {driver.label: both for driver, both in attribution.effects_on_both.items()}
    unmeasured = [driver.label for driver in attribution.unmeasured]
    return FilingRevision(original.version, revised.version, first.unit, effects, unmeasured)
