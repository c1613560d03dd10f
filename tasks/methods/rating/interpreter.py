"""The one interpreter of an order of calculation, which works in either kind of number."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import Generic, NamedTuple, cast

import numpy as np

from schemas.manual import POLICY, GridLine, Manual, Operand
from schemas.manual.steps import Condition, RenewalCap
from tasks.core.arrays import Mask
from tasks.methods.rating.batch import Numbers, RiskBatch, both
from tasks.methods.rating.exact import Positions

_METHODS = {
    "multiply": "times",
    "add": "plus",
    "subtract": "minus",
    "minimum": "at_least",
    "maximum": "at_most",
}


class StepReach(NamedTuple):
    """The amounts that a step is working on."""

    step: str
    level: str
    coverage: str | None
    rows: Mask | None
    """The rows to which it applies, or None for all."""


class StepRunner(Generic[Numbers]):
    """Takes a batch through the steps. A coverage that is not bought stays at zero."""

    def __init__(self, manual: Manual, batch: RiskBatch[Numbers], *, capped: bool = True) -> None:
        self.manual, self.capped = manual, capped
        self.batch: RiskBatch[Numbers] = batch
        self.zero: Numbers = batch.constant(0)
        self.level = POLICY
        self.running: dict[str | None, Numbers] = {}
        self.subtotals: dict[str, tuple[str, dict[str | None, Numbers]]] = {}
        self.by_coverage: dict[str, Numbers] = {}
        """For each policy, as they stood when the coverages were last added up."""
        self.fees: Numbers = self.zero
        self.charges: Numbers = self.zero

    def run(
        self,
        grid: Sequence[GridLine],
        watch: "Callable[[GridLine, StepReach, Numbers | None], None] | None" = None,
    ) -> Numbers:
        """Each policy's premium. `watch` is called after each step, with its operand."""
        batch, order = self.batch, self.manual.order
        for unit in (unit for unit in order.units if unit not in order.optional_units):
            has_none = np.bincount(batch.owners[unit], minlength=batch.size(POLICY)) == 0
            batch.refuse(has_none, POLICY, None, f"The policy has no {unit}.")
        for line in grid:
            step, operation, operand = line.step, line.step.operation, line.step.operand
            if line.begins:
                self.level, self.running = line.level, {}
            if step.add_up:
                self._add_up(step.add_up)
            for coverage in line.coverages:
                reach = StepReach(step.name, line.level, coverage, self._buyers(coverage))
                reach = self.narrowed(reach, step.when)
                figure = self._apply(line, operation, operand, reach)
                if watch:
                    watch(line, reach, figure)
            if step.subtotal:
                self.subtotals[step.subtotal] = self.level, dict(self.running)
        self._add_up("all")
        # A coverage may have reached the premium only through a subtotal.
        for level, amounts in reversed(self.subtotals.values()):
            for name in amounts.keys() - self.by_coverage.keys():
                if name:
                    self.by_coverage[name] = batch.for_policies(amounts[name], level)
        return self.running[None]

    def _apply(
        self, line: GridLine, operation: str, operand: Operand | None, reach: StepReach
    ) -> Numbers | None:
        step, batch = line.step, self.batch
        before = after = self.running.get(reach.coverage, self.zero)
        figure = self._figure(operand, reach) if operand else None
        if figure is None:
            if step.cap and self.capped:
                after = self._held(before, step.cap, reach)
        elif operation == "start":
            after = figure.spread(batch.size(reach.level))
        elif operation == "divide":
            after = self._divided(before, figure, operand, reach)
        elif operation != "fee":
            after = getattr(before, _METHODS[operation])(figure)
        elif step.premium:
            after = before.plus(figure)
            self.fees = self.fees.plus(self._charged(figure, reach))
        else:
            if step.round is not None:
                figure = batch.rounded(figure, reach.level, step.round, step.rounding)
            self.charges = self.charges.plus(self._charged(figure, reach))
            return figure
        if step.round is not None:
            after = batch.rounded(after, reach.level, step.round, step.rounding)
        self.running[reach.coverage] = (
            after if reach.rows is None else after.where(reach.rows, before)
        )
        return figure

    def _charged(self, fee: Numbers, reach: StepReach) -> Numbers:
        due = fee if reach.rows is None else fee.where(reach.rows, self.zero)
        return self.batch.for_policies(due, reach.level)

    def _divided(
        self, amount: Numbers, divisor: Numbers, operand: Operand | None, reach: StepReach
    ) -> Numbers:
        if operand and operand.constant and operand.model_fields_set == {"constant"}:
            return amount.times(self.batch.constant(1 / Fraction(operand.constant)))
        is_zero = self.batch.signs(divisor, reach.level, reach.rows) == 0
        self.batch.refuse(is_zero, reach.level, reach.rows, f"'{reach.step}' would divide by zero.")
        return amount.over(divisor.where(~is_zero, self.batch.constant(1)))

    def _held(self, amount: Numbers, cap: RenewalCap, reach: StepReach) -> Numbers:
        batch, key = self.batch, cap.key_for(reach.coverage)
        is_given = batch.keys.answers(Condition(key=key, none_of=("",)), reach.level)
        renews = batch.says_yes(is_given, reach.level, reach.rows)
        needed = both(renews, reach.rows)
        expiring = batch.figures(batch.keys.amounts(key, reach.level), reach.level, needed)
        reason = f"{key} is not above zero. For new business, leave it blank."
        batch.refuse(batch.signs(expiring, reach.level, needed) <= 0, reach.level, needed, reason)
        held = amount
        if cap.increase is not None:
            held = held.at_most(expiring.times(batch.constant(1 + Fraction(cap.increase))))
        if cap.decrease is not None:
            held = held.at_least(expiring.times(batch.constant(1 - Fraction(cap.decrease))))
        return held.where(renews, amount)

    def _add_up(self, what: str) -> None:
        batch = self.batch
        if what != "units" and None not in self.running:
            amounts = self.running.items()
            self.by_coverage |= {x: batch.for_policies(y, self.level) for x, y in amounts if x}
            self.running = {None: self.total(self.running)}
        if what != "coverages":
            self.running = {x: batch.for_policies(y, self.level) for x, y in self.running.items()}
            self.level = POLICY

    def total(self, amounts: "dict[str | None, Numbers]") -> Numbers:
        return reduce(self.batch.kind.plus, amounts.values())

    def _buyers(self, coverage: str | None) -> Mask | None:
        if coverage is None or coverage not in self.manual.order.buys:
            return None
        return self.batch.says_yes(self.batch.keys.buyers(coverage, self.level), self.level, None)

    def narrowed(self, reach: StepReach, tests: Sequence[Condition]) -> StepReach:
        """The rows of the reach that pass the tests. A test is asked only of those still in."""
        batch, level = self.batch, reach.level
        for test in tests:
            rows = reach.rows
            if test.subtotal is None:
                rows = both(rows, batch.says_yes(batch.keys.answers(test, level), level, rows))
            else:
                amount = self._subtotal(Operand(subtotal=test.subtotal), reach)
                for bound, passing in test.bounds:
                    signs = batch.signs(amount.minus(batch.constant(bound)), level, rows)
                    rows = both(rows, np.isin(signs, passing))
            reach = reach._replace(rows=rows)
        return reach

    def _figure(self, operand: Operand, reach: StepReach) -> Numbers:
        batch = self.batch
        reach = self.narrowed(reach, operand.when)
        figure = self._source(operand, reach)
        if operand.allowed:
            low, high = operand.allowed
            under = batch.signs(figure.minus(batch.constant(low)), reach.level, reach.rows) < 0
            over = batch.signs(figure.minus(batch.constant(high)), reach.level, reach.rows) > 0
            name = operand.key or operand.table or operand.subtotal or "its figure"
            reason = f"In '{reach.step}', {name} is outside the allowed {low} to {high}."
            batch.refuse(under | over, reach.level, reach.rows, reason)
        if operand.at_least is not None:
            figure = figure.at_least(batch.constant(operand.at_least))
        if operand.at_most is not None:
            figure = figure.at_most(batch.constant(operand.at_most))
        if operand.round is not None:
            figure = batch.rounded(figure, reach.level, operand.round, "half_up")
        if operand.as_a:
            one = batch.constant(1)
            figure = one.minus(figure) if operand.as_a == "credit" else one.plus(figure)
        if operand.when and reach.rows is not None:
            figure = figure.where(reach.rows, self.zero)
        return figure

    def _source(self, operand: Operand, reach: StepReach) -> Numbers:
        batch, keys, level = self.batch, self.batch.keys, reach.level
        if operand.table:
            table = self.manual.table(operand.table)
            column = table.column_for(reach.coverage, operand.column) or ""
            rows = keys.rows(table.name, level, reach.coverage)
            return batch.figures(keys.figures(table, rows, column), level, reach.rows)
        if operand.constant is not None:
            return batch.constant(operand.constant)
        if operand.key:
            return batch.figures(keys.amounts(operand.key, level), level, reach.rows)
        if operand.subtotal:
            return self._subtotal(operand, reach)
        if operand.layers:
            return self._layered(operand.layers, reach.coverage)
        kind = batch.kind
        combine = kind.plus if operand.sum else kind.times if operand.product else kind.at_least
        items = operand.sum or operand.product or operand.greatest
        return reduce(combine, [self._figure(item, reach) for item in items])

    def _layered(self, name: str, coverage: str | None) -> Numbers:
        batch, table = self.batch, self.manual.table(name)
        amount, total = self.running[coverage], self.zero
        for position, row in enumerate(table.rows):
            low, high = cast("tuple[Decimal, Decimal]", row.keys[0].span)
            rate = Decimal(table.value((position, table.column_for(coverage) or "")))
            reached = amount.at_most(batch.constant(high)) if high.is_finite() else amount
            inside = reached.minus(batch.constant(low)).at_least(self.zero)
            total = total.plus(inside.times(batch.constant(rate)))
        return total

    def _subtotal(self, operand: Operand, reach: StepReach) -> Numbers:
        """A subtotal for the reach's rows. A step that is not by coverage takes all coverages'."""
        batch = self.batch
        level, amounts = self.subtotals[operand.subtotal or ""]
        amount = amounts[reach.coverage] if reach.coverage in amounts else self.total(amounts)
        if not operand.over:
            return amount if level == reach.level else batch.for_units(amount, reach.level)
        owners = batch.owners[level]
        if operand.top:
            ranked = amounts[operand.rank_by] if operand.rank_by else amount
            counts = self._top_counts(operand.top)
            kept, doubts = ranked.spread(len(owners)).highest(owners, counts)
            batch.doubt(doubts, level)
            amount, owners = amount.where(kept, self.zero), owners[kept]
        amount = batch.for_policies(amount, level)
        if operand.over == "mean":
            counts = np.bincount(owners, minlength=batch.size(POLICY))
            reason = f"The policy has no {level} for '{reach.step}'."
            batch.refuse((counts == 0)[batch.owners[reach.level]], reach.level, reach.rows, reason)
            amount = amount.times(batch.one_over(np.maximum(counts, 1)))
        return batch.for_units(amount, reach.level)

    def _top_counts(self, top: int | str) -> Positions:
        batch = self.batch
        if isinstance(top, int):
            return np.full(batch.size(POLICY), top)
        figures = batch.figures(batch.keys.amounts(top, POLICY), POLICY, None)
        counts = figures.spread(batch.size(POLICY)).floats()
        is_odd = (counts < 0) | (counts != np.floor(counts))
        batch.refuse(is_odd, POLICY, None, f"{top} is not a count.")
        return counts.clip(0, 2**31).astype(np.intp)
