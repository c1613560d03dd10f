"""The claims of a synthetic book, as a claim system's reserves, payments and salvage.

Counts and sizes are drawn by strata, so that a small book comes as near its true costs as a much
larger one would.
"""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
import pandas as pd

from ratefiling.demo.book import SyntheticBook
from ratefiling.demo.insurer import DemoCoverage

_DAYS = 365.25
_NORMAL = NormalDist()
_WRECKED = 0.15  # of collision claims
_SALVAGE = 0.25  # of a wreck's net cost
_STORM_CLAIM = 11_000
_STORMS_A_YEAR = 2


def claims_of(book: SyntheticBook, cover: DemoCoverage) -> pd.DataFrame:
    """The transactions of a coverage's claims, other than those of storms."""
    terms = book.terms(cover).sort_values("frequency", kind="stable")
    mix = terms[terms["term_effective"].dt.year == book.years[0]]
    frequency = terms["frequency"].to_numpy() / mix["frequency"].mean()
    severity = terms["severity"].to_numpy() / np.average(mix["severity"], weights=mix["frequency"])
    starts, ends = (terms[name].to_numpy("M8[D]") for name in ("term_effective", "covered_until"))
    years = []
    for year in book.years:
        random = book.insurer.draws(f"{cover.name} claims", year)
        first, last = np.datetime64(f"{year}-01-01"), np.datetime64(f"{year + 1}-01-01")
        start = np.maximum(starts, first)
        days = (np.minimum(ends, last) - start).astype(int).clip(0)
        expected = np.cumsum(frequency * days / _DAYS * cover.claims_at(year + 0.5))
        rows = np.searchsorted(expected, np.arange(random.random(), expected[-1]))
        accident = start[rows] + random.integers(days[rows])
        strata = (random.permutation(len(rows)) + random.uniform(0.25, 0.75, len(rows))) / len(rows)
        luck = np.exp(cover.spread * np.array([_NORMAL.inv_cdf(share) for share in strata]))
        size = severity[rows] * luck
        size *= cover.severity_at(year + 0.5) / size.mean()
        if cover.limit:
            size = np.minimum(size, terms[cover.limit].iloc[rows].to_numpy())
        years.append(_drawn(terms["policy"].iloc[rows], accident, size, random))
    return _transactions(pd.concat(years).assign(catastrophe=""), cover)


def share_within_limits(book: SyntheticBook, cover: DemoCoverage) -> float:
    """The expected share of the filing year's lognormal losses that the policies' limits pay."""
    if not cover.limit:
        return 1.0
    risks, spread = book.risks, cover.spread
    losses = risks["frequency"] * risks["severity"]
    relativity = risks["severity"] * risks["frequency"].sum() / losses.sum()
    ratio = risks[cover.limit] / (relativity * cover.severity_at(book.insurer.filing_year + 1))
    score = np.log(ratio) / spread + spread / 2
    shares = (score - spread).map(_NORMAL.cdf) + ratio * (-score).map(_NORMAL.cdf)
    return float(np.average(shares, weights=losses))


def storm_claims(book: SyntheticBook, losses: Mapping[int, int]) -> pd.DataFrame:
    """The transactions of spring and summer storms, which add up to each year's `losses`."""
    (cover,), storms = book.insurer.covers, []
    terms = book.terms(cover)
    for year, total in losses.items():
        random = book.insurer.draws("storm claims", year)
        for number, amount in enumerate(total * random.dirichlet([3] * _STORMS_A_YEAR), 1):
            day = np.datetime64(f"{year}-{2 + 2 * number:02}-01") + random.integers(60)
            is_exposed = (terms["term_effective"] <= day) & (terms["covered_until"] > day)
            count = 1 + int(amount / _STORM_CLAIM)
            struck = terms["policy"][is_exposed].sample(count, random_state=random)
            sizes = amount * random.dirichlet([2] * count)
            claims = _drawn(struck, np.full(count, day), sizes, random)
            storms.append(claims.assign(catastrophe=f"{year % 100}{number:02}"))
    return _transactions(pd.concat(storms), cover)


def _drawn(
    policies: pd.Series, days: np.ndarray, sizes: np.ndarray, random: np.random.Generator
) -> pd.DataFrame:
    """Claims, with the chances that shape their handling."""
    count = len(sizes)
    return pd.DataFrame(
        {
            "policy": policies.to_numpy(),
            "accident_date": days,
            "size": sizes.round(2),
            "slowness": random.gamma(3, 1 / 3, count),
            "adequacy": random.uniform(0.8, 1.2, count),
            "is_wrecked": random.random(count) < _WRECKED,
        }
    )


def _transactions(claims: pd.DataFrame, cover: DemoCoverage) -> pd.DataFrame:
    """Each claim is reserved short, put right half way, and paid at once when it is settled."""
    claims = claims.reset_index(drop=True)
    years = claims["slowness"] * sum(1 - share for share in cover.paid)
    days = _DAYS * years.clip(upper=len(cover.paid) - 1.5)
    reported, revised, settled = (
        claims["accident_date"] + pd.to_timedelta(np.ceil(days * share), "D")
        for share in (0.05, 0.5, 1)
    )
    has_salvage = claims["is_wrecked"] & (cover.name == "collision")
    salvage = (claims["size"] * _SALVAGE * has_salvage).round(2)
    paid = claims["size"] + salvage
    first = (paid * cover.reported[0] * claims["adequacy"]).round()
    numbers = cover.name[:3].upper() + claims["catastrophe"] + (claims.index + 100_001).astype(str)
    claims = claims.assign(claim=numbers, coverage=cover.name, report_date=reported)
    steps = [
        ("reserve_change", reported, first),
        ("reserve_change", revised, paid - first),
        ("paid_loss", settled, paid),
        ("reserve_change", settled, -paid),
        ("salvage", settled + pd.Timedelta(days=14), -salvage),
    ]
    rows = pd.concat(
        claims.assign(transaction_type=kind, transaction_date=day, transaction_amount=amount)
        for kind, day, amount in steps
    )
    return rows.round({"transaction_amount": 2}).query("transaction_amount != 0")
