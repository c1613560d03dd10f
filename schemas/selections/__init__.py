"""Every figure that the actuary may select, declared once for each kind of filing."""

from schemas.selections import claims_made, company, countrywide, warranty, workers_comp
from schemas.selections.model import Selectables

SELECTABLE = {
    "loss_cost": workers_comp.LOSS_COST,
    "rate": workers_comp.RATE,
    "assigned_risk": workers_comp.ASSIGNED_RISK,
    "multiplier": workers_comp.MULTIPLIER,
    "company": Selectables(*company.COMPANY, *countrywide.COUNTRYWIDE),
    "class_plan": company.CLASS_PLAN,
    "warranty": warranty.WARRANTY,
    "claims_made": claims_made.CLAIMS_MADE,
}
"""By kind of filing."""

OF_ANY_KIND = Selectables(*(declared for kind in SELECTABLE.values() for declared in kind))
"""For a method that is run outside a filing."""
