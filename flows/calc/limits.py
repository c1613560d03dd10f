"""Increased limit factors and loss elimination ratios, from a file with a row for each claim."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flows.calc.calculation import Calculation, notes_of, one_exhibit, unrounded_papers
from flows.calc.reading import naming_file
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError
from schemas.spec.column_map import ColumnMap
from schemas.wording import counted, listed, spans
from schemas.worksheet import Line
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.limits.claims import LimitedClaims, digits, money
from tasks.methods.limits.deductibles import deductible_relativities, loss_elimination
from tasks.methods.limits.increased_limits import limit_factors, limited_severities

_COLUMNS = (
    Column("loss", Kind.MONEY, "", synonyms=("losses", "amount", "claim amount"), minimum=0),
    Column("policy_limit", Kind.MONEY, "", required=False, synonyms=("limit",), minimum=0),
    Column("deductible", Kind.MONEY, "", required=False, minimum=0),
)
_FEW_CLAIMS = 30  # a rule of thumb, below which a layer is called thin


@dataclass(frozen=True, kw_only=True)
class LimitsAndDeductibles(Calculation):
    """Each mapping's keys are amounts in plain digits."""

    limit_factors: Mapping[str, float]
    limited_severities: Mapping[str, float]
    loss_elimination: Mapping[str, float]
    base_deductible: float
    """The deductible that limits stand above, and that losses are eliminated from."""


def limits(
    source: Source,
    *,
    basic: float,
    limits: Sequence[float] = (),
    deductibles: Sequence[float] = (),
    net: bool = False,
    base_deductible: float | None = None,
    column_map: ColumnMap | None = None,
) -> LimitsAndDeductibles:
    """Price limits against the `basic` one, and deductibles against the base.

    `loss` is ground-up, before the deductible, unless it is `net`. Where no `limits` or no
    `deductibles` are named, the file's own are priced. The base is the file's lowest deductible,
    unless a higher one is given.
    """
    _check_amounts([basic, *limits], [*deductibles, base_deductible or 0])
    table, papers = read_table(source, _COLUMNS, column_map), unrounded_papers()
    with naming_file(source):
        claims, assumed = _claims(table.frame, source_name(source), net=net)
        base = _base(claims, base_deductible, deductibles)
        own_limits = np.unique(claims.limit[np.isfinite(claims.limit)])
        limits = sorted({basic, *(limits if len(limits) else own_limits)})
        title = "Limited average severities and limit factors"
        severity = limited_severities(papers, "limits", title, claims, limits, base)
        severities = _priced(severity, limits, "limit")
        factors = limit_factors(severity, basic)
        sheets, eliminated = [factors.sheet], {}
        assumed += _thin(factors.sheet.lines["reaching"], "the layer up to")
        if not len(deductibles):
            deductibles = [own for own in np.unique(claims.deductible) if own > base]
        if deductibles := sorted(deductibles):
            title = "Losses eliminated by deductibles"
            left = deductible_relativities(papers, "deductibles", title, claims, deductibles, base)
            eliminated = _priced(loss_elimination(left), deductibles, "deductible")
            sheets.append(left.sheet)
            assumed += _thin(left.sheet.lines["claims"], "the step up to a deductible of")
    if base:
        assumed.append(
            f"Every figure is of losses above a deductible of {money(base)}: limits stand above "
            "it, and loss elimination is measured from it, not from full cover."
        )
    notes = [*notes_of(table.findings, papers), *assumed]
    return LimitsAndDeductibles(
        limit_factors={key: factors[key].value for key in severities},
        limited_severities=severities,
        loss_elimination=eliminated,
        base_deductible=base,
        report=one_exhibit("Limits and deductibles", source, sheets, notes),
        notes=notes,
    )


def _check_amounts(limits: Sequence[float], deductibles: Sequence[float]) -> None:
    if wrong := [limit for limit in limits if not 0 < limit < math.inf]:
        raise UsageError(f"A limit must be an amount above zero, not {wrong[0]:g}.")
    if wrong := [deductible for deductible in deductibles if not 0 <= deductible < math.inf]:
        raise UsageError(f"A deductible must be an amount of zero or more, not {wrong[0]:g}.")


def _claims(rows: pd.DataFrame, file: str, *, net: bool) -> tuple[LimitedClaims, list[str]]:
    """The file's claims, with notes on how they were read."""
    loss = rows["loss"].to_numpy(float)
    limit = rows["policy_limit"].to_numpy(float, na_value=np.inf)
    deductible = rows["deductible"].to_numpy(float, na_value=0)
    if (limit == 0).any():
        raise DataError(
            f"the policy limit is 0 in row {spans(rows['source_row'][limit == 0])}. Correct it, or "
            "leave it blank for no limit."
        )
    paid, notes = loss if net else loss - deductible, []
    if deductible.any():
        notes.append(
            "Losses are taken as net of the deductible, which is added back."
            if net
            else "Losses are taken as ground-up, before the deductible. If they are net, say --net."
        )
    if rows["policy_limit"].isna().all():
        notes.append("No policy limit is given, so no loss is taken to have been cut by one.")
    cases = {
        "Taken to have no limit: {} with a blank one": np.isinf(limit) & np.isfinite(limit).any(),
        "Taken to have no deductible: {} with a blank one": rows["deductible"].isna().to_numpy()
        & deductible.any(),
        "Left out: {} on which the policy would pay nothing": paid <= 0,
        "Cut to the policy limit: {} above it": paid > limit + 0.005,
    }
    for text, is_case in cases.items():
        if count := int(is_case.sum()):
            where = spans(rows["source_row"][is_case], most=6)
            notes.append(f"{text.format(counted(count, 'claim'))}, in row {where}.")
    if not (paid > 0).any():
        raise DataError("no loss is above its deductible. If losses are net of it, say --net.")
    return LimitedClaims.of_payments(paid, deductible, limit, file), notes


def _base(claims: LimitedClaims, given: float | None, deductibles: Sequence[float]) -> float:
    lowest = float(claims.deductible.min())
    base = lowest if given is None else given
    if (least := min([base, *deductibles])) < lowest:
        raise DataError(
            f"a deductible of {money(least)} cannot be priced, since no claim has one below "
            f"{money(lowest)} and smaller losses were never reported. Leave it out."
        )
    if least < base:
        raise UsageError(f"The deductible {money(least)} is below the base. Lower the base to it.")
    return base


def _priced(line: Line, amounts: Sequence[float], what: str) -> dict[str, float]:
    if beyond := [amount for amount in amounts if digits(amount) not in line]:
        highest = max(map(float, line.cells), default=None)
        last = "" if highest is None else f"The highest that can be is {money(highest)}. "
        raise DataError(
            f"a {what} of {listed(map(money, beyond))} cannot be priced, since no claim's policy "
            f"would show the losses up to it. {last}Ask for a lower one, or add such claims."
        )
    return {digits(amount): line[digits(amount)].value for amount in amounts}


def _thin(counts: Line, what: str) -> Iterator[str]:
    few = [cell for cell in counts if cell.value < _FEW_CLAIMS]
    if none := [money(float(cell.key)) for cell in few if not cell.value]:
        yield f"No claim reaches {what} {listed(none)}, so the data gives it no cost at all."
    if some := [f"{money(float(cell.key))} ({cell.text})" for cell in few if cell.value]:
        yield f"Few claims stand behind {what} {listed(some)}, so the figures there are uncertain."
