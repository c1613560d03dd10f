"""Rating a book: in floats a batch at a time, and again exactly wherever a float is in doubt."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.manual import POLICY, GridLine, Manual, Risks
from schemas.manual.cells import YES, KeyValue
from schemas.manual.order import OrderOfCalculation
from schemas.manual.steps import Condition
from tasks.core.arrays import Floats, Mask
from tasks.methods.rating.batch import Numbers, RiskBatch
from tasks.methods.rating.bounded import Bounded
from tasks.methods.rating.exact import Positions, Ratios
from tasks.methods.rating.interpreter import StepRunner
from tasks.methods.rating.keys import RiskValue, Unusable, as_day, combined
from tasks.methods.rating.matching import MissingKeyError, RiskKeys, owners_of

MOST_PREMIUM = 1e13
"""Above this, a float no longer holds every cent."""
NO_PREMIUM = "The steps give an amount that is below zero, or too large to be a premium."
_BATCH = 2**15
"""Policies at a time, so that the running amounts stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class VersionGroup:
    """The policies that one version of the manual rates."""

    version: int
    """How many of the manual's versions apply."""
    policies: Positions
    keys: RiskKeys


@dataclass(frozen=True, eq=False)
class MatchedRisks:
    """Risks with their table rows found, to be rated again and again as table values change."""

    manual: Manual
    risks: Risks
    groups: Sequence[VersionGroup]
    undated: Mapping[int, str]
    """The policies for which no version can be chosen, with the reasons."""

    def serves(self, manual: Manual) -> bool:
        """Whether the manual differs from the one matched only in the figures of its tables."""
        if manual.order != self.manual.order:
            return False
        give_keys = {name for key in manual.order.derived.values() for name in key.look_up}
        return all(
            table == old if table.name in give_keys else table.has_keys_of(old)
            for group in self.groups
            for table in manual.after_versions(group.version).tables
            if table is not (old := group.keys.manual.table(table.name))
        )

    def table_rows(self, table: str, level: str = POLICY, coverage: str | None = None) -> Positions:
        """The position of the row that each policy or unit fits, or -1 for none.

        Between two rows it is the lower. A long table needs the coverage. For a manual with
        versions, match one of them, such as `latest()`.
        """
        if self.manual.revisions:
            raise ValueError("Rows are those of one version. Match manual.latest().")
        keys = self.groups[0].keys
        fitted = keys.rows(table, level, coverage)
        rows = fitted.lower[fitted.codes]
        return rows if level == POLICY else rows[np.argsort(keys.unit_rows[level])]


@dataclass(frozen=True, eq=False)
class RatedRisks:
    """Figures for each policy, in the risks' order. A refused policy's are all NaN.

    An amount that the manual rounds is the float nearest to the exact decimal.
    """

    premium: Floats
    """After any renewal cap, with the fees that are premium."""
    uncapped: Floats
    """The premium if no renewal were capped."""
    by_coverage: Mapping[str, Floats]
    """As they stood when added up: before a policy's own fees, minimum and cap."""
    uncapped_by_coverage: Mapping[str, Floats]
    fees: Floats
    """The fees in the premium, as they were added."""
    charges: Floats
    """The fees that are not premium, and are due beside it."""
    subtotals: Mapping[str, Floats]
    """Each over all of a policy's units and coverages."""
    versions: Positions
    """How many of the manual's versions apply to each policy."""
    refused: Mapping[int, str]
    """The reason for each policy that has no premium, by its position."""
    rated_exactly: int
    """How many policies came so near a half or a bound that they were rated in fractions."""

    @property
    def is_rated(self) -> Mask:
        return ~np.isnan(self.premium)

    def allocated(self, *, capped: bool = True) -> dict[str, Floats]:
        """The whole premium by coverage, with the policy's own amounts spread in proportion.

        Where no coverage has any premium, they share equally.
        """
        premium = self.premium if capped else self.uncapped
        parts = self.by_coverage if capped else self.uncapped_by_coverage
        total = np.sum(list(parts.values()), axis=0)
        is_empty = total == 0
        scale = premium / np.where(is_empty, len(parts), total)
        return {name: np.where(is_empty, 1, part) * scale for name, part in parts.items()}


def match(manual: Manual, risks: Risks | MatchedRisks) -> MatchedRisks:
    """Find each risk's version and table rows. An earlier match is kept if it still serves."""
    if isinstance(risks, MatchedRisks):
        return risks if risks.serves(manual) else match(manual, risks.risks)
    owners = owners_of(manual, risks)
    keys = RiskKeys(manual.after_versions(0), risks, owners)
    undated: dict[int, str] = {}
    if not manual.revisions:
        groups = [VersionGroup(0, np.arange(len(risks.policies)), keys)]
    else:
        versions, undated = _versions(manual.order, keys)
        groups = [
            _group(manual, risks, owners, version, np.flatnonzero(versions == version))
            for version in np.unique(versions[versions >= 0]).tolist()
        ]
    if faults := [fault for group in groups for fault in _missing_columns(group.keys)]:
        raise DataError("\n".join(dict.fromkeys(faults)))
    return MatchedRisks(manual, risks, groups, undated)


def _versions(order: OrderOfCalculation, keys: RiskKeys) -> tuple[Positions, dict[int, str]]:
    """How many versions apply to each policy, or -1 where its dates do not say, and why not."""
    names = order.columns
    columns = {"start": keys.column(names.effective_date, POLICY)}
    if any(version.first_written_from for version in order.versions):
        columns["inception"] = keys.column(names.inception_date, POLICY)
    if any(version.renewals not in (None, version.new_business) for version in order.versions):
        columns["renewal"] = keys.answers(Condition(key=names.renewal), POLICY)
    chosen = combined(
        list(columns.values()), keys.sizes[POLICY], partial(_version_of, order, list(columns))
    )
    counts = [-1 if isinstance(value, Unusable) else int(value) for value in chosen.values]
    versions = np.array(counts, np.intp)[chosen.codes]
    faults = {
        row: chosen.values[chosen.codes[row]] for row in np.flatnonzero(versions < 0).tolist()
    }
    return versions, {row: x.reason for row, x in faults.items() if isinstance(x, Unusable)}


