"""Coverage factors and the two trends, from one model.

Kerper and Bowron (sections 8 to 10) find them one after another. But miles under a manufacturer's
warranty are a young vehicle's, so a one-way factor holds some ageing, and each holds some of the
mix of vehicles. One log-linear model of the cost per mile keeps them apart.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.spec.models import Model, Term
from tasks.core.arrays import Floats
from tasks.core.reuse import reusable
from tasks.kinds.warranty.book import WarrantyBook
from tasks.kinds.warranty.experience import ContractExperience
from tasks.kinds.warranty.exposure import BASIC, NONE, POWER_TRAIN
from tasks.methods.glm import ConvergenceError, GlmFit, fit_glm, levels_of

FACTORS = {"coverage.basic": BASIC, "coverage.power_train": POWER_TRAIN}
TRENDS = {"trend.repair_cost": "time", "trend.ageing": "age"}
_WIDEST_ERROR = dict.fromkeys(FACTORS, 0.5) | dict.fromkeys(TRENDS, 0.1)


@dataclass(frozen=True)
class FittedMultiple:
    """A multiple, such as 1.04 for a trend of 4%, and the standard error of its logarithm."""

    multiple: float
    error: float


@reusable
def fit_jointly(
    book: WarrantyBook, experience: ContractExperience, held: Mapping[str, float]
) -> dict[str, FittedMultiple]:
    """Fit those of `FACTORS` and `TRENDS` that the claims can measure, with those `held` fixed."""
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
    has_base = experience.claims[NONE] or (cells["cover"] == NONE).all()
    if not (has_base or any(held.get(name) for name in FACTORS)):
        return {}  # nothing ties the factors to their base
    frame = book.rating.iloc[cells["contract"]].assign(**columns)
    frame = frame.assign(_losses=cells["losses"].array, _miles=cells["miles"].array, _held=offset)
    variables = [term.model_copy(update={"base": None}) for term in book.variables]
    model = Model(terms=(*variables, *(Term(column=name, continuous="linear") for name in free)))
    try:
        fit = fit_glm(frame[is_used], model, amount="_losses", exposure="_miles", offset="_held")
    except ConvergenceError:
        return {}  # the caller asks for selections in their place
    estimated = [estimate for estimate in fit.estimates if estimate.standard_error]
    if [estimate.term for estimate in estimated[-len(free) :]] != free:
        return {}  # one that is aliased leaves its effect in the others
    errors = _standard_errors(book, fit, frame[is_used], cells["contract"][is_used], free)
    # A claim without a reading says nothing of the covers, though its cost is shared among them.
    read = book.claims.amount[~np.isnan(book.claims.driven)].sum() / book.claims.amount.sum()
    errors /= [math.sqrt(read) if name in FACTORS else 1 for name in free]
    return {
        estimate.term: FittedMultiple(math.exp(estimate.coefficient or 0), float(error))
        for estimate, error in zip(estimated[-len(free) :], errors, strict=True)
        if error <= _WIDEST_ERROR[estimate.term]
    }


def _standard_errors(
    book: WarrantyBook, fit: GlmFit, frame: pd.DataFrame, group: pd.Series, free: Sequence[str]
) -> Floats:
    """Sandwich errors over groups of contracts, since a heavy driver's claims come together.

    With few groups these can be far too small, so they are at least those of independent claims.
    """
    estimated = [
        (estimate.term, estimate.level) for estimate in fit.estimates if estimate.standard_error
    ]
    covariance = fit.covariance[:, -len(free) :]
    influence = covariance[0] + frame[list(free)].to_numpy() @ covariance[-len(free) :]
    rows = dict(zip(estimated, covariance, strict=True))
    for term in book.variables:
        levels = levels_of(frame, term)
        by_level = [rows.get((term.label, k), np.zeros(len(free))) for k in levels.categories]
        influence += np.array(by_level)[levels.codes]
    residual = frame["_losses"].to_numpy() - fit.predict(frame) * frame["_miles"].to_numpy()
    scores = np.array([np.bincount(group, residual * column) for column in influence.T])
    amounts = book.claims.amount
    independent = covariance[-len(free) :].diagonal() * (amounts @ amounts / amounts.sum())
    return np.asarray(np.sqrt(np.maximum((scores**2).sum(axis=1), independent)))
