"""Loss triangles, and the histories of excess and catastrophe losses, from claim transactions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from schemas.datasets.transactions import CLAIM_TRANSACTIONS
from schemas.derived import Derivation, Summed
from schemas.errors import DataError
from schemas.findings import Dimension
from schemas.wording import counted, dollars, listed
from tasks.core.periods import Period, month_number
from tasks.core.questions import DataQuestion
from tasks.intake.derived.books import Books, joined, of_coverage
from tasks.intake.transactions.claim_edits import claim_questions, matching_questions
from tasks.intake.transactions.claims import LossRules, booked, first_origin
from tasks.intake.transactions.sql import columns_given
from tasks.intake.transactions.timing import periods_through, valuations_back
from tasks.intake.transactions.triangles import Triangles, loss_triangles

_AMOUNTS = ["paid", "reported", "paid_alae", "reported_alae", "claims"]
_AMOUNTS += ["closed_claims", "open_claims", "salvage", "subrogation"]
_A_YEAR = 366


@dataclass(frozen=True)
class CoverageLosses:
    """One coverage's triangles. A coverage of None holds every claim."""

    books: Books
    coverage: str | None
    found: Triangles
    by_quarter: pd.DataFrame | None = None
    """Every claim's capped losses at each quarter's end, where the same query could give them."""

    @property
    def measure(self) -> str:
        return "reported" if self.found.gross["reported"].notna().any() else "paid"

    def latest(self, layer: pd.DataFrame) -> pd.DataFrame:
        return layer[layer["valuation"] == self.books.valuation].reset_index(drop=True)

    def expense(self, rows: pd.DataFrame) -> "pd.Series[float]":
        """The allocated expense that the filing develops with the `measure`."""
        paid = rows["paid_alae"].fillna(0)
        return rows["reported_alae"].fillna(paid) if self.measure == "reported" else paid

    def row_ids(self, summed: Summed, periods: Iterable[Period]) -> list[int]:
        now = month_number(self.books.valuation)
        return [self.books.row_id(summed, self.coverage, p.first_month, now) for p in periods]

    def keys(self, summed: Summed, rows: pd.DataFrame) -> pd.DataFrame:
        """The `coverage`, `year` and `row_id` of rows at the valuation."""
        years = [period.year for period in rows["period"]]
        keys = {"year": years, "row_id": self.row_ids(summed, rows["period"])}
        return pd.DataFrame(keys, index=rows.index, dtype="int64").assign(coverage=self.coverage)


def coverage_losses(books: Books, coverage: str | None, rules: LossRules) -> CoverageLosses:
    assert books.claims is not None
    own, rows = books.request.of(coverage), of_coverage(books.claims.rows, coverage)
    first = books.claims.first_day
    if rules.basis == "policy":
        if not (placed := books.query(first_origin, books.claims.rows, books.valuation, rules)):
            raise DataError(
                "No claim matches a policy's term, so none is in a policy year. Give the policy's "
                'number alike in both extracts, or set experience.basis = "accident_year".'
            )
        first = placed
    if books.premium and coverage in books.premium.first_days:  # a coverage may be newer
        first = max(
            first, min(books.premium.first_days[coverage], _first_accident(books, coverage))
        )
    years = books.years(first, own.year_end_month)
    days = _valuations(books, years[0], own.step_months, own.cycle_month)
    has_every_claim = rules.basis == "accident" and years[0].first_day <= books.claims.first_day
    if not (own.loss_quarters and has_every_claim):
        found = books.query(loss_triangles, rows, years, days, rules, ())
        return CoverageLosses(books, coverage, found)
    quarters = periods_through(years[0].first_day, books.valuation, 3)
    ends = [min(quarter.last_day, books.valuation) for quarter in quarters]
    found = books.query(loss_triangles, rows, years, [*days, *ends], rules, ())
    return CoverageLosses(books, coverage, found.at(days), found.capped)


def _first_accident(books: Books, coverage: str | None) -> date:
    assert books.claims is not None
    if coverage is None:
        return books.claims.first_day
    return books.claims.first_days.get(coverage, books.valuation)


