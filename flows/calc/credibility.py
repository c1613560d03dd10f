"""Credibility-weighted estimates for the groups of one file."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from flows.calc.calculation import Calculation, notes_of, one_exhibit
from flows.calc.subtotals import without_subtotals
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError
from schemas.spec.classes import CredibilityMethod
from schemas.spec.column_map import ColumnMap
from schemas.wording import listed, spans
from schemas.worksheet import Cell, Input, Line, Precision, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.credibility.buhlmann_straub import (
    Observation,
    buhlmann_credibility,
    collective_mean,
    credibility_constant,
    estimate_variances,
)
from tasks.methods.credibility.complements import larger_group
from tasks.methods.credibility.limited_fluctuation import (
    credibility_weighted,
    full_standard,
    partial_credibility,
)

_TOPIC = "Credibility"
_DECIMALS = 4


@dataclass(frozen=True)
class CredibilityStandard:
    """Limited fluctuation's standard: `full`, or else from the other three (90% within 5%)."""

    full: float | None = None
    probability: float | None = None
    tolerance: float | None = None
    severity_cv: float | None = None
    exponent: float | None = None
    """One half if unset."""


@dataclass(frozen=True)
class GroupEstimate:
    weight: float
    mean: float | None
    credibility: float
    estimate: float


@dataclass(frozen=True, kw_only=True)
class CredibilityEstimates(Calculation):
    """`parameters` are the method's own, such as `between_variance` or `full_standard`."""

    method: CredibilityMethod
    complement: float
    parameters: Mapping[str, float]
    groups: Mapping[str, GroupEstimate]


def credibility(
    source: Source,
    *,
    group: str,
    weight: str,
    value: str | None = None,
    losses: str | None = None,
    period: str | None = None,
    claims: str | None = None,
    method: CredibilityMethod = "buhlmann_straub",
    standard: CredibilityStandard | None = None,
    complement: float | None = None,
    column_map: ColumnMap | None = None,
) -> CredibilityEstimates:
    """Each row is one group in one period, with a ratio as `value` or its numerator as `losses`.

    Limited fluctuation rests on `claims`, or on `weight` without them. The complement is the mean
    of all groups unless one is given. With `period`, a repeated row is refused. Nothing is rounded.
    """
    standard = standard or CredibilityStandard()
    if method not in ("buhlmann_straub", "limited_fluctuation"):
        raise UsageError(f"The method is buhlmann_straub or limited_fluctuation, not '{method}'.")
    if (value is None) == (losses is None):
        raise UsageError("Name either the column of ratios (--value) or of losses (--losses).")
    if method == "buhlmann_straub" and (claims or standard != CredibilityStandard()):
        raise UsageError(
            "Bühlmann-Straub credibility takes no claim counts, standard or exponent. Drop them, "
            "or add --method limited-fluctuation."
        )
    columns = {
        "group": Column(group, Kind.TEXT, ""),
        "weight": _figures(weight, minimum=0),
        "amount": _figures(value or losses or ""),
    }
    if period:
        columns["period"] = Column(period, Kind.TEXT, "")
    if claims and claims != weight:
        columns["claims"] = _figures(claims, minimum=0)
    papers, name = Workpapers(Precision(rounded=False)), source_name(source)
    table = read_table(source, list(columns.values()), column_map)
    table = without_subtotals(table, [group, period] if period else [group], weight, name)
    rows = pd.DataFrame({role: table.frame[column.name] for role, column in columns.items()})
    rows = _filled(name, rows.assign(source_row=table.frame["source_row"]), columns)
    rows = _checked(papers, name, rows, bool(value))

    basis = papers.sheet("credibility.basis", "Basis of credibility")
    weights, amounts, means = _experience(papers, name, rows)
    sheet = means.sheet
    if method == "buhlmann_straub":
        z = _buhlmann_straub(papers, basis, rows, weights)
        overall = collective_mean(means, z, weights)
    else:
        volume = _added(sheet, name, rows, "claims", "Claims") if "claims" in rows else weights
        if not claims and standard.full is None:
            papers.disclose(_TOPIC, f"The standard is in claims, and '{weight}' is taken as those.")
        z = _limited_fluctuation(basis, volume, standard)
        overall = larger_group(amounts, weights)
    given = overall if complement is None else Input.spec(complement, "--complement")
    rest = basis.figure("complement", "Complement", Unit.FACTOR, given, decimals=_DECIMALS)
    estimates = sheet.line(
        "estimate",
        "Estimate",
        Unit.FACTOR,
        lambda key: credibility_weighted(z[key], means[key], rest) if key in means else rest,
        decimals=_DECIMALS,
        key_result=True,
    )
    notes = notes_of(table.findings, papers)
    return CredibilityEstimates(
        method=method,
        complement=rest.value,
        parameters={c.line.name: c.value for c in basis.cells() if c is not rest},
        groups={
            key: GroupEstimate(
                weights[key].value,
                means[key].value if key in means else None,
                z[key].value,
                estimates[key].value,
            )
            for key in sheet.keys
        },
        report=one_exhibit("Credibility", source, [basis, sheet], notes),
        notes=notes,
    )


