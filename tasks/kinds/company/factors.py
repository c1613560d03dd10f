"""The actuary's own factors by year, given or built from yearly changes or levels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import SpecError
from schemas.names import caption
from schemas.spec.company_experience import PROJECTED, NamedFactors, Row, YearlyChanges
from schemas.wording import listed
from schemas.worksheet import Formula, Input, Line, Unit, Worksheet, product, total
from tasks.kinds.company.coverage import Coverage, given_by_year

_DECIMALS = 4
_COMBINED_DECIMALS = 6
_PROJECTED = "Projected"


@dataclass(frozen=True)
class NamedAdjustments:
    """The named factors on one amount. `combined` is their product, and None if none apply."""

    combined: Line | None
    sheets: Sequence[Worksheet]


def named_factors(
    coverage: Coverage, years: Sequence[int], applies_to: str, component: str = ""
) -> NamedAdjustments:
    entries = [
        entry
        for entry in coverage.spec.factors
        if entry.applies_to == applies_to and coverage.covers(entry, component)
    ]
    coverage.use(*entries)
    address = coverage.address("factors", component, applies_to)
    if len({entry.name for entry in entries}) < len(entries):
        raise SpecError(
            f"factors: two of {listed(entry.name for entry in entries)} have one name and apply to "
            f"the same {applies_to}. Remove one, or rename it."
        )
    lines = [_factor(coverage, address, component, entry, years) for entry in entries]
    sheets = [line.sheet for line in lines]
    if len(lines) < 2:
        return NamedAdjustments(lines[0] if lines else None, sheets)
    title = coverage.title(f"factors on {applies_to}, together", component)
    sheet = coverage.year_sheet(address, title, years)
    parts = [
        sheet.line(f"factor_{n}", line.label, Unit.FACTOR, line.cells.get, decimals=line.decimals)
        for n, line in enumerate(lines, 1)
    ]
    combined = sheet.line(
        "factor",
        "Other factors",
        Unit.FACTOR,
        lambda year: product(part[year] for part in parts),
        decimals=_COMBINED_DECIMALS,
    )
    return NamedAdjustments(combined, [*sheets, sheet])


def apply_factors(amount: Line, factors: NamedAdjustments, label: str) -> Line:
    """Add the factor and the adjusted amount to the amount's sheet, if any factor applies."""
    if (given := factors.combined) is None:
        return amount
    sheet, name = amount.sheet, amount.name
    cells = {cell.key: given[cell.key] for cell in amount}
    factor = sheet.line(f"{name}_factor", given.label, Unit.FACTOR, cells, decimals=given.decimals)
    adjusted = {cell.key: cell * factor[cell.key] for cell in amount}
    return sheet.line(f"adjusted_{name}", label, amount.unit, adjusted, decimals=amount.decimals)


def _factor(
    coverage: Coverage, address: str, component: str, entry: NamedFactors, years: Sequence[int]
) -> Line:
    key, label = f"factors '{entry.name}'", f"{caption(entry.name)} factor"
    rows: list[Row] = [*years]
    if entry.changes:
        named = [row for cause in entry.changes for row in cause.by_year if row != PROJECTED]
        rows = [*range(years[0], max([*named, *years]) + 1)]
    rows += [] if entry.by_year else [PROJECTED]
    sheet = coverage.year_sheet(
        f"{address}.{entry.name}",
        coverage.title(entry.name, component),
        map(_key, rows),
    )
    sheet.notes.append(entry.reason)
    factors: Mapping[str, Formula | Input] = {}
    if entry.by_year:
        factors = given_by_year(entry.by_year, years, key, "factor")
    elif entry.levels:
        level = sheet.line("level", "Level", Unit.FACTOR, _given(entry.levels, rows, key))
        factors = {str(year): level[_PROJECTED] / level[year] for year in years}
    else:
        change = _combined_change(sheet, entry.changes, rows[1:], rows[0], key)
        return _compounded(change, label)
    return sheet.line("factor", label, Unit.FACTOR, factors, decimals=_DECIMALS, key_result=True)


def _key(row: Row) -> str:
    return _PROJECTED if row == PROJECTED else str(row)


def _given(table: Mapping[Row, float], rows: Sequence[Row], key: str) -> dict[str, Input]:
    if missing := [row for row in rows if row not in table]:
        raise SpecError(
            f"{key} has no figure for {listed(missing)}. Add it; write 0 for no change."
        )
    return {_key(row): Input.spec(table[row], key) for row in rows}


def _combined_change(
    sheet: Worksheet, causes: Sequence[YearlyChanges], needed: Sequence[Row], first: Row, key: str
) -> Line:
    """The first year's own change moves no factor, and is shown if it is given."""
    tables = [table for cause in causes for table in (cause.by_year, cause.shares) if table]
    rows = [first, *needed] if all(first in table for table in tables) else needed
    changes, shares = [], {}
    for n, cause in enumerate(causes, 1):
        given = _given(cause.by_year, rows, key)
        changes.append(sheet.line(f"change_{n}", cause.label, Unit.CHANGE, given))
        if cause.shares:
            given = _given(cause.shares, rows, f"{key}, shares")
            shares[changes[-1]] = sheet.line(f"share_{n}", "Share affected", Unit.PERCENT, given)
    if len(changes) == 1 and not shares:
        return changes[0]

    def combined(row: str) -> Formula:
        if not shares:
            return product(1 + change[row] for change in changes) - 1
        rest = 1 - total(share[row] for share in shares.values())
        if rest.value < -1e-9:
            raise SpecError(f"{key}: the shares of {row} add up to more than 1. Correct them.")
        return total(c[row] * (shares[c][row] if c in shares else rest) for c in changes)

    contents = {_key(row): combined(_key(row)) for row in rows}
    return sheet.line("change", "Combined change", Unit.CHANGE, contents)


def _compounded(change: Line, label: str) -> Line:
    """Each year takes all the changes after it."""
    keys = change.sheet.keys
    line = change.sheet.line("factor", label, Unit.FACTOR, decimals=_DECIMALS, key_result=True)
    factor = line.put(_PROJECTED, Input.method(1, "1 by definition"))
    for key in reversed(keys[:-1]):
        factor = line.put(key, factor * (1 + change[factor.key]))
    return line
