"""The selected coverage factors and trends, which turn exposed miles into adjusted miles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.errors import SpecError
from schemas.report import Text
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.book import WarrantyBook, from_claims
from tasks.kinds.warranty.experience import ContractExperience
from tasks.kinds.warranty.exposure import COVERS, NONE, ContractSpan
from tasks.kinds.warranty.joint_fit import FACTORS, TRENDS, FittedMultiple, fit_jointly

_KEYS = list(COVERS.values())
_TREND_KEYS = dict(zip(TRENDS, ("Repair cost", "Ageing"), strict=True))
_LOOSE_TREND, _LOOSE_FACTOR = 0.02, 0.2
_MODEL = "One log-linear model of the cost per mile"
BASIS = Text(
    "Basis",
    [
        "The cost of a mile depends on the manufacturer's warranty then in force, on the date "
        "(repair cost), on the vehicle's age (ageing) and on the rating variables. One log-linear "
        "model estimates them together. Where one is selected, the others are fitted around it.",
        "Standard errors allow for chance in the number and size of claims, and for one driver's "
        "claims coming together. They take the driving habits and the model's form as known.",
    ],
)


@dataclass(frozen=True)
class MileageFactors:
    """The selected coverage factors, in the order of `COVERS`, and the two annual trends."""

    coverage: Sequence[Cell]
    repair_cost: Cell
    ageing: Cell

    @property
    def cells(self) -> list[Cell]:
        return [*self.coverage, self.repair_cost, self.ageing]

    @property
    def weights(self) -> "MileWeights":
        coverage = tuple(cell.value for cell in self.coverage)
        return MileWeights(coverage, self.repair_cost.value, self.ageing.value)


@dataclass(frozen=True)
class MileWeights:
    """The figures of the `MileageFactors`."""

    coverage: tuple[float, ...]
    repair_cost: float
    ageing: float

    def adjusted(self, span: ContractSpan, sale: Floats, age: Floats) -> tuple[Floats, Floats]:
        """The span's miles as those of a new vehicle with no other warranty, at valuation prices.

        Their mean time from the sale comes with them. `sale` is each contract's time from the
        valuation, and `age` its vehicle's at the sale.
        """
        coverage = np.array(self.coverage)
        miles = coverage @ span.miles
        when = np.divide(coverage @ span.mile_years, miles, out=span.middle.copy(), where=miles > 0)
        prices, wear = np.log1p([self.repair_cost, self.ageing])
        return miles * np.exp(prices * (sale[span.at] + when) + wear * (age[span.at] + when)), when


@step
def select_factors(
    papers: Workpapers, book: WarrantyBook, experience: ContractExperience, driving: Sequence[Cell]
) -> MileageFactors:
    held = _held(papers)
    fitted = fit_jointly(book, experience, {})
    if held:
        fitted = {name: fit for name, fit in fitted.items() if name in held}
        fitted |= fit_jointly(book, experience, held)
    terms = book.contracts.terms
    basic, train = terms.basic, terms.power_train
    arises = [basic.years.any(), ((train.years > basic.years) | (train.miles > basic.miles)).any()]
    needed = [name for name, at in FACTORS.items() if arises[at]]
    _check_all_known([*needed, *TRENDS], {*fitted, *held}, has_claims=bool(len(book.claims)))
    _disclose_loose(papers, {name: fit for name, fit in fitted.items() if name not in held})

    text = "Miles to date, less those whose claims are not yet reported"
    miles = {
        key: Input.method(exposed, text, cells=driving)
        for key, exposed in zip(_KEYS, experience.miles, strict=True)
    }
    losses = {
        key: from_claims(amount, "by the date and odometer of the repair")
        for key, amount in zip(_KEYS, experience.losses, strict=True)
    }
    sheet = one_way_factors(papers, miles, losses)
    coverage = _coverage(papers, sheet, fitted, needed, driving)
    adjust_miles(sheet, coverage)
    return MileageFactors(list(coverage), *_trends(papers, fitted, driving))


def one_way_factors(
    papers: Workpapers, miles: Mapping[str, Content], losses: Mapping[str, Content]
) -> Worksheet:
    """Each cover's cost per mile over that of the last, as in section 8 of the paper."""
    label = "Manufacturer's warranty"
    sheet = papers.sheet("coverage", "Coverage factors", miles, key_label=label)
    driven = sheet.line("miles", "Exposed miles", Unit.COUNT, miles)
    cost = sheet.line("losses", "Reported losses", Unit.DOLLARS, losses)
    per_mile = sheet.line(
        "cost_per_mile",
        "Cost per mile",
        Unit.DOLLARS,
        lambda key: cost[key] / driven[key] if driven[key].value else None,
        decimals=5,
    )
    last = sheet.keys[-1]
    if last in per_mile and per_mile[last].value:
        ratios = {cell.key: cell / per_mile[last] for cell in per_mile}
        sheet.line("one_way", "One-way factor, for comparison", Unit.FACTOR, ratios)
    return sheet


