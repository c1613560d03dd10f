"""Faults in small books of policies, and rating plans that are not the last filing's."""

import pandas as pd

from tasks.core.context import new_context
from tasks.kinds.class_plan.book import open_book
from tasks.kinds.class_plan.last_filing import questions_on_current_plan
from tests.class_plan_book import CHANGE, spec_of
from tests.stored.questions.reviewed import after_filing, ingested, with_tables

POLICIES = {
    "policy": ["A", "B", "C", "D", "E"],
    "year": [2024, 2024, 2024, 2024, 2025],
    "exposure": [1, 0, 1.5, 1, 1],
    "claim_count": [1, 1, 3, 0, 0],
    "zone": ["City", "City", "city", "Farm", "Farm"],
}
CLAIMS = {"policy": ["A", "B", "C", "C", "Z"], "year": 2024, "amount": [100, 70.5, 300, -20, 50]}
ZONE = "[class_plan.variables.zone]"
SETTINGS = {
    "one of each": "",
    "exposure cut and own counts": '[class_plan]\nlong_exposure = "cap"\nclaim_counts = "policies"',
    "a term of one month": "policy_term_months = 1",
}
LAST_FILING = {"class_plan.base_rate.proposed": 1234.5, "summary.selected_change": 0.05}
PLANS = {
    "another plan": (1100.0, None),
    "no plan": (None, None),
    "another plan than approved": (1100.0, 0.02),
    "no plan after an approval": (None, 0.02),
}


def cases(folder):
    spec = spec_of(CHANGE, ZONE)
    data = ingested(folder, spec, policies=POLICIES, policy_claims=CLAIMS)
    for case, text in SETTINGS.items():
        yield case, *_opened(spec_of(CHANGE, ZONE, text), data)

    policies, claims = data.tables["policies"], data.tables["policy_claims"]
    many = with_tables(data, policies=_copies(policies), policy_claims=_copies(claims))
    yield "over a thousand of each", *_opened(spec, many)

    zones = [f"{name}{number}" for number in range(7) for name in ("{Zone} ", "{zone}  ")]
    zones += ["5", "5.0", "05", "O'Hare", "o'hare"]
    others = _copies(policies.tail(1), len(zones)).assign(
        zone=zones, year=pd.array(range(1980, 1980 + 2 * len(zones), 2), "Int64")
    )
    long_lists = with_tables(data, policies=pd.concat([policies, others], ignore_index=True))
    yield "long lists", *_opened(spec, long_lists)
    few = pd.concat([policies, others.tail(5)], ignore_index=True)
    yield "short lists", *_opened(spec, with_tables(data, policies=few))

    context = after_filing(spec, data, LAST_FILING)
    for case, (base_rate, approved) in PLANS.items():
        yield case, spec, list(questions_on_current_plan(context, base_rate, approved))


def _opened(spec, data):
    return spec, open_book(new_context(spec, data).papers, spec, spec.class_plan, data).questions


def _copies(rows, count=1_001):
    copies = rows.loc[rows.index.repeat(count)].reset_index(drop=True)
    return copies.assign(policy=copies["policy"] + (copies.index % count).astype(str))