def _valuations(books: Books, first: Period, step: int, cycle_month: int | None) -> list[date]:
    """The filing's valuation, and those of its link ratios at which the claims are known."""
    assert books.claims is not None
    valuation, months = books.valuation, books.claims.months
    if books.has_snapshots and month_number(valuation) not in months:
        raise DataError(
            f"The claims are known only at their evaluation dates, and {valuation} is not one. The "
            f"last before it is in {Period(max(months), 12)}. Ingest that evaluation, or change "
            "the valuation."
        )
    lag = (valuation.month - cycle_month) % step if cycle_month else 0
    cycle = valuations_back(Period(month_number(valuation) - lag, 12).last_day, step, first)
    known = [day for day in cycle if day >= books.claims.first_booked]
    if books.has_snapshots:
        known = [day for day in known if month_number(day) in months]
    return [*known, valuation]


def triangle_rows(losses: Sequence[CoverageLosses]) -> tuple[pd.DataFrame, Derivation]:
    """The rows of `company_losses`, with the way to them from gross losses."""
    books = losses[0].books
    assert books.claims is not None
    given = books.query(
        columns_given,
        booked(books.claims.rows, books.valuation),
        ["salvage", "subrogation", "policy", "occurrence", "catastrophe"],
    )
    details = {
        "layers": joined([_layers(own) for own in losses]),
        "large_claims": joined([_large_claims(own) for own in losses]),
        "events": joined([_events(own) for own in losses]),
        "start": pd.DataFrame({"first_month": [month_number(books.claims.first_day)]}),
        "coverages": pd.DataFrame({"name": books.coverages}, dtype="str"),
        "given": pd.DataFrame({"column": sorted(given)}, dtype="str"),
    }
    questions = [*claim_edits(books), *(q for own in losses for q in _unplaced(own))]
    rows = joined([_cells(own) for own in losses])
    return rows, Derivation(list(_notes(losses, given)), questions, details)


def claim_edits(books: Books) -> list[DataQuestion]:
    assert books.claims is not None
    rows, valuation = books.claims.rows, books.valuation
    questions = list(books.query(claim_questions, rows, valuation, books.stamp))
    if books.has_snapshots:  # they hold all that was paid before, and no earlier cell is used
        questions = [asked for asked in questions if asked.edit != "history_starts_late"]
    if books.premium:
        first_year = books.request.settings.first_year
        year_end_month = books.request.of(None).year_end_month
        since = Period.year_ending(first_year, year_end_month).first_day if first_year else None
        questions += books.query(
            matching_questions, rows, books.premium.rows, valuation, since, books.stamp
        )
    return questions


def _notes(losses: Sequence[CoverageLosses], given: set[str]) -> Iterator[str]:
    books = losses[0].books
    assert books.claims is not None
    recoveries = "The extract has no salvage or subrogation, so none is taken off."
    if given & {"salvage", "subrogation"}:
        recoveries = f"Losses are {books.request.settings.recoveries} of salvage and subrogation."
    yield (
        "Losses and claims are worked out from the claim transactions that were booked by the "
        f"valuation. A claim counts from its report, whether or not it is paid. {recoveries}"
    )
    if all(own.measure == "paid" for own in losses):
        yield "The claim transactions have no case reserves, so they give no reported losses."
    names = list(filter(None, books.claims.first_days))
    if losses[0].coverage is None and len(names) > 1:
        yield f"The premium names no coverage, so the claims of {listed(names)} are taken together."
    requests = [books.request.of(own.coverage) for own in losses]
    if any(own.limits and own.with_expense for own in requests):
        yield (
            "The losses of the excess history hold any allocated expense, uncapped, as do those "
            "that its load is applied to."
        )
    if first_year := books.request.settings.first_year:
        yield f"The transactions of years before {first_year} are left out of the experience."


def _cells(own: CoverageLosses) -> pd.DataFrame:
    cells = own.found.capped
    row_ids = [
        own.books.row_id(Summed.NON_CATASTROPHE, own.coverage, year.first_month, month_number(day))
        for year, day in zip(cells["period"], cells["valuation"], strict=True)
    ]
    years = [period.year for period in cells["period"]]
    return cells[["valuation", *_AMOUNTS]].assign(coverage=own.coverage, year=years, row_id=row_ids)


