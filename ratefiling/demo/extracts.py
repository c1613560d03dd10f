"""Writing a synthetic book as its policy and claim systems would, by the demo's column maps."""

import tomllib
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from ratefiling.demo.book import FIRST_YEAR, SyntheticBook
from ratefiling.demo.book_claims import claims_of
from ratefiling.demo.project_files import Inbox, column_maps
from schemas.datasets.transactions import CONTROL_TOTALS
from schemas.manual import Manual
from schemas.manual.order import ManualVersion
from tasks.methods.rating import manual_files

TRANSACTIONS = f"[transactions]\nfirst_year = {FIRST_YEAR}\n\n"


def write_extracts(folder: Path, book: SyntheticBook, *storms: pd.DataFrame) -> None:
    """Write all that was booked by the valuation, and the ledger's totals of it."""
    insurer = book.insurer
    keys = {"state": insurer.state, "line": insurer.line}
    drawn = [claims_of(book, cover) for cover in insurer.covers]
    premium = _booked(book.premium_rows(), "transaction_effective", insurer.last_year)
    claims = _booked(pd.concat([*drawn, *storms]), "transaction_date", insurer.last_year)
    is_paid = claims["transaction_type"] != "reserve_change"
    totals = {
        "written_premium": premium.groupby("year")["written_premium"].sum(),
        "paid_losses": claims[is_paid].groupby("year")["transaction_amount"].sum(),
        "case_reserves": claims[~is_paid].groupby("year")["transaction_amount"].sum().cumsum(),
    }
    ledger = pd.DataFrame(totals).round().tail(3).reset_index()
    inbox, name = Inbox(folder, insurer.last_year), f"{insurer.state}_{insurer.line}"
    inbox.add(f"{name}_polsys", _in_own_names(premium.assign(**keys), f"{insurer.line}_policies"))
    inbox.add(f"{name}_clmsys", _in_own_names(claims.assign(**keys), "claims"))
    inbox.add(f"{name}_{CONTROL_TOTALS.name}", ledger.assign(**keys, source="General ledger"))


def write_manual(folder: Path, book: SyntheticBook, *, with_version: bool = False) -> None:
    """Write the manual that is current when the filing is made.

    `with_version` makes it a version of the year before's, by which that year's premium is checked.
    """
    insurer = book.insurer
    manual = book.manual(insurer.filing_year - 1)
    order = manual.order.model_copy(update={"state": insurer.state, "line": insurer.line})
    if with_version:
        day, names = date(insurer.filing_year - 1, 1, 1), {x.name: x.name for x in manual.tables}
        version = ManualVersion(name=f"{day.year} rates", new_business=day, tables=names)
        order = order.model_copy(update={"versions": (version,)})
        manual = Manual(order, book.manual(insurer.last_year).tables, (manual.tables,))
    place = folder / "inbox" / f"{insurer.last_year}_{insurer.state}_{insurer.line}_manual"
    for name, content in manual_files(replace(manual, order=order)).items():
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        (place / name).write_bytes(content)


def _booked(rows: pd.DataFrame, day: str, last_year: int) -> pd.DataFrame:
    rows = rows.assign(year=rows[day].dt.year)
    return rows[rows["year"] <= last_year].sort_values(day, kind="stable", ignore_index=True)


def _in_own_names(rows: pd.DataFrame, map_name: str) -> pd.DataFrame:
    """The rows under the system's headers and codes: a column map, read backward."""
    layout = tomllib.loads(column_maps())["column_maps"][map_name]
    rows = rows[list(layout["columns"])]
    for column, codes in layout["codes"].items():
        rows[column] = rows[column].map({meant: code for code, meant in codes.items()})
    days = dict.fromkeys(rows.select_dtypes("datetime").columns, "date32[pyarrow]")
    return rows.astype(days).rename(columns=layout["columns"])
