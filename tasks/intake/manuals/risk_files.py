"""Risks from their files: one of policies, and one for each of the manual's units."""

from collections.abc import Mapping

import pandas as pd

from schemas.errors import DataError, UsageError, suggestion
from schemas.manual import OrderOfCalculation, Risks
from schemas.spec.column_map import ColumnMap
from schemas.wording import as_name, listed
from tasks.intake.manuals.text_tables import header_name, header_row, read_text_table
from tasks.intake.reader.dates import DATE_ORDERS, date_readings
from tasks.intake.reader.files import Source, open_sheets, source_name


def read_risks(
    order: OrderOfCalculation,
    policies: Source,
    units: Mapping[str, Source],
    settings: ColumnMap,
) -> tuple[Risks, list[str]]:
    """The risks, as text and indexed by their rows' numbers, and the reader's notes."""
    units = {header_name(unit): source for unit, source in units.items()}
    for unit in units.keys() - set(order.units):
        raise UsageError(f"The manual has no unit '{unit}'. {suggestion(unit, order.units)}")
    for unit in (unit for unit in order.units if unit not in units):
        raise UsageError(f"The manual rates each {unit}. Give their file, as --units {unit}=FILE.")
    notes: list[str] = []
    rows = _read(order, policies, settings, notes)
    names = rows[order.columns.policy]
    if len(repeated := names[names.duplicated(keep=False)]):
        where = listed(repeated.index[repeated == repeated.iloc[0]])
        raise DataError(
            f"{source_name(policies)}: rows {where} are each for the policy {repeated.iloc[0]}. "
            "Keep one, or give each its own name."
        )
    others = settings.model_copy(update={"sheet": None})
    frames = {unit: _read(order, source, others, notes) for unit, source in units.items()}
    return Risks(rows, frames), notes


def _read(
    order: OrderOfCalculation, source: Source, settings: ColumnMap, notes: list[str]
) -> pd.DataFrame:
    file, policy = source_name(source), order.columns.policy
    if settings.units or any(x.subtract or len(x.add) > 1 for x in settings.columns.values()):
        raise UsageError("A column map for risks may rename columns, but not add or scale them.")
    renamed = {header_name(own.add[0]): as_name(name) for name, own in settings.columns.items()}
    wanted = [policy, *(header for header, name in renamed.items() if name == policy)]
    sheets = [sheet for sheet in open_sheets(source, settings) if not sheet.is_hidden]
    found = [(sheet, header) for sheet in sheets if (header := header_row(sheet, wanted))]
    if not found:
        raise DataError(
            f"{file} has no column '{policy}' to name each policy. Add one, or name yours in the "
            "manual's columns.policy."
        )
    if len(found) > 1:
        raise DataError(
            f"{file}: several sheets have a column '{policy}'. Choose one with --sheet."
        )
    sheet, (row, names) = found[0]
    text = read_text_table(sheet, (row, [renamed.get(name, name) for name in names]), settings)
    notes += text.notes
    rows = text.cells.assign(**{as_name(x): value for x, value in settings.constants.items()})
    if len(unnamed := rows.index[rows[policy] == ""]):
        raise DataError(f"{file}: row {listed(unnamed)} has no {policy}. Fill it in, or remove it.")
    for name, codes in settings.codes.items():
        if as_name(name) in rows:
            rows[as_name(name)] = rows[as_name(name)].astype(object).replace(codes)
    for name in order.date_columns & set(rows.columns):
        rows[name] = _with_iso_dates(rows[name], settings.date_order, file)
    return rows


def _with_iso_dates(column: "pd.Series[str]", order: str | None, file: str) -> "pd.Series[str]":
    """Dates as 2027-01-31. What is no date is left, to refuse its own policy."""
    readings = {text: days for text in column.unique() if (days := date_readings(text))}
    orders = {order} if order else set(DATE_ORDERS).intersection(*readings.values())
    dates = {}
    for text, days in readings.items():
        meant = {day for own, day in days.items() if own in orders}
        if len(meant) > 1 or not orders:
            raise DataError(
                f"{file}: in {column.name}, it is not clear whether the month or the day comes "
                f"first, as in '{text}'. Give --date-order."
            )
        if meant:
            dates[text] = meant.pop().isoformat()
    return column.map(lambda text: dates.get(text, text))
