"""Which of a filing's data sets come from transactions, and how they join what is loaded."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import pandas as pd

from schemas.datasets import Dataset
from schemas.datasets.catastrophe import CATASTROPHE_HISTORY
from schemas.datasets.company import (
    COMPANY_LOSSES,
    COMPANY_PREMIUM,
    EXCESS_LOSSES,
    LINK_RATIOS,
    LOSS_TREND_DATA,
    PREMIUM_TREND_DATA,
)
from schemas.datasets.policies import POLICIES, POLICY_CLAIMS, RATE_MANUAL
from schemas.datasets.transactions import CLAIM_TRANSACTIONS, CONTROL_TOTALS, PREMIUM_TRANSACTIONS
from schemas.derived import Derivation, PolicyRequest
from schemas.errors import DataError, SpecError, suggestion
from schemas.findings import Dimension
from schemas.names import caption
from schemas.state_data import StateData
from schemas.wording import dollars, spans
from tasks.core.questions import DataQuestion
from tasks.intake.derived import losses, policies, trend
from tasks.intake.derived.books import Books, as_table, joined
from tasks.intake.derived.control import compared_totals, known_totals
from tasks.intake.derived.premium import own_rows, premium_by_year
from tasks.intake.transactions.premium_edits import premium_questions

_NEARLY_WHOLE = 0.8  # of a loaded year's losses
_Rows = Callable[[Books, Sequence[str | None]], tuple[pd.DataFrame, Derivation]]


class DerivedData:
    """A state's data, with each data set that the transactions give put in its place."""

    def __init__(self, books: Books, loaded: StateData, state: str, line: str) -> None:
        self._books, self._settings = books, books.request.settings
        self._loaded, self._keys = loaded, {"state": state, "line": line}
        self._tables: dict[str, pd.DataFrame] = {}
        self._derivations: dict[str, Derivation] = {}
        self._used: set[str] = set()
        """The extracts on which any figure rests."""

    def derive(self) -> StateData:
        request = self._books.request
        if request.usual:
            self._premium()
            self._losses()
            self._control_totals()
        has_manual = len(self._loaded[RATE_MANUAL]) > 0
        if request.policies and (has_manual or not request.policies.only_for_manual):
            self._policies(request.policies)
        tables = {**self._loaded.tables, **self._tables}
        return replace(self._loaded, tables=tables, derivations=self._derivations)

    def _put(self, dataset: Dataset, rows: pd.DataFrame, derivation: Derivation) -> None:
        """Columns that name a figure's own source are filled in for rows that were loaded."""
        self._derivations[dataset.name] = derivation
        if len(rows):
            own = [name for name in rows.columns if name.endswith("_row_id")]
            ids = {name: rows[name].fillna(rows["row_id"]).astype("int64") for name in own}
            self._tables[dataset.name] = as_table(
                self._loaded, dataset, rows.assign(**self._keys, **ids)
            )

    def _is_chosen(self, key: str, summary: Dataset, extract: Dataset) -> bool:
        """Whether premium or losses come from the transactions. Two sources need a choice."""
        seen = self._books.premium if extract is PREMIUM_TRANSACTIONS else self._books.claims
        choice, has_summary = getattr(self._settings, key), len(self._loaded[summary]) > 0
        if seen is None:
            if choice == "transactions":
                raise DataError(
                    f'transactions.{key} is "transactions", and no {extract.name} are booked by '
                    "the valuation for this state and line. Ingest them, or remove the key."
                )
            return False
        if has_summary and choice is None:
            raise SpecError(
                f"Both {summary.name} and {extract.name} are loaded for this state and line, and "
                f'only one can be used. Set transactions.{key} to "transactions" or "summaries", '
                "or withdraw one load."
            )
        if choice == "summaries":
            self._derivations[summary.name] = Derivation([_in_place_of(summary, extract)])
            return False
        if has_summary:
            self._derivations[extract.name] = Derivation([_in_place_of(extract, summary)])
        self._use(extract)
        return True

    def _use(self, extract: Dataset) -> None:
        valuation, through = self._books.valuation, self._books.through[extract.name]
        if through < valuation:
            raise DataError(
                f"The {extract.title.lower()} reach {through}, and the valuation is {valuation}. "
                "Ingest a later extract, or change the valuation. If nothing was booked since, "
                f"ingest the extract again with --extracted-through {valuation}."
            )
        self._used.add(extract.name)

    def _premium(self) -> None:
        books = self._books
        if self._is_chosen("premium", COMPANY_PREMIUM, PREMIUM_TRANSACTIONS):
            assert books.premium is not None
            self._put(COMPANY_PREMIUM, *premium_by_year(books))
            names = [n for n in books.premium.first_days if books.request.of(n).premium_quarters]
            self._trend_data(PREMIUM_TREND_DATA, names, trend.premium_trend_rows)

    def _losses(self) -> None:
        books = self._books
        if not self._is_chosen("losses", COMPANY_LOSSES, CLAIM_TRANSACTIONS):
            return
        if len(self._loaded[LINK_RATIOS]):
            raise DataError(
                f"{LINK_RATIOS.name} are loaded, and the claim transactions give their own. "
                "Withdraw that load, and give any other factors under [[development.given]]."
            )
        names = self._coverages_of_losses()
        found = [losses.coverage_losses(books, name, books.loss_rules(name)) for name in names]
        self._put(COMPANY_LOSSES, *losses.triangle_rows(found))
        requests = [books.request.of(name) for name in names]
        fitted = [name for name, own in zip(names, requests, strict=True) if own.loss_quarters]
        if PREMIUM_TRANSACTIONS.name in self._used:
            self._trend_data(LOSS_TREND_DATA, fitted, trend.loss_trend_rows)
        pairs = list(zip(found, requests, strict=True))
        self._history(
            EXCESS_LOSSES,
            {own.coverage: losses.excess_history(own) for own, asked in pairs if asked.limits},
        )
        self._history(
            CATASTROPHE_HISTORY,
            {
                own.coverage: self._with_amounts_insured(
                    own.coverage, losses.catastrophe_history(own)
                )
                for own, asked in pairs
                if asked.catastrophe_base and self._marks_catastrophes(own)
            },
        )

    def _coverages_of_losses(self) -> list[str | None]:
        """The premium's coverages. An edit questions the claims of any other."""
        assert self._books.claims is not None
        premium = self._tables.get(COMPANY_PREMIUM.name, self._loaded[COMPANY_PREMIUM])
        names, claimed = set(premium["coverage"].dropna()), set(self._books.claims.first_days)
        if not names:
            return [None]
        if None in claimed:
            raise DataError(
                "Some claim transactions name no coverage, and the premium is by coverage. Ingest "
                "them with a coverage on every row. A column map can give one as a constant."
            )
        strays, unclaimed = sorted(map(str, claimed - names)), sorted(names - claimed)
        if strays and (unclaimed or PREMIUM_TRANSACTIONS.name not in self._used):
            raise DataError(
                f"The claim transactions have the coverage '{strays[0]}', and the premium does "
                f"not. {suggestion(strays[0], unclaimed or sorted(names))} Name the coverages "
                "alike, as a column map can, and ingest them again."
            )
        return sorted(names)

    def _marks_catastrophes(self, own: losses.CoverageLosses) -> bool:
        """Without any mark, a history of zeros would pass for years with no catastrophe."""
        given = self._derivations[COMPANY_LOSSES.name].details["given"]["column"]
        codes = self._books.loss_rules(own.coverage).catastrophes.codes
        is_struck = any(e.struck(self._keys["state"], own.coverage) for e in self._settings.events)
        return is_struck or bool(codes and "catastrophe" in set(given))

    def _trend_data(self, dataset: Dataset, coverages: Sequence[str | None], derive: _Rows) -> None:
        """Loaded trend data serves the coverages that it is for, unless the spec says otherwise."""
        loaded, choice = self._loaded[dataset], self._settings.trend_data
        if choice == "summaries" or not coverages:
            return
        notes = []
        if len(loaded) and choice == "transactions":
            notes.append(f"{dataset.title} from outside the transactions is not used.")
            self._tables[dataset.name] = loaded = loaded.iloc[:0]
        elif len(loaded):
            notes.append(f"{dataset.title} is supplied apart, and not drawn from the transactions.")
            is_for_all = loaded["coverage"].isna().any()
            coverages = [
                n for n in coverages if not is_for_all and n not in set(loaded["coverage"])
            ]
        rows, derivation = (
            derive(self._books, coverages) if coverages else (loaded[:0], Derivation())
        )
        derivation = replace(derivation, notes=[*notes, *derivation.notes])
        self._put(dataset, _beside(loaded, rows), derivation)

    def _with_amounts_insured(self, coverage: str | None, rows: pd.DataFrame) -> pd.DataFrame:
        """Transactions have no amounts of insurance, so those come from the loaded history."""
        if self._books.request.of(coverage).catastrophe_base != "amount_of_insurance":
            return rows
        loaded = _history_of(self._loaded[CATASTROPHE_HISTORY], coverage)
        amounts = (
            loaded[["year", "amount_of_insurance", "row_id"]].dropna().astype({"year": "int64"})
        )
        return rows.merge(amounts.rename(columns={"row_id": "amount_of_insurance_row_id"}))

    def _history(self, dataset: Dataset, derived: dict[str | None, pd.DataFrame]) -> None:
        """A loaded history gives the years before the transactions' first."""
        derived = {coverage: rows for coverage, rows in derived.items() if len(rows)}
        if not derived:
            return
        loaded, frames, notes = self._loaded[dataset], [], []
        questions: list[DataQuestion] = []
        for coverage, rows in derived.items():
            own, first = _history_of(loaded, coverage), rows["year"].min()
            older = own[own["year"] < first].assign(coverage=coverage)
            frames.append(_beside(older, rows))
            note = (
                f"The {dataset.title.lower()}{f' of {caption(coverage)}' if coverage else ''} "
                f"from {first} on is from the claim transactions, as they stand at the valuation."
            )
            if len(older):
                note += (
                    f" That of {spans(older['year'])} is from earlier records, taken to be alike."
                )
            if len(replaced := own[own["year"].isin(rows["year"])]):
                note += f" Other records of {spans(replaced['year'])} are not used."
                questions += _larger_as_loaded(dataset, coverage, replaced, rows)
            notes.append(note)
        names = loaded["coverage"].astype(object).where(loaded["coverage"].notna(), None)
        others = loaded[[name not in derived for name in names]] if len(loaded) else loaded
        self._put(dataset, _beside(others, *frames), Derivation(notes, questions))

    def _control_totals(self) -> None:
        totals = known_totals(self._loaded[CONTROL_TOTALS], self._books.valuation)
        self._tables[CONTROL_TOTALS.name] = totals
        if len(totals) and self._used:
            details = {"compared": compared_totals(self._books, totals, self._used)}
            self._derivations[CONTROL_TOTALS.name] = Derivation(details=details)

    def _policies(self, asked: PolicyRequest) -> None:
        books, choice = self._books, self._settings.policies
        if books.premium is None or choice == "summaries":
            return
        has_own = len(self._loaded[POLICIES]) > 0
        if has_own and choice is None:
            note = _in_place_of(POLICIES, PREMIUM_TRANSACTIONS)
            self._derivations[POLICIES.name] = Derivation([note])
            return
        notes = [_in_place_of(PREMIUM_TRANSACTIONS, POLICIES)] if has_own else []
        edits = []
        if PREMIUM_TRANSACTIONS.name not in self._used:
            self._use(PREMIUM_TRANSACTIONS)
            edits = books.query(premium_questions, books.premium.rows, books.valuation, books.stamp)
        rows, derivation = policies.policy_rows(books, asked, self._loaded)
        self._put(POLICIES, rows, Derivation([*derivation.notes, *notes], edits))
        if not asked.with_claims:
            return
        if books.claims is None:
            raise DataError(
                "The class plan's policies come from premium_transactions, so its claims must come "
                "from claim_transactions, and none are booked by the valuation. Ingest them, or "
                f"ingest {POLICIES.name} and {POLICY_CLAIMS.name}."
            )
        edits = [] if CLAIM_TRANSACTIONS.name in self._used else losses.claim_edits(books)
        self._use(CLAIM_TRANSACTIONS)
        rows, derivation = policies.claim_rows_of_policies(books, asked, self._loaded)
        self._tables[POLICY_CLAIMS.name] = self._loaded[POLICY_CLAIMS].iloc[:0]
        self._put(POLICY_CLAIMS, rows, replace(derivation, questions=edits))


