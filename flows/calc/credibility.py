"""Credibility-weighted estimates for the groups of one file."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from flows.calc.calculation import Calculation, given_input, notes_of, one_exhibit, unrounded_papers
from flows.calc.reading import without_subtotals
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError
from schemas.spec.classes import CredibilityMethod
from schemas.spec.column_map import ColumnMap
from schemas.wording import spans
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.credibility.studies import FluctuationStandard, estimate_groups

_TOPIC = "Credibility"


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
    """Each group's estimate, and the method's own `parameters`, such as `between_variance`."""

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
    """Weight each group's own experience with a complement, by its credibility.

    Each row is one group in one period, with a ratio as `value` or its numerator as `losses`.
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
    papers, name = unrounded_papers(), source_name(source)
    table = read_table(source, list(columns.values()), column_map)
    table = without_subtotals(table, [group, period] if period else [group], weight, name)
    rows = pd.DataFrame({role: table.frame[column.name] for role, column in columns.items()})
    rows = _filled(name, rows.assign(source_row=table.frame["source_row"]), columns)
    rows = _checked(papers, name, rows, bool(value))

    fluctuation = _fluctuation(standard) if method == "limited_fluctuation" else None
    given = given_input(complement, "--complement")
    basis, sheet = estimate_groups(papers, rows, name, fluctuation, given)
    if fluctuation and not claims and standard.full is None:
        papers.disclose(_TOPIC, f"The standard is in claims, and '{weight}' is taken as those.")
    parameters = {cell.line.name: cell.value for cell in basis.cells()}
    lines = [sheet.lines[line] for line in ("weight", "mean", "credibility", "estimate")]
    weights, means, z, estimates = lines
    notes = notes_of(table.findings, papers)
    return CredibilityEstimates(
        method=method,
        complement=parameters.pop("complement"),
        parameters=parameters,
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
    """Refuse blanks, except in a period without business, which has no ratio."""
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


def _fluctuation(standard: CredibilityStandard) -> FluctuationStandard:
    behind = (standard.probability, standard.tolerance, standard.severity_cv)
    if standard.full is not None and behind != (None, None, None):
        raise UsageError("Give the standard, or the probability and tolerance behind it, not both.")
    return FluctuationStandard(
        given_input(standard.full, "--standard"),
        given_input(standard.probability, "--probability"),
        given_input(standard.tolerance, "--tolerance"),
        given_input(standard.severity_cv, "--severity-cv"),
        given_input(standard.exponent, "--exponent"),
    )
