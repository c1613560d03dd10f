"""Excess ratios and excess tails, from the distributions that the claims are drawn from."""

import numpy as np
import pandas as pd

from ratefiling.demo.synthetic import days, injuries
from ratefiling.demo.synthetic.aggregate_calls import REPORTS
from ratefiling.demo.synthetic.injuries import HAZARD_GROUPS, INJURIES, claims_per_dollar
from ratefiling.demo.synthetic.world import WAGE_GROWTH, SyntheticState, random_stream

_THRESHOLDS = 1e6 * np.array([0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10])


def excess_ratios(state: SyntheticState, policy_year: int) -> pd.DataFrame:
    """True excess ratios by hazard group, at the average cost level of a policy year's claims."""
    thresholds = np.append(_THRESHOLDS, [15e6, 20e6])
    frequency = state.over_policy_year(policy_year, state.frequency_level).sum()
    indemnity, medical = (
        state.over_policy_year(policy_year, state.frequency_level * level).sum() / frequency
        for level in (state.indemnity_level, state.medical_level)
    )
    means, excesses = [], []
    for injury in INJURIES:
        level = injury.indemnity_share * indemnity + (1 - injury.indemnity_share) * medical
        means.append(level * injury.size.mean)
        excesses.append(level * injury.size.excess(thresholds / level))
    claims = state.base_year_losses * frequency * claims_per_dollar(state.hazard_mix)
    losses = claims @ means
    return pd.DataFrame(
        {
            "hazard_group": np.repeat(list(HAZARD_GROUPS), len(thresholds)),
            "threshold": np.tile(thresholds, len(losses)).astype(np.int64),
            "excess_ratio": (claims @ excesses / losses[:, None]).ravel().round(4),
            "expected_losses": np.repeat(losses, len(thresholds)).round().astype(np.int64),
        }
    )


def excess_tails(valuation_year: int) -> pd.DataFrame:
    """Countrywide excess tails from the last report but one, in the dollars of its year."""
    report = REPORTS - 1
    level = (1 + WAGE_GROWTH) ** (valuation_year - report + 1 - days.BASE_YEAR)
    limits = _THRESHOLDS / level
    counts = claims_per_dollar(injuries.COUNTRYWIDE_HAZARD_MIX).sum(axis=0)
    # Sizes are integrated exactly, and the share reported over a fixed sample of claims' courses.
    random, sample = random_stream(0, "excess tails"), 20_000
    ultimate = reported = 0.0
    ultimate_excess, reported_excess = np.zeros((2, len(limits)))
    for count, injury in zip(counts, INJURIES, strict=True):
        known = report - random.random(sample) - injuries.draw_report_lag_years(random, sample)
        paid = injuries.paid_share(known, injury.draw_years_open(random, sample))
        adequacy = injuries.reserve_adequacy(known) * injuries.draw_reserve_error(random, sample)
        share = (paid + (1 - paid) * adequacy)[:, None]
        ultimate += count * injury.size.mean
        reported += count * injury.size.mean * share.mean()
        ultimate_excess += count * injury.size.excess(limits)
        reported_excess += count * (share * injury.size.excess(limits / share)).mean(axis=0)
    return pd.DataFrame(
        {
            "threshold": _THRESHOLDS.astype(np.int64),
            "excess_ratio": (ultimate_excess / ultimate).round(4),
            "from_report": report,
            "excess_tail": (ultimate_excess / reported_excess).round(4),
            "uncapped_tail": round(ultimate / reported, 4),
        }
    )