def _version_of(order: OrderOfCalculation, roles: list[str], values: list[KeyValue]) -> RiskValue:
    given = dict(zip(roles, values, strict=True))
    start = as_day(order.columns.effective_date, given["start"])
    if isinstance(start, Unusable):
        return start
    for count, version in reversed(list(enumerate(order.versions, 1))):
        renewals = version.renewals if given.get("renewal") == YES else None
        if start < (renewals or version.new_business):
            continue
        if version.first_written_from is None:
            return str(count)
        if isinstance(first := as_day(order.columns.inception_date, given["inception"]), Unusable):
            return first
        if first >= version.first_written_from:
            return str(count)
    return "0"


def _group(
    manual: Manual, risks: Risks, owners: Mapping[str, Positions], version: int, rows: Positions
) -> VersionGroup:
    units: dict[str, pd.DataFrame] = {}
    own: dict[str, Positions] = {}
    for unit, policies in owners.items():
        is_in = np.isin(policies, rows)
        units[unit], own[unit] = risks.units[unit][is_in], np.searchsorted(rows, policies[is_in])
    keys = RiskKeys(manual.after_versions(version), Risks(risks.policies.iloc[rows], units), own)
    return VersionGroup(version, rows, keys)


def _missing_columns(keys: RiskKeys) -> Iterator[str]:
    """Look up every table now, so that the columns that the risks lack are reported together."""
    for line in keys.manual.order.grid:
        for operand in line.step.operands:
            try:
                for coverage in line.coverages if operand.table else ():
                    keys.rows(operand.table or "", line.level, coverage)
                if operand.key:
                    keys.column(operand.key, line.level)
            except MissingKeyError as fault:
                yield f"{fault} It is needed for the step '{line.step.name}'."


def rate(manual: Manual, risks: Risks | MatchedRisks) -> RatedRisks:
    """Rate every policy. One that the manual cannot rate is refused, and never given a default."""
    matched = match(manual, risks)
    size, grid = len(matched.risks.policies), manual.order.grid
    names = [line.step.subtotal for line in grid if line.step.subtotal]
    has_cap = any(line.step.cap for line in grid)
    premium, fees, charges = (np.zeros(size) for _ in range(3))
    by_coverage = {coverage: np.zeros(size) for coverage in manual.coverages}
    uncapped = np.zeros(size) if has_cap else premium
    uncapped_parts = {x: np.zeros(size) for x in by_coverage} if has_cap else by_coverage
    subtotals = {name: np.zeros(size) for name in names}
    versions, refused, exactly = np.zeros(size, np.intp), dict(matched.undated), 0
    rated = RatedRisks(
        premium, uncapped, by_coverage, uncapped_parts, fees, charges, subtotals, versions, {}, 0
    )
    for group in matched.groups:
        versions[group.policies] = group.version
        in_force = manual.after_versions(group.version)
        for start in range(0, len(group.policies), _BATCH):
            rows = np.arange(start, min(start + _BATCH, len(group.policies)))
            with np.errstate(all="ignore"):
                quick = RiskBatch(Bounded, group.keys, rows)
                _fill(rated, in_force, grid, quick, group.policies[rows])
            reasons = {rows[at]: why for at, why in quick.refused.items() if not quick.doubts[at]}
            if len(rows := rows[quick.doubts]):
                exact = RiskBatch(Ratios, group.keys, rows)
                _fill(rated, in_force, grid, exact, group.policies[rows])
                reasons |= {rows[at]: why for at, why in exact.refused.items()}
                exactly += len(rows)
            refused |= {int(group.policies[row]): why for row, why in reasons.items()}
    for row in np.flatnonzero(~((premium >= 0) & (premium < MOST_PREMIUM))).tolist():
        refused.setdefault(row, NO_PREMIUM)
    for parts in (by_coverage, uncapped_parts, subtotals):
        for figures in (premium, uncapped, fees, charges, *parts.values()):
            figures[list(refused)] = np.nan
    return replace(rated, refused=dict(sorted(refused.items())), rated_exactly=exactly)


def _fill(
    rated: RatedRisks,
    manual: Manual,
    grid: Sequence[GridLine],
    batch: RiskBatch[Numbers],
    policies: Positions,
) -> None:
    """Rate a batch, and put its figures in their policies' places."""
    is_run = policies[-1] - policies[0] == len(policies) - 1
    rows = slice(policies[0], policies[-1] + 1) if is_run else policies
    runner = StepRunner(manual, batch)
    rated.premium[rows] = runner.run(grid).floats()
    rated.fees[rows], rated.charges[rows] = runner.fees.floats(), runner.charges.floats()
    for coverage, amount in runner.by_coverage.items():
        rated.by_coverage[coverage][rows] = amount.floats()
    for name, (level, amounts) in runner.subtotals.items():
        rated.subtotals[name][rows] = batch.for_policies(runner.total(amounts), level).floats()
    if rated.uncapped is not rated.premium:
        runner = StepRunner(manual, batch, capped=False)
        rated.uncapped[rows] = runner.run(grid).floats()
        for coverage, amount in runner.by_coverage.items():
            rated.uncapped_by_coverage[coverage][rows] = amount.floats()
