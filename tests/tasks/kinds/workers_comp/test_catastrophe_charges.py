import pytest

from schemas.spec.catastrophe import Catastrophe, Terrorism
from schemas.worksheet import Constant, Precision, Unit
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.catastrophe_charges import charge_basis, terrorism_charge
from tasks.methods.catastrophe.event_table import EventTable
from tasks.methods.catastrophe.peril import Peril


@pytest.mark.parametrize("rounded", [True, False])
def test_a_terrorism_rate_is_net_of_the_cap_and_backstop_and_rounded_once(rounded):
    """Of $2,000 million, insurers keep 100 + 20% of 900. So 0.028 x 1.25 x 1.5 = 0.0525."""
    papers = Workpapers(Precision(rounded))
    load = papers.sheet("rates", "Rates").figure("load", "Load", Unit.FACTOR, Constant(1.5))
    basis = charge_basis(papers, Catastrophe(payroll=1e10, decimals=3), 5e7, Constant(1.25), load)
    terms = Terrorism(federal_share=0.8, deductible_share=0.2, subject_premium=5e8, cap=1e9)
    peril = Peril("terrorism", "table", EventTable.of([2e9, 4e7], [0.01, 1]))
    charge, _ = terrorism_charge(papers, [peril], basis, terms)
    assert charge.value == 0.053
