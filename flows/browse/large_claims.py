"""The large claims that a run saw, and what it did with each."""

from enum import StrEnum

import pandas as pd

from flows.browse.catalogue import read_snapshot
from flows.project import Project
from schemas.datasets import LARGE_LOSS_CALL
from schemas.spec.experience import Basis
from tasks.kinds.workers_comp.large_losses.limit_claims import AMOUNTS
from warehouse.reporting import rows_behind
from warehouse.runs import run_inputs
from warehouse.state_data import read_state


class Treatment(StrEnum):
    LIMITED = "Limited"
    REMOVED = "Removed as a catastrophe"
    UNTOUCHED = "Not limited"
    LEFT_OUT = "Left out with its carrier's data"
    DEDUCTIBLE = "Large deductible, outside the calls"


def read_large_claims(project: Project, run_id: str, basis: Basis) -> pd.DataFrame:
    """Each claim's `carrier`, `date`, paid plus case `amount` and `treatment`, and no number.

    The date is the one that gives the claim its year on the basis. The treatment is read from the
    run's lineage, and is not worked out again.
    """
    with read_snapshot(project) as connection:
        inputs = run_inputs(connection, run_id)
        state, valuation = inputs.spec.state, inputs.spec.valuation
        data = read_state(
            connection, state, valuation, inputs.through_load, datasets=[LARGE_LOSS_CALL]
        )
        limited, removed = (
            rows_behind(connection, run_id, rf"^losses\.{basis}\..*_{removal}$")
            for removal in ("excess", "catastrophe")
        )
    claims = data[LARGE_LOSS_CALL]
    claims = claims[claims["valuation"] == pd.Timestamp(valuation)]
    treatment = pd.Series(Treatment.UNTOUCHED.value, index=claims.index)
    treatment[claims["market"] == "large_deductible"] = Treatment.DEDUCTIBLE.value
    treatment[claims["row_id"].isin(limited)] = Treatment.LIMITED.value
    treatment[claims["row_id"].isin(removed)] = Treatment.REMOVED.value
    dated = "policy_effective_date" if basis is Basis.POLICY_YEAR else "accident_date"
    return pd.DataFrame(
        {
            "carrier": claims["carrier"],
            "date": claims[dated],
            "amount": claims[AMOUNTS].sum(axis="columns"),
            "treatment": treatment,
        }
    )