def _layers(own: CoverageLosses) -> pd.DataFrame:
    gross = own.latest(own.found.gross)
    rows = own.keys(Summed.GROSS, gross).assign(measure=own.measure, gross=gross[own.measure])
    for name, summed in (("catastrophe", Summed.CATASTROPHE), ("excess", Summed.EXCESS)):
        rows[name] = own.latest(getattr(own.found, name))[own.measure]
        rows[f"{name}_row_id"] = own.row_ids(summed, gross["period"])
    return rows


def _large_claims(own: CoverageLosses) -> pd.DataFrame:
    claims = own.found.large_claims
    amounts = {"losses": claims[own.measure], "excess": claims[f"excess_{own.measure}"]}
    return own.keys(Summed.EXCESS, claims).assign(claim=claims["claim"], **amounts)


def _events(own: CoverageLosses) -> pd.DataFrame:
    events = own.found.events
    kept = {name: events[name] for name in ("event", "first_day", "last_day", "claims")}
    return own.keys(Summed.CATASTROPHE, events).assign(**kept, losses=events[own.measure])


def _unplaced(own: CoverageLosses) -> Iterator[DataQuestion]:
    if count := own.found.unplaced_claims:
        amount = own.found.unplaced_losses
        yield DataQuestion(
            edit="claims_in_no_policy_year",
            dimension=Dimension.COMPLETENESS,
            dataset=CLAIM_TRANSACTIONS,
            message=f"No policy's term holds {counted(count, 'claim')}"
            f"{f' of {own.coverage}' if own.coverage else ''}, with {dollars(amount)} of losses. "
            "They are in no policy year, and so are left out. Check that both extracts give the "
            "policy's number, and give it alike.",
            facts={"coverage": own.coverage, "count": count, "amount": amount},
            column="policy",
            dollars=amount,
        )


def _is_whole(books: Books, rows: pd.DataFrame) -> "pd.Series[bool]":
    """An extract of what was booked from some day on has only scraps of the years before."""
    assert books.claims is not None
    start = books.claims.first_booked
    starts_late = not books.has_snapshots and (start - books.claims.first_day).days > _A_YEAR
    is_whole = [
        not starts_late or year.first_month >= month_number(start) for year in rows["period"]
    ]
    return pd.Series(is_whole, index=rows.index, dtype=bool)


def excess_history(own: CoverageLosses) -> pd.DataFrame:
    """Rows of `excess_losses`. Its losses hold what the load is applied to, with the excess."""
    capped, excess = own.latest(own.found.capped), own.latest(own.found.excess)[own.measure]
    losses = capped[own.measure] + excess
    if own.books.request.of(own.coverage).with_expense:
        losses += own.expense(capped)
    rows = own.keys(Summed.NON_CATASTROPHE, capped).assign(
        losses=losses,
        excess_losses=excess,
        excess_losses_row_id=own.row_ids(Summed.EXCESS, capped["period"]),
    )
    return rows[_is_whole(own.books, capped) & (losses.cumsum() > 0)]


def catastrophe_history(own: CoverageLosses) -> pd.DataFrame:
    """Rows of `catastrophe_history`, for the accident years that have ended."""
    books, rules = own.books, own.books.loss_rules(own.coverage)
    summed = Summed.CATASTROPHE
    if rules.basis == "policy":
        own = coverage_losses(books, own.coverage, replace(rules, basis="accident", cap=None))
        summed = Summed.ACCIDENT_YEAR
    gross, apart, events = (
        own.latest(own.found.gross),
        own.latest(own.found.catastrophe),
        own.found.events,
    )
    modelled = [name.lower() for name in books.request.settings.modelled_events]
    events = events[~events["event"].astype("str").str.lower().isin(modelled)]
    costs = (events[own.measure] + own.expense(events)).groupby(events["period"]).sum()
    other = gross[own.measure] + own.expense(gross) - apart[own.measure] - own.expense(apart)
    rows = own.keys(Summed.ACCIDENT_YEAR, gross).assign(
        catastrophe_losses=[float(costs.get(period, 0)) for period in gross["period"]],
        catastrophe_losses_row_id=own.row_ids(summed, gross["period"]),
        non_catastrophe_losses=other.where(other > 0),
    )
    return rows[_is_whole(books, gross) & (gross["age_months"] >= 12) & (other.cumsum() > 0)]
