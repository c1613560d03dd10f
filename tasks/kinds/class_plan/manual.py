"""The rate manual that is loaded, and the rows of `policies` as the risks that it rates."""

import numpy as np
import pandas as pd

from schemas.datasets.policies import RATE_MANUAL, RATING_PLAN, TERM_START
from schemas.errors import DataError
from schemas.manual import Manual, Risks
from schemas.manual.columns import columns_read
from schemas.manual.stored import stored_manual
from schemas.state_data import StateData
from schemas.wording import listed
from schemas.worksheet import RowId
from tasks.core.reuse import reusable
from tasks.core.workpapers import Workpapers
from tasks.methods.rating.exact import Positions


def current_manual(data: StateData) -> Manual | None:
    """The manual with all its versions. None if there is none, or a rating plan came later."""
    rows = data.tables.get(RATE_MANUAL.name)
    return None if rows is None or rows.empty else _parsed(rows)


@reusable
def _parsed(rows: pd.DataFrame) -> Manual:
    return stored_manual(rows)


def manual_source(data: StateData) -> list[RowId]:
    """What a figure that was rated by the manual cites: the row of its order of calculation."""
    return [int(data[RATE_MANUAL]["row_id"].iloc[0])]


def disclose_later_load(papers: Workpapers, data: StateData) -> None:
    """Say which stands, if the current rates are loaded in both forms."""
    if {RATE_MANUAL.name, RATING_PLAN.name} <= set(data.submissions["dataset"].tolist()):
        later = "rating plan" if data[RATE_MANUAL].empty else "rate manual"
        papers.disclose(
            "Premium",
            "Both a rate manual and a rating plan of one base rate are loaded. The current rates "
            f"are those of the {later}, which was loaded later.",
        )


def column_named(rows: pd.DataFrame, *names: str) -> str | None:
    """The header that stands for the first of these names, however it is spelt."""
    headers = {_bare(header): header for header in map(str, rows.columns)}
    return next((headers[_bare(name)] for name in names if _bare(name) in headers), None)


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def term_column(manual: Manual, rows: pd.DataFrame) -> str | None:
    """The header of each term's first day, if the rows have it."""
    return column_named(rows, manual.order.columns.effective_date, TERM_START)


def risk_numbers(manual: Manual, rows: pd.DataFrame) -> Positions:
    """The position of each row's risk among those of `risks_of`.

    Each row is a risk, unless the manual has a unit, such as vehicle. Then the rows of one policy,
    year and term are the units of one risk.
    """
    if not manual.order.units:
        return np.arange(len(rows))
    term = term_column(manual, rows)
    groups = rows.groupby(["policy", "year", *filter(None, [term])], sort=False, dropna=False)
    return groups.ngroup().to_numpy(np.intp)


def risks_of(manual: Manual, rows: pd.DataFrame, numbers: Positions | None = None) -> Risks:
    """Rows of `policies` as risks, each to be rated for a whole term.

    They have the columns that the manual reads, and `row_id`. A manual that reads `exposure` gets
    the written exposure where that is given. `numbers` groups the rows, as `risk_numbers` does.
    """
    order, name = manual.order, manual.order.columns.policy
    if len(order.units) > 1:
        raise DataError(
            f"The manual rates {listed(order.units)}, and a row of the policies can stand for only "
            "one of them. Keep one in the manual's `units`, and put the keys of the others on its "
            "rows: a vehicle's row can have the age of its driver."
        )
    rows = rows.assign(exposure=rows["written_exposure"].fillna(rows["exposure"]))
    headers = {key: column_named(rows, key) for key in sorted(columns_read(manual))}
    headers[order.columns.effective_date] = term_column(manual, rows)
    columns = {key: rows[header] for key, header in headers.items() if header}
    keys = pd.DataFrame({**columns, name: rows["policy"], "row_id": rows["row_id"]})
    keys = keys.reset_index(drop=True)
    if not order.units:
        return Risks(keys)
    numbers = risk_numbers(manual, rows) if numbers is None else numbers
    firsts = np.unique(numbers, return_index=True)[1]
    policies = keys.iloc[firsts].reset_index(drop=True)
    if not policies[name].is_unique:  # a policy has several terms
        policies[name] = policies[name] + " " + policies.index.astype(str)
    bought_by = {test.key for tests in order.buys.values() for test in tests}
    for key in columns.keys() - {name}:
        # What differs among its units is not the policy's own, so no step may take the first's.
        codes, _ = pd.factorize(keys[key])
        differs = np.bincount(numbers, codes != codes[firsts][numbers]) > 0
        if key in bought_by and differs.any():
            del policies[key]
        else:
            policies[key] = policies[key].mask(differs)
    return Risks(policies, {order.units[0]: keys.assign(**{name: policies[name].array[numbers]})})