def _in_place_of(used: Dataset, other: Dataset) -> str:
    return f"Both {used.name} and {other.name} are loaded. The filing uses {used.name}."


def _larger_as_loaded(
    dataset: Dataset, coverage: str | None, loaded: pd.DataFrame, derived: pd.DataFrame
) -> Iterator[DataQuestion]:
    """Question the years of which the transactions seem to hold only a part."""
    column = "losses" if dataset is EXCESS_LOSSES else "catastrophe_losses"
    own = loaded["year"].astype("int64").map(derived.set_index("year")[column])
    if len(rows := loaded[own < _NEARLY_WHOLE * loaded[column]]):
        amount = round(float((rows[column] - own[rows.index]).sum()), 2)
        yield DataQuestion(
            edit="history_larger_as_loaded",
            dimension=Dimension.COMPLETENESS,
            dataset=dataset,
            row_ids=rows["row_id"].tolist(),
            message=f"The {dataset.title.lower()}{f' of {coverage}' if coverage else ''} that is "
            f"loaded has {dollars(amount)} more {column.replace('_', ' ')} in "
            f"{spans(rows['year'])} than the claim transactions, which are used. If the extract "
            "holds only a part of those years, set transactions.first_year after them.",
            facts={"coverage": coverage, "years": rows["year"].tolist(), "amount": amount},
            column=column,
            dollars=amount,
        )


def _history_of(loaded: pd.DataFrame, coverage: str | None) -> pd.DataFrame:
    own = own_rows(loaded, coverage)
    return own if len(own) else own_rows(loaded, None)


def _beside(*frames: pd.DataFrame) -> pd.DataFrame:
    """The frames' rows together. Ids are kept whole where some frame lacks their column."""
    return joined(
        [
            f.astype({name: "Int64" for name in f.columns if name.endswith("_row_id")})
            for f in frames
        ]
    )
