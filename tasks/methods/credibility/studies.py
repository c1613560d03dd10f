"""Credibility from rows of experience: each group's estimate, or Harwayne's complement."""

from dataclasses import dataclass

import pandas as pd

from schemas.errors import DataError
from schemas.wording import listed
from schemas.worksheet import Input, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.methods.credibility.buhlmann_straub import (
    Observation,
    buhlmann_credibility,
    collective_mean,
    credibility_constant,
    estimate_variances,
)
from tasks.methods.credibility.complements import ClassVolume, Harwayne, harwayne, larger_group
from tasks.methods.credibility.limited_fluctuation import (
    credibility_weighted,
    full_standard,
    partial_credibility,
)

_TOPIC = "Credibility"
_DECIMALS = 4
_USUAL = "the usual value"
_VOLUMES = ["exposure", "losses"]
_REST = "Rest of the country"
_ROUNDING = 0.001


@dataclass(frozen=True)
class FluctuationStandard:
    """Limited fluctuation's standard: `full`, or else the claims that the next three call for."""

    full: Input | None = None
    probability: Input | None = None
    tolerance: Input | None = None
    severity_cv: Input | None = None
    exponent: Input | None = None


def estimate_groups(
    papers: Workpapers,
    rows: pd.DataFrame,
    source: str,
    standard: FluctuationStandard | None,
    complement: Input | None,
) -> tuple[Worksheet, Worksheet]:
    """The basis of credibility, and each group's weight, mean, credibility and estimate.

    A row is one `group` in one period, with its `weight` and its `amount`, which is weight times
    ratio. The method is Bühlmann-Straub, or with a `standard` limited fluctuation on any `claims`
    or else on the weight. The complement is the mean of all groups unless one is given.
    """
    basis = papers.sheet("credibility.basis", "Basis of credibility")
    weights, amounts, means = _experience(papers, source, rows)
    sheet = means.sheet
    if standard is None:
        z = _buhlmann_straub(papers, basis, rows, weights)
        overall = collective_mean(means, z, weights)
    else:
        volume = _added(sheet, source, rows, "claims", "Claims") if "claims" in rows else weights
        z = _limited_fluctuation(basis, volume, standard)
        overall = larger_group(amounts, weights)
    given = complement or overall
    rest = basis.figure("complement", "Complement", Unit.FACTOR, given, decimals=_DECIMALS)
    sheet.line(
        "estimate",
        "Estimate",
        Unit.FACTOR,
        lambda key: credibility_weighted(z[key], means[key], rest) if key in means else rest,
        decimals=_DECIMALS,
        key_result=True,
    )
    return basis, sheet


def harwayne_complements(
    papers: Workpapers, rows: pd.DataFrame, source: str, state: str, countrywide: str | None = None
) -> Harwayne:
    """The complement for each class of `state`, from rows of state, class, exposure and losses.

    The rows of `countrywide` include all the others. What is left of them counts as one state.
    """
    states: dict[str, dict[str, ClassVolume]] = {}
    for row in rows[rows["state"] != countrywide].to_dict("records"):
        amounts = (Input.data(row[column], source) for column in _VOLUMES)
        states.setdefault(row["state"], {})[row["class"]] = ClassVolume(*amounts)
    sheets = []
    if countrywide and (rest := _rest_of_country(papers, rows, source, countrywide)):
        exposure, losses = rest
        states[_REST] = {cell.key: ClassVolume(cell, losses[cell.key]) for cell in exposure}
        sheets = [exposure.sheet]
    result = harwayne(papers, "harwayne", state, states, decimals=_DECIMALS)
    if alone := [code for code in states[state] if code not in result.complements]:
        text = f"Class {listed(alone)} has no complement: no other state has exposure in it."
        papers.disclose(_TOPIC, text)
    return Harwayne(result.complements, [*sheets, *result.sheets])


