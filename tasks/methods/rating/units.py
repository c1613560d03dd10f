"""How a policy's premium for each coverage divides among its units, such as its vehicles."""

import numpy as np

from schemas.manual import GridLine, Manual
from tasks.core.arrays import Floats
from tasks.methods.rating.batch import RiskBatch
from tasks.methods.rating.bounded import Bounded
from tasks.methods.rating.engine import MatchedRisks
from tasks.methods.rating.interpreter import StepReach, StepRunner


def unit_shares(manual: Manual, risks: MatchedRisks, unit: str) -> dict[str, Floats]:
    """Each unit's share, as the amounts last stood by unit. Without any, the shares are equal.

    The manual has no versions. If it has no such unit, there are no shares.
    """
    if unit not in manual.order.units:
        return {}
    [group] = risks.groups
    batch = RiskBatch(Bounded, group.keys, group.policies)
    runner, owners = StepRunner(manual, batch), batch.owners[unit]
    amounts = dict.fromkeys(manual.coverages, np.ones(len(owners)))

    def watch(line: GridLine, reach: StepReach, figure: Bounded | None) -> None:
        if reach.level == unit and reach.coverage:
            amounts[reach.coverage] = runner.running[reach.coverage].spread(len(owners)).floats()

    with np.errstate(all="ignore"):
        runner.run(manual.order.grid, watch)
        shares = {name: own / np.bincount(owners, own)[owners] for name, own in amounts.items()}
    as_given = np.argsort(group.keys.unit_rows[unit])
    return {name: np.nan_to_num(own)[as_given] for name, own in shares.items()}
