"""One policy's premium, step by step, back to the rows of the tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from schemas.manual import POLICY, GridLine, Manual, ManualTable, Operand, Risks
from schemas.names import in_plain_words
from schemas.report import Heading, Listing
from tasks.methods.rating.batch import RiskBatch
from tasks.methods.rating.engine import MOST_PREMIUM, NO_PREMIUM, MatchedRisks, match
from tasks.methods.rating.exact import Ratios
from tasks.methods.rating.interpreter import StepReach, StepRunner
from tasks.methods.rating.keys import as_decimal

_SHOWN_DECIMALS = 8
OPERATION_WORDS = {
    "start": "Start with",
    "multiply": "Times",
    "divide": "Divided by",
    "add": "Plus",
    "subtract": "Less",
    "minimum": "At least",
    "maximum": "At most",
    "fee": "Fee of",
    "cap": "Cap",
    "add_up": "Add up",
    "round": "Round",
    "subtotal": "Subtotal",
}


@dataclass(frozen=True)
class RowUsed:
    table: str
    source: str
    """The table's file, and any sheet."""
    row: int
    """Its number there."""
    keys: str
    value: Decimal


@dataclass(frozen=True)
class TraceLine:
    step: str
    unit: str | None
    """Such as 'vehicle 2', or None for the policy."""
    coverage: str | None
    operation: str
    figure: Decimal | None
    """What the step worked with."""
    amount: Decimal
    """The running amount after the step and its rounding."""
    rows: tuple[RowUsed, ...]
    """The rows behind the figure: two of one table if it lies between them."""
    basis: str
    """Where the figure came from, and any rounding, in words."""


@dataclass(frozen=True)
class PremiumTrace:
    lines: Sequence[TraceLine]
    """For a refused policy, those before the step that refused it."""
    premium: Decimal | None
    refused: str | None
    version: str | None = None


def trace(manual: Manual, risks: Risks | MatchedRisks, position: int) -> PremiumTrace:
    """Rate the policy at that position exactly, and keep each step that applies to it."""
    matched = match(manual, risks)
    if position in matched.undated:
        return PremiumTrace([], None, matched.undated[position])
    group = next(group for group in matched.groups if position in group.policies)
    batch = RiskBatch(Ratios, group.keys, np.flatnonzero(group.policies == position))
    runner = StepRunner(manual.after_versions(group.version), batch)
    lines: list[TraceLine] = []

    def watch(line: GridLine, reach: StepReach, figure: Ratios | None) -> None:
        if not batch.refused:
            lines.extend(_lines(runner, line, reach, figure))

    premium = as_decimal(runner.run(manual.order.grid, watch).fractions()[0])
    version = manual.order.versions[group.version - 1].name if group.version else None
    refused = batch.refused.get(0) or (None if 0 <= premium < MOST_PREMIUM else NO_PREMIUM)
    return PremiumTrace(lines, None if refused else premium, refused, version)


def _lines(
    runner: StepRunner[Ratios], line: GridLine, reach: StepReach, figure: Ratios | None
) -> Iterator[TraceLine]:
    step, size = line.step, runner.batch.size(reach.level)
    amounts = runner.running[reach.coverage].spread(size).fractions()
    figures = figure.spread(size).fractions() if figure else None
    for row in range(size):
        if reach.rows is not None and not reach.rows[row]:
            continue
        used: list[RowUsed] = []
        words = [_basis(runner, step.operand, reach, row, used)] if step.operand else []
        if step.cap:
            expiring = _key_shown(runner, step.cap.key_for(reach.coverage), reach, row)
            limits = [("-", step.cap.decrease), ("+", step.cap.increase)]
            within = " and ".join(
                f"{x}{(y * 100).normalize():f}%" for x, y in limits if y is not None
            )
            words.append(f"within {within} of {expiring}")
        if not step.premium:
            words.append("not premium")
        if step.round is not None:
            rule = step.rounding.replace("_", " ")
            words.append(f"rounded {rule} to {Decimal(1).scaleb(-step.round):f}")
        yield TraceLine(
            step.name,
            None if reach.level == POLICY else f"{in_plain_words(reach.level)} {row + 1}",
            reach.coverage,
            step.operation,
            as_decimal(figures[row]) if figures else None,
            as_decimal(amounts[row]),
            tuple(used),
            "; ".join(filter(None, words)),
        )


