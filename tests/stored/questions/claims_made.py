"""Faults in the toy claims-made book."""

import pandas as pd

from flows.kinds.claims_made.steps import count_claims, price_base_class
from tasks.core.context import new_context
from tasks.kinds.claims_made.book import open_book
from tasks.kinds.claims_made.edits import questions_on
from tests import claims_made_toy as toy
from tests.stored.questions.reviewed import ingested, spec_of, with_tables

SPEC = """
kind = "claims_made"
incidents_reported = "first_year"
experience = { basic_limit = 100_000, years = 3 }
lag.table = { by_year = [0.5, 0.8, 1.0], reason = "A study." }
free_tail = { load = 0.05, reason = "As last year." }
underwriting.categories.all = { ratio = 0.25, reason = "Test." }
profit = { provision = 0.05, reason = "Test." }
select.adjustment_expense.unallocated = { value = 0.1, reason = "Test." }
"""
FACTORS = ["class_factor", "territory_factor", "credit_factor", "limit_factor"]


def cases(folder):
    spec = spec_of(SPEC)
    data = ingested(
        folder,
        spec,
        liability_claims=pd.concat(map(toy.loss_run, (2024, 2025))),
        liability_exposures=toy.exposures(),
        claims_made_insureds=toy.insureds(),
    )
    claims, exposures = data.tables["liability_claims"], data.tables["liability_exposures"]
    insureds = data.tables["claims_made_insureds"]

    def asked(spec=spec, **tables):
        context = new_context(spec, with_tables(data, **tables))
        counts = count_claims(context, open_book(context))
        pricing = price_base_class(context, counts, with_exhibits=False)
        return spec, questions_on(counts, pricing, context.data.tables["claims_made_insureds"])

    for case, count in {"one row of each": 1, "two rows of each": 2}.items():
        blank = insureds.head(1).assign(**dict.fromkeys(FACTORS, float("nan")))
        low = insureds.tail(1).assign(**dict.fromkeys(FACTORS, 0.8))
        faulty = pd.concat([blank, low] * count, ignore_index=True)
        yield case, *asked(liability_claims=_changed(claims, count), claims_made_insureds=faulty)

    for case, slips in {"one year's exposure": [30_000], "two years'": [3_000, 300]}.items():
        slipped = exposures.assign(exposure=[*slips, *[1000.0] * (8 - len(slips))])
        yield f"{case} slips", *asked(liability_exposures=slipped)

    is_incident = claims["assertion_date"].isna() & (claims["valuation"].dt.year == 2025)
    incidents = claims.index[is_incident]
    selected = 'select.acceleration = { value = 0.25, reason = "Test." }'
    for case, kept, text in [
        ("one incident", 1, selected),
        ("three incidents", 3, selected),
        ("three incidents, to more decimals", 3, f'{selected}\nrounding.decimals."assign*" = 4'),
    ]:
        yield case, *asked(spec_of(SPEC, text), liability_claims=claims.drop(incidents[kept:]))


def _changed(claims, count):
    """The latest run has claims dropped, asserted in another year, and before the exposure."""
    claims, is_latest = claims.copy(), claims["valuation"].dt.year == 2025

    def latest(prefix):
        numbers = [f"{prefix}-{number}" for number in range(count)]
        return is_latest & claims["claim_number"].isin(numbers)

    claims.loc[latest("2021-00"), "assertion_date"] = pd.Timestamp("2022-01-01")
    claims.loc[latest("2022-00"), "accident_date"] = pd.Timestamp("2019-03-01")
    return claims[~latest("2020-00")]
