"""A class plan's policies and claims, from the transactions."""

from dataclasses import replace

import pandas as pd

from schemas.datasets.policies import POLICIES, RATE_MANUAL, RATING_PLAN, TERM_START
from schemas.datasets.transactions import PREMIUM_TRANSACTIONS
from schemas.derived import Derivation, PolicyRequest
from schemas.errors import DataError, SpecError, suggestion
from schemas.manual.columns import columns_read
from schemas.manual.stored import stored_manual
from schemas.names import bare
from schemas.state_data import StateData
from schemas.wording import counted, dollars
from tasks.core.periods import Period
from tasks.intake.derived.books import Books
from tasks.intake.transactions.policies import policy_claims, policy_years
from tasks.intake.transactions.premium import Earning

_NOT_IN_FORCE = "none in force"


def _rated(books: Books, asked: PolicyRequest, loaded: StateData) -> tuple[str, list[str]]:
    """The premium transactions, and their columns that the spec or the current rates name.

    A manual rates a term at a time, so each term's first day is then among them.
    """
    assert books.premium is not None
    described = books.connection.execute(f"DESCRIBE {books.premium.rows}").fetchall()
    own = {*PREMIUM_TRANSACTIONS.column_names, "row_id"} - {"company"}
    columns = {bare(name): name for name, *_ in described if name not in own}
    # With a manual, a variable is named for its table, which need not be a column.
    for name in () if len(loaded[RATE_MANUAL]) else asked.columns:
        if bare(name) not in columns and name not in POLICIES.column_names:
            raise SpecError(
                f"class_plan: the premium transactions have no rating variable '{name}'. "
                f"{suggestion(name, columns.values())}"
            )
    rows, names = books.premium.rows, [*asked.columns, *loaded[RATING_PLAN]["variable"]]
    if len(loaded[RATE_MANUAL]):
        manual = stored_manual(loaded[RATE_MANUAL])
        start = manual.order.columns.effective_date
        names += [*columns_read(manual), start]
        if bare(start) not in columns:
            columns[bare(start)] = TERM_START
            rows = f"SELECT *, term_effective::VARCHAR AS {TERM_START} FROM ({rows})"
    return rows, sorted({columns[name] for name in map(bare, names) if name in columns})


def _years(books: Books, asked: PolicyRequest) -> list[Period]:
    assert books.premium is not None
    month = books.request.of(None).year_end_month if asked.as_experience else 12
    years = books.years(books.premium.first_day, month)
    return [year for year in years if year.year >= min(asked.years, default=0)] or years[-1:]


def _is_by_policy_year(books: Books, asked: PolicyRequest) -> bool:
    return asked.as_experience and books.request.of(None).by_policy_year


def policy_rows(
    books: Books, asked: PolicyRequest, loaded: StateData
) -> tuple[pd.DataFrame, Derivation]:
    """Rows of `policies`. Each has the id of its first transaction."""
    assert books.premium is not None
    premium, variables = _rated(books, asked, loaded)
    coverages = sorted(filter(None, books.premium.first_days))
    rows = books.query(
        policy_years,
        premium,
        _years(books, asked),
        books.valuation,
        variables,
        Earning(books.request.settings.earning),
        "policy" if _is_by_policy_year(books, asked) else "calendar",
        coverages if len(loaded[RATE_MANUAL]) else None,
    )
    if rows["exposure"].isna().all():
        raise DataError(
            "The premium transactions have no written_exposure, so their policies cannot be "
            f"rated. Ingest them with it, or ingest {POLICIES.name}."
        )
    residues = int(rows["is_residue"].sum())
    rows = rows[~rows["is_residue"]].drop(columns="is_residue")
    if negative := int((rows["exposure"] < 0).sum()):
        raise DataError(
            f"In {counted(negative, 'case')}, a policy gives back more exposure at some levels of "
            "its rating variables than it wrote at them. A refund must have the levels of the "
            "cover that it ends. Correct the premium transactions."
        )
    note = (
        "The policies are worked out from the premium transactions: a row for each unit, year and "
        "set of rating levels. Its exposure is that of the coverage with the most."
    )
    if residues:
        note += (
            f" In {counted(residues, 'case')}, a cancellation takes back slightly more exposure "
            "than was left, as rounding does, and that remainder is left out."
        )
    in_force = rows["in_force"].map({True: "yes", False: "no"})
    return rows.drop(columns="unit").assign(in_force=in_force), Derivation([note])


def claim_rows_of_policies(
    books: Books, asked: PolicyRequest, loaded: StateData
) -> tuple[pd.DataFrame, Derivation]:
    """Rows of `policy_claims`: those with a cost, but for any catastrophes that are taken out."""
    assert books.premium is not None
    assert books.claims is not None
    rules = replace(
        books.loss_rules(None),
        basis="policy" if _is_by_policy_year(books, asked) else "accident",
        cap=None,
    )
    if (codes := books.request.settings.catastrophe_codes) is None:
        codes = any(
            books.request.of(name).has_catastrophe_load for name in (None, *books.coverages)
        )
    premium, variables = _rated(books, asked, loaded)
    claims = books.query(
        policy_claims,
        books.claims.rows,
        premium,
        _years(books, asked),
        books.valuation,
        variables,
        replace(rules, catastrophes=replace(rules.catastrophes, codes=codes)),
    )
    if len(claims) and claims["policy"].isna().all():
        raise DataError(
            "The claim transactions name no policy, so a class plan cannot use them. Ingest them "
            "with a `policy` column."
        )
    measure = "reported" if claims["reported"].notna().any() else "paid"
    is_apart, amounts = claims["event"].notna(), claims[measure]
    notes = [
        f"The policies' claims are the {measure} losses of the claim transactions, "
        f"{books.request.settings.recoveries} of any recoveries, without allocated expense and "
        "undeveloped. Each coverage is a peril, and a claim with no cost is left out."
    ]
    if is_apart.any():
        notes.append(
            f"Those claims leave out catastrophes: {counted(int(is_apart.sum()), 'claim')}, "
            f"with {dollars(amounts[is_apart].sum())} of losses."
        )
    rows = claims[["state", "line", "year", "row_id"]].assign(
        policy=claims["policy"].fillna(_NOT_IN_FORCE),
        record=claims["record"].mask(claims["candidates"] == 0, _NOT_IN_FORCE),
        peril=claims["coverage"],
        amount=amounts,
    )
    return rows[~is_apart & (amounts != 0)], Derivation(notes)