def _rest_of_country(
    papers: Workpapers, rows: pd.DataFrame, source: str, countrywide: str
) -> tuple[Line, Line] | None:
    """Countrywide exposure and losses less those of the states listed, if any are left."""
    is_whole = rows["state"] == countrywide
    whole = rows[is_whole].set_index("class")[_VOLUMES]
    parts = rows[~is_whole].groupby("class")[_VOLUMES].sum().reindex(whole.index, fill_value=0)
    names = listed(rows.loc[~is_whole, "state"].unique())
    rest, rounding = whole - parts, _ROUNDING * whole
    is_left = rest["exposure"] > rounding["exposure"]
    is_short = (rest < -rounding).any(axis=1)
    if len(short := whole.index[is_short]):
        raise DataError(
            f"'{countrywide}' is taken to include {names}, but has less exposure or losses in "
            f"class {listed(short)}. Correct it or, if it leaves them out, name it 'All other'."
        )
    if not is_left.any():
        papers.disclose(_TOPIC, f"'{countrywide}' is left out, being the total of {names}.")
        return None
    papers.disclose(
        _TOPIC,
        f"'{countrywide}' is taken to include {names}, and what is left of it counts as one state. "
        "If it does not include them, name it 'All other'.",
    )
    title = f"{countrywide} less {names}"
    sheet = papers.sheet(
        "harwayne.rest", title, whole.index[is_left], key_label="Class", lines_across=True
    )

    def left(column: str, unit: Unit) -> Line:
        def given(name: str, label: str, amounts: pd.DataFrame) -> Line:
            inputs = {code: Input.data(amounts[column][code], source) for code in sheet.keys}
            return sheet.line(f"{name}_{column}", f"{label} {column}", unit, inputs)

        total, own = given("countrywide", "Countrywide", whole), given("listed", "Listed", parts)
        return sheet.line(column, f"Other {column}", unit, lambda code: total[code] - own[code])

    return left("exposure", Unit.COUNT), left("losses", Unit.DOLLARS)


def _experience(papers: Workpapers, source: str, rows: pd.DataFrame) -> tuple[Line, Line, Line]:
    sheet = papers.sheet(
        "credibility", "Estimates", rows["group"].unique(), key_label="Group", lines_across=True
    )
    weights = _added(sheet, source, rows, "weight", "Weight")
    amounts = _added(sheet, source, rows, "amount", "Weight times ratio")
    ratios = {cell.key: amounts[cell.key] / cell for cell in weights if cell.value}
    if idle := [key for key in sheet.keys if key not in ratios]:
        papers.disclose(_TOPIC, f"With no weight, these take the complement: {listed(idle)}.")
    return weights, amounts, sheet.line("mean", "Mean", Unit.FACTOR, ratios, decimals=_DECIMALS)


def _added(sheet: Worksheet, source: str, rows: pd.DataFrame, column: str, label: str) -> Line:
    sums = rows.groupby("group")[column].sum()
    inputs = {str(key): Input.data(amount, source) for key, amount in sums.items()}
    is_whole = (sums % 1 == 0).all() or sums.abs().max() >= 1e6
    return sheet.line(column, label, Unit.DOLLARS, inputs, decimals=0 if is_whole else 2)


def _buhlmann_straub(
    papers: Workpapers, basis: Worksheet, rows: pd.DataFrame, weights: Line
) -> Line:
    observed = {
        str(key): list(map(Observation, part["amount"] / part["weight"], part["weight"]))
        for key, part in rows[rows["weight"] > 0].groupby("group")
    }
    constant = credibility_constant(basis, estimate_variances(observed))
    if constant is None:
        papers.disclose(
            _TOPIC,
            "The variance between groups comes out as nil or less, so none gets credibility.",
        )
    z = {cell.key: buhlmann_credibility(cell, constant) for cell in weights}
    return weights.sheet.line("credibility", "Credibility", Unit.FACTOR, z, decimals=_DECIMALS)


def _limited_fluctuation(basis: Worksheet, volume: Line, standard: FluctuationStandard) -> Line:
    if standard.full:
        label = "Volume for full credibility"
        full = basis.figure("full_standard", label, Unit.COUNT, standard.full)
    else:
        probability = standard.probability or Input.assumed(0.9, _USUAL)
        tolerance = standard.tolerance or Input.assumed(0.05, _USUAL)
        full = full_standard(basis, probability, tolerance, standard.severity_cv)
    exponent = standard.exponent or Input.assumed(0.5, _USUAL)
    power = basis.figure("exponent", "Power", Unit.FACTOR, exponent)
    z = {cell.key: partial_credibility(cell, full, power) for cell in volume}
    return volume.sheet.line("credibility", "Credibility", Unit.FACTOR, z, decimals=_DECIMALS)
