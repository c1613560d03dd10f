"""A small synthetic insurer's extracts, and the summaries that pandas makes of them by itself."""

import numpy as np
import pandas as pd

COVERAGES = {"collision": 400.0, "liability": 600.0}
CHANGES = {"2023-04-01": 0.05, "2025-02-01": 0.03}
STORM = ("2023-05-01", "2023-05-20")
DAY = pd.Timedelta(days=1)


def level_at(days):
    return np.prod(
        [np.where(days >= day, 1 + change, 1) for day, change in CHANGES.items()], axis=0
    )


def premium_transactions(rng):
    starts = pd.Timestamp("2019-01-01") + pd.to_timedelta(np.arange(120) * 3, "D")
    terms = pd.DataFrame(
        {
            "policy": f"P{n:05}",
            "term_effective": start + pd.DateOffset(years=k),
            "area": "AB"[n % 2],
        }
        for n, start in enumerate(starts)
        for k in range(8)
    )
    terms["term_expiry"] = terms["term_effective"] + pd.DateOffset(years=1)
    growth = 1.02 ** (terms["term_effective"].dt.year - 2019) * level_at(terms["term_effective"])
    rows = pd.concat(
        terms.assign(coverage=name, written_premium=(rate * growth).round(2), written_exposure=1.0)
        for name, rate in COVERAGES.items()
    )
    rows["transaction_effective"] = rows["booked_date"] = rows["term_effective"]
    endorsed = rows.iloc[rng.choice(len(rows), 80, replace=False)].copy()
    endorsed["transaction_effective"] += 100 * DAY
    endorsed["booked_date"] = endorsed["transaction_effective"] + 40 * DAY
    endorsed[["written_premium", "written_exposure"]] = 35.0, 0.0
    rows = pd.concat([rows, endorsed]).sort_values("booked_date", kind="stable")
    return rows[rows["booked_date"] <= "2026-12-31"].reset_index(drop=True)


def claim_transactions(rng, premium):
    terms = premium[premium["written_exposure"] > 0]
    rows = []
    for n, term in enumerate(terms.iloc[rng.choice(len(terms), 900)].itertuples()):
        day = term.term_effective + int(rng.integers(360)) * DAY
        cost, lag = round(rng.lognormal(6.2, 0.8), 2), int(rng.integers(30, 420))
        code = "H7" if n % 25 == 0 else None
        claim = (f"C{n:05}", term.policy, term.coverage, code, day)
        rows.append((*claim, day + 5 * DAY, 0, 0.8 * cost, 0, 0))
        rows.append((*claim, day + lag * DAY, cost, -0.8 * cost, 20, 0.1 * cost * (n % 7 == 0)))
    names = ["claim", "policy", "coverage", "catastrophe", "accident_date", "transaction_date"]
    rows = pd.DataFrame(
        rows, columns=[*names, "paid_loss", "reserve_change", "paid_alae", "salvage"]
    )
    rows = rows[rows["transaction_date"] <= "2026-12-31"].round({"reserve_change": 2, "salvage": 2})
    return rows.sort_values("transaction_date", kind="stable", ignore_index=True)


def earned(premium, first, last, valuation):
    """Each row's earned premium and exposure between two days."""
    rows = premium[premium["booked_date"] <= valuation]
    start, end = rows["transaction_effective"], rows["term_expiry"]
    days = (
        end.clip(upper=pd.Timestamp(last) + DAY) - start.clip(lower=pd.Timestamp(first))
    ).dt.days
    share = days.clip(lower=0) / (end - start).dt.days
    return (
        rows[["written_premium", "written_exposure"]]
        .mul(share, axis=0)
        .assign(coverage=rows["coverage"])
    )


def claims_at(claims, day, limit):
    """A row a claim, net of salvage. `limit` is a function of the accident year."""
    rows = claims[claims["transaction_date"] <= day].groupby("claim")
    found = rows[["coverage", "catastrophe", "accident_date"]].first()
    sums = rows[["paid_loss", "reserve_change", "paid_alae", "salvage"]].sum()
    found["year"], found["paid_alae"] = found["accident_date"].dt.year, sums["paid_alae"]
    found["is_storm"] = found["catastrophe"].notna() | found["accident_date"].between(*STORM)
    found["is_paid"], paid = sums["paid_loss"] > 0, sums["paid_loss"] - sums["salvage"]
    found["unlimited"] = paid + sums["reserve_change"]
    cap = found["year"].map(limit)
    return found.assign(paid=paid.clip(upper=cap), reported=found["unlimited"].clip(upper=cap))


def summaries(premium, claims, limit, first_loss_quarter):
    """The six data sets at the end of 2025, with storms out and claims capped."""
    valuation, years = "2025-12-31", range(2019, 2026)
    quarters = pd.period_range("2019Q1", "2025Q4", freq="Q")

    def earned_in(first, last):
        return earned(premium, first, last, valuation).groupby("coverage").sum()

    def kept(day):
        rows = claims_at(claims, day, limit)
        return rows[~rows["is_storm"]]

    by_year = pd.concat(earned_in(f"{y}-01-01", f"{y}-12-31").assign(year=y) for y in years)
    amounts = ["paid", "reported", "paid_alae", "claims"]
    triangle = pd.concat(
        kept(day)
        .assign(claims=1)
        .groupby(["coverage", "year"])[amounts]
        .sum()
        .assign(valuation=day)
        for day in (f"{year}-12-31" for year in years)
    )
    written = premium[premium["booked_date"] <= valuation]
    current = level_at(pd.Series([pd.Timestamp("2030-01-01")])) / level_at(
        written["term_effective"]
    )
    written = written.assign(
        period=written["transaction_effective"].dt.to_period("Q").astype(str),
        written_premium=written["written_premium"] * current,
    )
    paid = {q: kept(q.end_time).groupby("coverage")[["paid", "is_paid"]].sum() for q in quarters}
    loss_trend = pd.concat(
        (paid[q] - paid[q - 1])
        .set_axis(["losses", "claims"], axis=1)
        .assign(
            period=str(q), exposure=earned_in(q.start_time, q.end_time.date())["written_exposure"]
        )
        for q in quarters[quarters >= first_loss_quarter]
    )
    latest = claims_at(claims, valuation, limit)
    cost, is_storm = latest["unlimited"] + latest["paid_alae"], latest["is_storm"]
    history = latest.assign(
        losses=cost * ~is_storm,
        excess_losses=(latest["unlimited"] - latest["reported"]) * ~is_storm,
        non_catastrophe_losses=cost * ~is_storm,
        catastrophe_losses=cost * is_storm,
    ).groupby(["coverage", "year"])
    tables = {
        "company_premium": by_year.rename(columns=lambda name: name.replace("written", "earned")),
        "company_losses": triangle,
        "premium_trend_data": written.groupby(["coverage", "period"])[
            ["written_premium", "written_exposure"]
        ].sum(),
        "loss_trend_data": loss_trend,
        "excess_losses": history[["losses", "excess_losses"]].sum(),
        "catastrophe_history": history[["non_catastrophe_losses", "catastrophe_losses"]].sum(),
    }
    return {name: rows.reset_index() for name, rows in tables.items()}