def _figures(name: str, minimum: float | None = None) -> Column:
    return Column(name, Kind.NUMBER, "", required=False, minimum=minimum, needs_header=True)


def _filled(name: str, rows: pd.DataFrame, columns: Mapping[str, Column]) -> pd.DataFrame:
    """A period without business has no ratio, so its row may be blank, but no other."""
    roles = [role for role, column in columns.items() if column.kind is Kind.NUMBER]
    filled = rows.fillna(dict.fromkeys(roles, 0))
    for role in roles:
        is_idle = (filled[roles if role == "weight" else ["weight"]] == 0).all(axis=1)
        if len(blank := rows[rows[role].isna() & ~is_idle]):
            raise DataError(
                f"{name}: '{columns[role].name}' is blank in row {spans(blank['source_row'])}. "
                "Fill it in, with 0 for none."
            )
    return filled


def _checked(papers: Workpapers, name: str, rows: pd.DataFrame, is_ratio: bool) -> pd.DataFrame:
    """The rows with `amount` as weight times ratio, and as nothing where there is no weight."""
    if "period" in rows and len(repeats := rows[rows.duplicated(["group", "period"])]):
        raise DataError(
            f"{name}: a group and period are repeated in row {spans(repeats['source_row'])}. "
            "Repeats are never added up: combine or remove them."
        )
    idle = rows["weight"] == 0
    if idle.all():
        raise DataError(f"{name}: every weight is zero. Name the column of exposure or claims.")
    if idle.any():
        where = spans(rows.loc[idle, "source_row"])
        papers.disclose(_TOPIC, f"Rows with no weight are left out, with any losses: {where}.")
    amounts = rows["amount"] * rows["weight"] if is_ratio else rows["amount"]
    rows = rows.assign(amount=amounts.mask(idle, 0))
    return rows.assign(claims=rows["claims"].mask(idle, 0)) if "claims" in rows else rows


def _experience(papers: Workpapers, name: str, rows: pd.DataFrame) -> tuple[Line, Line, Line]:
    sheet = papers.sheet(
        "credibility", "Estimates", rows["group"].unique(), key_label="Group", lines_across=True
    )
    weights = _added(sheet, name, rows, "weight", "Weight")
    amounts = _added(sheet, name, rows, "amount", "Weight times ratio")
    ratios = {cell.key: amounts[cell.key] / cell for cell in weights if cell.value}
    if idle := [key for key in sheet.keys if key not in ratios]:
        papers.disclose(_TOPIC, f"With no weight, these take the complement: {listed(idle)}.")
    return weights, amounts, sheet.line("mean", "Mean", Unit.FACTOR, ratios, decimals=_DECIMALS)


def _added(sheet: Worksheet, name: str, rows: pd.DataFrame, column: str, label: str) -> Line:
    sums = rows.groupby("group")[column].sum()
    inputs = {str(key): Input.data(amount, name) for key, amount in sums.items()}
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


def _limited_fluctuation(basis: Worksheet, volume: Line, standard: CredibilityStandard) -> Line:
    def setting(given: float | None, option: str, default: float) -> Input:
        return (
            Input.assumed(default, "the usual value")
            if given is None
            else Input.spec(given, option)
        )

    full: Cell
    if standard.full is None:
        cv = standard.severity_cv
        full = full_standard(
            basis,
            setting(standard.probability, "--probability", 0.9),
            setting(standard.tolerance, "--tolerance", 0.05),
            None if cv is None else Input.spec(cv, "--severity-cv"),
        )
    elif (standard.probability, standard.tolerance, standard.severity_cv) != (None, None, None):
        raise UsageError("Give the standard, or the probability and tolerance behind it, not both.")
    else:
        given = Input.spec(standard.full, "--standard")
        full = basis.figure("full_standard", "Volume for full credibility", Unit.COUNT, given)
    power = basis.figure(
        "exponent", "Power", Unit.FACTOR, setting(standard.exponent, "--exponent", 0.5)
    )
    z = {cell.key: partial_credibility(cell, full, power) for cell in volume}
    return volume.sheet.line("credibility", "Credibility", Unit.FACTOR, z, decimals=_DECIMALS)
