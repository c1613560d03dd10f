"""Seeded synthetic transactions, in the canonical shape."""

import random
from dataclasses import asdict, dataclass, fields, replace
from datetime import date, timedelta
from itertools import count

import pyarrow as pa

from tasks.intake.transactions.claims import AMOUNTS

_NAMES = count()


@dataclass(frozen=True)
class PremiumRow:
    policy: str
    term_effective: date
    term_expiry: date
    written_premium: float
    written_exposure: float | None = None
    transaction_effective: date | None = None
    booked_date: date | None = None
    coverage: str | None = None
    unit: str | None = None
    territory: str | None = None
    state: str | None = "IA"
    line: str | None = "auto"


@dataclass(frozen=True)
class ClaimRow:
    claim: str
    accident_date: date
    transaction_date: date
    paid_loss: float | None = 0
    reserve_change: float | None = 0
    paid_alae: float | None = None
    alae_reserve_change: float | None = None
    salvage: float | None = None
    subrogation: float | None = None
    report_date: date | None = None
    status: str | None = None
    coverage: str | None = None
    policy: str | None = None
    unit: str | None = None
    occurrence: str | None = None
    catastrophe: str | None = None
    state: str | None = "IA"
    line: str | None = "auto"


def as_sql(connection, rows):
    """A query for the rows, whose ids count from 1."""
    records = [{**asdict(row), "row_id": number} for number, row in enumerate(rows, 1)]
    if isinstance(rows[0], PremiumRow):
        for record in records:
            record["transaction_effective"] = start = (
                record["transaction_effective"] or record["term_effective"]
            )
            record["booked_date"] = record["booked_date"] or start
    connection.register(name := f"book_{next(_NAMES)}", pa.Table.from_pylist(records))
    casts = [f"{field.name}::{_type(field)} AS {field.name}" for field in fields(rows[0])]
    connection.execute(
        f"CREATE TABLE {name}_typed AS SELECT row_id, {', '.join(casts)} FROM {name}"
    )
    return f"SELECT * FROM {name}_typed"


def _type(field):
    if field.name in (*AMOUNTS, "written_premium"):
        return "DECIMAL(18, 4)"
    if field.name == "written_exposure":
        return "DOUBLE"
    return "DATE" if "date" in str(field.type) else "VARCHAR"


def after(day, days):
    return day + timedelta(days)


def premium_book(seed):
    """Terms of 2020 to 2022, some endorsed, cancelled or audited, and some booked late or early."""
    draw, rows = random.Random(seed), []
    for number in range(60):
        start = after(date(2020, 1, 1), draw.randrange(1096))
        days = draw.choice([181, 365, 365, 730])
        first = PremiumRow(
            f"P{number}",
            start,
            after(start, days),
            draw.randrange(30000, 200000) / 100,
            days / 365,
            start,
            after(start, draw.randrange(-30, 20)),
            coverage=draw.choice(["liability", "collision", None]),
            territory=draw.choice("AB"),
        )
        rows.append(first)
        day = after(start, elapsed := draw.randrange(1, days))
        left, kind = 1 - elapsed / days, draw.choice(["none", "endorse", "cancel", "audit"])
        changed = replace(
            first, transaction_effective=day, booked_date=after(day, draw.randrange(99))
        )
        if kind == "endorse":
            rows.append(replace(changed, written_premium=draw.randrange(1, 90), written_exposure=0))
        elif kind == "cancel":
            refund, exposure = round(-left * first.written_premium, 2), -left * days / 365
            rows.append(replace(changed, written_premium=refund, written_exposure=exposure))
        elif kind == "audit":
            late = after(first.term_expiry, draw.randrange(120))
            dates = {"transaction_effective": draw.choice([start, late]), "booked_date": late}
            rows.append(replace(first, written_premium=77.0, written_exposure=0.1, **dates))
    return rows


def claim_book(seed):
    """Claims of 2020 to 2022 that are reserved, paid, recovered on, closed and reopened."""
    draw, rows = random.Random(seed), []
    for number in range(40):
        accident = after(date(2020, 1, 1), draw.randrange(1096))
        code = draw.choice([None] * 6 + ["hail"])
        for part in range(draw.choice([1, 1, 2])):
            day = report = after(accident, draw.randrange(150))
            coverage, reserve = draw.choice(["liability", "collision"]), 0
            for move in range(draw.randrange(1, 6)):
                left = draw.choice([0, draw.randrange(9000)]) if move else draw.randrange(1, 9000)
                amounts = (
                    draw.randrange(4000) * bool(move),
                    left - reserve,
                    draw.randrange(300),
                    0,
                )
                recoveries = (draw.choice([0, 0, 150 * move]), draw.choice([0, 0, 400 * move]))
                row = ClaimRow(f"C{number}-{part}", accident, day, *amounts, *recoveries, report)
                rows.append(
                    replace(row, coverage=coverage, occurrence=f"O{number}", catastrophe=code)
                )
                reserve, day = left, after(day, draw.randrange(1, 200))
    return rows
