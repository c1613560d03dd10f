"""Coverage factors and the two trends, from one model.

Kerper and Bowron (sections 8 to 10) find them one after another. But miles under a manufacturer's
warranty are a young vehicle's, so a one-way factor holds some ageing, and each holds some of the
mix of vehicles. One log-linear model of the cost per mile keeps them apart.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from schemas.spec.models import Model, Term
from tasks.classification.glm import ConvergenceError, fit_glm
from tasks.warranty.book import Book
from tasks.warranty.experience import Experience
from tasks.warranty.exposure import BASIC, NONE, POWER_TRAIN

FACTORS = {"coverage.basic": BASIC, "coverage.power_train": POWER_TRAIN}
TRENDS = {"trend.repair_cost": "time", "trend.ageing": "age"}
_WIDEST_TREND_ERROR = 0.1


@dataclass(frozen=True)
class Fitted:
    """A multiple, such as 1.04 for a trend of 4%, and the standard error of its logarithm."""

    multiple: float
    error: float


def fit_jointly(book: Book, experience: Experience, held: Mapping[str, float]) -> dict[str, Fitted]:
    """Those of `FACTORS` and `TRENDS` that the claims can measure, with the `held` multiples fixed.

    The errors are those of Poisson counts of claims with the book's spread of sizes.
    """
    cells = experience.cells
    columns = {name: (cells["cover"] == at).to_numpy(float) for name, at in FACTORS.items()}
    columns |= {name: cells[column].to_numpy() for name, column in TRENDS.items()}
    offset = np.ones(len(cells))
    for name, multiple in held.items():
        offset *= multiple ** columns[name]
    unclaimed = [n for n, at in FACTORS.items() if n not in held and not experience.claims[at]]
    is_used = (offset > 0) & ~cells["cover"].isin([FACTORS[n] for n in unclaimed]).to_numpy()
    free = [name for name in columns if name not in (*held, *unclaimed)]
    if not (free and cells["losses"][is_used].any()):
        return {}
    has_anchor = experience.claims[NONE] or any(
        held.get(name) and experience.claims[at] for name, at in FACTORS.items()
    )
    if not has_anchor:
        return {}
    frame = book.rating.iloc[cells["contract"]].assign(**columns)
    frame = frame.assign(_losses=cells["losses"].array, _miles=cells["miles"].array, _held=offset)
    variables = [term.model_copy(update={"base": None}) for term in book.variables]
    model = Model(terms=(*variables, *(Term(column=name, continuous="linear") for name in free)))
    try:
        fit = fit_glm(frame[is_used], model, amount="_losses", exposure="_miles", offset="_held")
    except ConvergenceError:
        return {}  # the caller asks for selections in their place
    amounts = book.claims.amount
    scale = math.sqrt(amounts @ amounts / amounts.sum())
    found = {
        each.term: Fitted(math.exp(each.coefficient), each.standard_error * scale)
        for each in fit.estimates
        if each.term in free and each.coefficient is not None and each.standard_error
    }
    # One that is aliased leaves its effect in the others, so none of them can be trusted.
    is_vague = any(found[name].error > _WIDEST_TREND_ERROR for name in TRENDS if name in found)
    return {} if is_vague or len(found) < len(free) else found