def adjust_miles(sheet: Worksheet, factors: Line) -> Line:
    miles = sheet.lines["miles"]
    label = "Miles weighted by coverage"
    return sheet.line("adjusted_miles", label, Unit.COUNT, lambda key: miles[key] * factors[key])


def _held(papers: Workpapers) -> dict[str, float]:
    """The selected factors and trends as multiples, which the joint fit holds fixed."""
    return {
        name: 1 + value if name in TRENDS else value
        for name in (*FACTORS, *TRENDS)
        if (value := papers.selected_value(name)) is not None
    }


def _check_all_known(needed: Sequence[str], known: set[str], *, has_claims: bool) -> None:
    unknown = [name for name in needed if name not in known]
    if unknown and not has_claims:
        raise SpecError(
            f"With no claims, select {listed([*unknown, 'cost_per_mile.base'])}, each as "
            "[select.NAME] with a value and a reason. A rating variable with several levels needs "
            "cost_per_mile.VARIABLE.LEVEL for each, and contracts not yet in force need "
            "cancellation.first_year and cancellation.later_years."
        )
    if unknown:
        raise SpecError(
            f"The claims cannot measure {listed(unknown)}. A coverage factor needs many claims "
            "with readings, under that warranty and under none. The trends need contracts sold "
            "over several years. "
            f"Select what is known from elsewhere, as [select.{unknown[0]}] with a value and a "
            "reason; the rest are then fitted if they can be."
        )


def _disclose_loose(papers: Workpapers, fitted: Mapping[str, FittedMultiple]) -> None:
    words = {name: f"the {_KEYS[at].lower()} coverage factor" for name, at in FACTORS.items()}
    words |= {name: f"the {key.lower()} trend" for name, key in _TREND_KEYS.items()}
    loose = [
        f"{words[name]} ({fit.error:.1%})"
        for name, fit in fitted.items()
        if fit.error > (_LOOSE_TREND if name in TRENDS else _LOOSE_FACTOR)
    ]
    if loose:
        papers.disclose(
            "Coverage and trend",
            f"These are used as fitted, though their standard errors are wide: {listed(loose)}.",
        )


def _coverage(
    papers: Workpapers,
    sheet: Worksheet,
    fitted: Mapping[str, FittedMultiple],
    needed: Sequence[str],
    driving: Sequence[Cell],
) -> Line:
    found = {_KEYS[at]: fitted[name] for name, at in FACTORS.items() if name in fitted}
    figures = {k: Input.method(f.multiple, _MODEL, cells=driving) for k, f in found.items()}
    indicated = sheet.line("indicated", "Fitted factor", Unit.FACTOR, figures)
    errors = {k: Input.method(f.multiple * f.error, _MODEL) for k, f in found.items()}
    sheet.line("error", "Its standard error", Unit.FACTOR, errors)
    selected = sheet.line("selected", "Selected factor", Unit.FACTOR, key_result=True)
    for name, at in FACTORS.items():
        key = _KEYS[at]
        if name in needed:
            papers.choose(name, selected, key, indicated.cells.get(key))
        else:
            selected.put(key, Input.assumed(0, "No contract has miles under this warranty"))
    selected.put(_KEYS[NONE], Input.assumed(1, "The base of the coverage factors"))
    return selected


def _trends(
    papers: Workpapers, fitted: Mapping[str, FittedMultiple], driving: Sequence[Cell]
) -> list[Cell]:
    sheet = papers.sheet("trend", "Annual trends in the cost per mile", _TREND_KEYS.values())
    found = {key: fitted[name] for name, key in _TREND_KEYS.items() if name in fitted}
    figures = {k: Input.method(f.multiple - 1, _MODEL, cells=driving) for k, f in found.items()}
    indicated = sheet.line("indicated", "Fitted trend", Unit.CHANGE, figures, decimals=4)
    errors = {k: Input.method(f.multiple * f.error, _MODEL) for k, f in found.items()}
    sheet.line("error", "Its standard error", Unit.PERCENT, errors, decimals=4)
    selected = sheet.line("selected", "Selected trend", Unit.CHANGE, decimals=4, key_result=True)
    papers.disclose(
        "Coverage and trend",
        "Both trends run on unchanged to the end of every contract, which may be at vehicle ages "
        "that the experience has not reached.",
    )
    return [
        papers.choose(name, selected, key, indicated.cells.get(key))
        for name, key in _TREND_KEYS.items()
    ]