def _basis(
    runner: StepRunner[Ratios], operand: Operand, reach: StepReach, row: int, used: list[RowUsed]
) -> str:
    """The operand in words. The table rows that it reads are added to `used`."""
    if items := operand.sum or operand.product or operand.greatest:
        reaches = [(item, runner.narrowed(reach, item.when)) for item in items]
        counted = [(item, own) for item, own in reaches if own.rows is None or own.rows[row]]
        parts = [
            _basis(runner, item, own, row, used) or f"{item.constant}" for item, own in counted
        ]
        kind = "sum" if operand.sum else "product" if operand.product else "greatest"
        words = f"the {kind} of ({'; '.join(parts)})" if parts else "nothing"
    elif operand.table:
        words = _table_rows(runner, operand, reach, row, used)
    elif operand.layers:
        table = runner.manual.table(operand.layers)
        column = table.column_for(reach.coverage) or ""
        used += [_row_used(table, position, column) for position in range(len(table.rows))]
        words = f"{in_plain_words(table.name)}, by layer"
    elif operand.key:
        words = _key_shown(runner, operand.key, reach, row)
    else:
        words = in_plain_words(operand.subtotal or "")
        if isinstance(top := operand.top, str):
            top = _key_shown(runner, top, reach._replace(level=POLICY), 0)
        words = f"the {operand.over} of {words}" if operand.over else words
        words += f", for the highest ({top})" if top else ""
    bounds = [("at least", operand.at_least), ("at most", operand.at_most)]
    words += "".join(f", {name} {bound}" for name, bound in bounds if bound is not None)
    if operand.as_a:
        return f"1 {'less' if operand.as_a == 'credit' else 'plus'} {words or operand.constant}"
    return words


def _table_rows(
    runner: StepRunner[Ratios], operand: Operand, reach: StepReach, row: int, used: list[RowUsed]
) -> str:
    batch, table = runner.batch, runner.manual.table(operand.table or "")
    fitted = batch.keys.rows(table.name, reach.level, reach.coverage)
    code = batch.codes(fitted.codes, reach.level)[row]
    column = table.column_for(reach.coverage, operand.column) or ""
    positions = dict.fromkeys((fitted.lower[code], fitted.upper[code]))
    rows = [_row_used(table, position, column) for position in positions]
    used += rows
    if len(rows) == 1 and not fitted.is_extended(code):
        name = in_plain_words(table.name)
        return f"{name} ({rows[0].keys})" if rows[0].keys else name
    settings = runner.manual.order.settings(table.name)
    key = settings.interpolate or ""
    ends = " and ".join(f"{x.value} ({x.keys})" for x in rows)
    if settings.round is not None:
        ends += f", to {settings.round} decimals"
    way = "between" if len(rows) > 1 else "extended from"
    return f"{in_plain_words(table.name)}, {_key_shown(runner, key, reach, row)}, {way} {ends}"


def _row_used(table: ManualTable, position: int, column: str) -> RowUsed:
    number, value = table.rows[position].number, Decimal(table.value((position, column)))
    return RowUsed(table.name, table.source, number, table.label(position), value)


def _key_shown(runner: StepRunner[Ratios], key: str, reach: StepReach, row: int) -> str:
    column = runner.batch.keys.column(key, reach.level)
    shown = column.shown(runner.batch.codes(column.codes, reach.level)[row])
    return f"{in_plain_words(key)} {shown}"


def trace_listing(traced: PremiumTrace, title: str, *, with_files: bool = True) -> Listing:
    """A trace as a table, in which each amount is followed through its steps before the next.

    `with_files` adds each row's place in the manual's files, which rate pages do not have.
    """
    notes = [f"The manual's version is {traced.version}."] if traced.version else []
    if traced.premium is None:
        notes.append(f"The policy is refused. {traced.refused}")
    else:
        notes.append(f"The premium is {_shown(traced.premium)}.")
    notes.append(f"Amounts are shown to at most {_SHOWN_DECIMALS} decimals, and carried exactly.")
    rows = [
        [
            ", ".join(map(in_plain_words, filter(None, (line.unit, line.coverage)))) or "policy",
            line.step,
            f"{OPERATION_WORDS[line.operation]} {_shown(line.figure)}".strip(),
            _shown(line.amount),
            "; ".join([line.basis, *(f"{x.source}, row {x.row}" for x in line.rows if with_files)]),
        ]
        for line in _by_amount(traced.lines)
    ]
    headings = [Heading(label) for label in ("For", "Step", "Operation", "Amount", "From")]
    return Listing(title, headings, rows, notes)


def _by_amount(lines: Sequence[TraceLine]) -> Iterator[TraceLine]:
    block: dict[tuple[str | None, str | None], list[TraceLine]] = {}
    last = None
    for line in lines:
        if line.operation in ("start", "add_up") and line.step != last:
            yield from (kept for run in block.values() for kept in run)
            block = {}
        block.setdefault((line.unit, line.coverage), []).append(line)
        last = line.step
    yield from (kept for run in block.values() for kept in run)


def _shown(figure: Decimal | None) -> str:
    return "" if figure is None else f"{figure:,.{_SHOWN_DECIMALS}f}".rstrip("0").rstrip(".")
