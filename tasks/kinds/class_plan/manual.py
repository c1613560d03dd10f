"""The rate manual that is loaded, and the rows of `policies` as the risks that it rates."""

import numpy as np
import pandas as pd

from schemas.datasets.policies import POLICIES, POLICY_UNITS, RATE_MANUAL, RATING_PLAN, TERM_START
from schemas.errors import DataError
from schemas.findings import Dimension
from schemas.manual import POLICY, Manual, Risks
from schemas.manual.columns import columns_read
from schemas.manual.stored import stored_manual
from schemas.names import bare
from schemas.state_data import StateData
from schemas.wording import counted, listed, spans
from schemas.worksheet import RowId
from tasks.core.questions import DataQuestion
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
    headers = {bare(header): header for header in map(str, rows.columns)}
    return next((headers[bare(name)] for name in names if bare(name) in headers), None)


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


def row_unit(manual: Manual, units: pd.DataFrame | None) -> str:
    """What a row of `policies` is: the one kind of the manual's units that `units` do not list."""
    kinds = manual.order.units
    if len(kinds) < 2:
        return kinds[0] if kinds else POLICY
    given = [] if units is None else sorted(units["rated_unit"].unique())
    left = [kind for kind in kinds if kind not in given]
    if len(left) > 1:
        left = [kind for kind in left if kind not in manual.order.optional_units]
    if len(left) != 1 or not set(given) <= set(kinds):
        raise DataError(
            f"The manual rates {listed(kinds)}, and {POLICY_UNITS.name} has "
            f"{listed(given) if given else 'none'}. A row of the policies stands for one kind, "
            f"such as the vehicle. Ingest the others in one file of {POLICY_UNITS.name}, with each "
            "row's kind under rated_unit."
        )
    return left[0]


def risks_of(
    manual: Manual,
    rows: pd.DataFrame,
    numbers: Positions | None = None,
    units: pd.DataFrame | None = None,
) -> Risks:
    """Rows of `policies` as risks, each to be rated for a whole term.

    They have the columns that the manual reads, and `row_id`. A manual that reads `exposure` gets
    the written exposure where that is given. `numbers` groups the rows, as `risk_numbers` does.
    `units` are the rows of `policy_units`, for a manual with several kinds.
    """
    order, name = manual.order, manual.order.columns.policy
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
    own = row_unit(manual, units)
    frames = {own: keys.assign(**{name: policies[name].array[numbers]})}
    for kind in (kind for kind in order.units if kind != own):
        assert units is not None
        owners, found = _units_of(manual, kind, rows.iloc[firsts], units)
        # In a file of several kinds, a column that one leaves blank is the policy's.
        found = found.drop(columns=[x for x in found if x in columns and found[x].isna().all()])
        frames[kind] = found.assign(**{name: policies[name].array[owners]})
    return Risks(policies, frames)


def _units_of(
    manual: Manual, kind: str, risks: pd.DataFrame, units: pd.DataFrame
) -> tuple[Positions, pd.DataFrame]:
    """Each risk's units of one kind, by policy and any year and term: their risks, and keys."""
    units = units[units["rated_unit"] == kind].reset_index(drop=True)
    shared, years = ["policy"], units["year"]
    if years.notna().any():
        if years.isna().any():
            raise DataError(
                f"Some rows of {POLICY_UNITS.name} have a year and some have none. Give every row "
                "a year, and withdraw the load that has none."
            )
        if risks["year"].isna().any():
            raise DataError(
                f"{POLICY_UNITS.name} has years, and some policies have none. Give both files a "
                "year, or neither."
            )
        lacking = set(risks["year"]) - set(years)
        if lacking and kind in manual.order.optional_units:  # or else each risk is refused
            raise DataError(f"{POLICY_UNITS.name} has no {kind} of {spans(lacking)}. Ingest them.")
        shared.append("year")
    left, right = (rows[shared].astype(str) for rows in (risks, units))
    term, own = term_column(manual, risks), term_column(manual, units)
    if own and units[own].notna().any():
        right["term"] = _first_days(units[own], POLICY_UNITS.name)
        if term:
            left["term"] = _first_days(risks[term], POLICIES.name)
        elif right.drop_duplicates().duplicated(shared).any():
            raise DataError(
                f"{POLICY_UNITS.name} has each {kind} for several terms of a policy, and the "
                f"policies do not say which term a row is in. Give them the column {own} too."
            )
    left = left.assign(risk=np.arange(len(risks)))
    pairs = left.merge(right.reset_index(names="unit"))
    headers = {key: column_named(units, key) for key in sorted(columns_read(manual))}
    keys = pd.DataFrame({key: units[x] for key, x in headers.items() if x}, units.index)
    return pairs["risk"].to_numpy(np.intp), keys.iloc[pairs["unit"]].reset_index(drop=True)


def question_stray_units(
    papers: Workpapers, manual: Manual, rows: pd.DataFrame, units: pd.DataFrame
) -> None:
    """A driver who is dated by the day of joining is of no term, and so is not rated."""
    term, own = term_column(manual, rows), term_column(manual, units)
    if len(manual.order.units) < 2 or not term or not own:
        return
    is_loaded = units["year"].isna() | units["year"].isin(rows["year"])
    units = units[is_loaded & units[own].notna() & units["policy"].isin(rows["policy"])]
    known, given = (
        pd.MultiIndex.from_arrays([x["policy"], days_in(x[header]).dt.normalize()])
        for x, header in ((rows, term), (units, own))
    )
    if stray := units["row_id"][~given.isin(known)].tolist():
        question = DataQuestion(
            edit="unit_of_no_term",
            dimension=Dimension.VALIDITY,
            dataset=POLICY_UNITS,
            row_ids=stray,
            column=own,
            message=f"In {counted(len(stray), 'row')} of {POLICY_UNITS.name}, {own} is not the "
            "first day of any of the policy's terms, so the policy is rated without that unit. "
            "Give each the first day of its term.",
            facts={"count": len(stray)},
        )
        papers.ask(question)


def days_in(written: "pd.Series[str]") -> "pd.Series[pd.Timestamp]":
    """A further column's dates, which are missing unless they are written as 2025-03-01."""
    return pd.to_datetime(written, format="ISO8601", errors="coerce")


def _first_days(written: "pd.Series[str]", dataset: str) -> "pd.Series[str]":
    """Each term's first day in one form, since a unit whose day differs would join no policy."""
    days = days_in(written)
    if days.isna().any():
        raise DataError(
            f"Units are matched to their policies by {written.name}, which is blank or not a date "
            f"in some rows of {dataset}. Write every one as 2025-03-01."
        )
    return days.dt.strftime("%Y-%m-%d")
