"""The tables of `calc triangle`."""

from collections.abc import Iterator

import pandas as pd

from flows.calc.extracts import shown_period
from schemas.report import Heading, Listing
from schemas.wording import dollars
from schemas.worksheet import Unit
from tasks.core.periods import PERIOD_NAMES
from tasks.intake.transactions.claims import LossRules
from tasks.intake.transactions.triangles import COUNTS, LAYERS, LOSSES, Triangles

_AGES_ACROSS = 12
_MOST_CLAIMS = 100
_TITLES = {
    "paid": "Paid losses",
    "reported": "Reported losses",
    "paid_alae": "Paid allocated expense",
    "reported_alae": "Reported allocated expense",
    "salvage": "Salvage",
    "subrogation": "Subrogation",
    "claims": "Reported claims",
    "closed_claims": "Closed claims",
    "open_claims": "Open claims",
    "claims_with_payment": "Claims with payment",
    "closed_with_payment": "Claims closed with payment",
}


def triangle_listings(cells: pd.DataFrame, rules: LossRules, suffix: str = "") -> Iterator[Listing]:
    """Each measure that the file gives, with as many ages at a time as fit across a page."""
    ages = sorted(set(cells["age_months"]))
    for measure, title in _TITLES.items():
        if cells[measure].isna().all():
            continue
        unit = Unit.COUNT if measure in COUNTS else Unit.DOLLARS
        notes = [_contents(rules)] if measure in LOSSES else []
        wide = cells.pivot(index="period", columns="age_months", values=measure)
        for start in range(0, len(ages), _AGES_ACROSS):
            across = ages[start : start + _AGES_ACROSS]
            rows = [
                [shown_period(period), *(None if pd.isna(value) else value for value in values)]
                for period, *values in wide[across].dropna(how="all").itertuples()
            ]
            headings = [_origins(cells, rules), *(Heading(str(age), unit) for age in across)]
            more = ", continued" if start else ""
            yield Listing(f"{title} by age in months{suffix}{more}", headings, rows, notes)


def _origins(cells: pd.DataFrame, rules: LossRules) -> Heading:
    return Heading(f"{rules.basis.title()} {PERIOD_NAMES[12 // cells['period'].iloc[0].per_year]}")


def _contents(rules: LossRules) -> str:
    parts = [
        f"{'With' if rules.with_alae else 'Without'} allocated expense",
        f"{'net' if rules.net_of_recoveries else 'gross'} of salvage and subrogation",
    ]
    if rules.catastrophes.codes or rules.catastrophes.events:
        parts.append("without catastrophes")
    if rules.cap and isinstance(rules.cap.amount, int | float):
        parts.append(f"capped at {dollars(rules.cap.amount)} for each {rules.cap.per}")
    return f"{'; '.join(parts)}."


def loss_listings(found: Triangles, rules: LossRules) -> Iterator[Listing]:
    """The way from gross to capped losses, and the events and large claims that were set apart."""
    if not (rules.cap or rules.catastrophes.codes or rules.catastrophes.events):
        return
    measure = "reported" if found.gross["reported"].notna().any() else "paid"
    title, origins = _TITLES[measure], _origins(found.gross, rules)
    is_latest = found.gross["valuation"] == found.gross["valuation"].max()
    amounts = [getattr(found, layer)[measure][is_latest] for layer in LAYERS]
    labels = map(shown_period, found.gross["period"][is_latest])
    yield Listing(
        f"{title}, from gross to capped",
        [origins, *(Heading(layer.title(), Unit.DOLLARS) for layer in LAYERS)],
        [*zip(labels, *amounts, strict=True), ["Total", *(column.sum() for column in amounts)]],
    )
    if len(found.events):
        yield _events(found.events, origins, measure)
    if len(found.large_claims):
        yield _large_claims(found.large_claims, origins, measure)


def _events(events: pd.DataFrame, origins: Heading, measure: str) -> Listing:
    texts = map(Heading, ["Event", "First accident", "Last accident"])
    figures = Heading("Claims", Unit.COUNT), Heading(_TITLES[measure], Unit.DOLLARS)
    rows = []
    for event in events.to_dict("records"):
        days = (f"{event[day]:%Y-%m-%d}" for day in ("first_day", "last_day"))
        period = shown_period(event["period"])
        rows.append([period, event["event"], *days, event["claims"], event[measure]])
    return Listing("Catastrophes", [origins, *texts, *figures], rows)


def _large_claims(claims: pd.DataFrame, origins: Heading, measure: str) -> Listing:
    texts = map(Heading, ["Claim", "Accident"])
    figures = Heading(_TITLES[measure], Unit.DOLLARS), Heading("Excess", Unit.DOLLARS)
    rows = []
    for claim in claims.head(_MOST_CLAIMS).to_dict("records"):
        period, day = shown_period(claim["period"]), f"{claim['accident_date']:%Y-%m-%d}"
        rows.append([period, claim["claim"], day, claim[measure], claim[f"excess_{measure}"]])
    notes = [f"The largest {len(rows)} of {len(claims):,}."] if len(rows) < len(claims) else []
    return Listing("Large claims", [origins, *texts, *figures], rows, notes)
