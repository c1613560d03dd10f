"""The one engine that rates risks by a manual, with the results of exact decimal arithmetic."""

from tasks.methods.rating.base_rates import PremiumTarget, premium_of, solve_base_rates
from tasks.methods.rating.engine import MatchedRisks, RatedRisks, match, rate
from tasks.methods.rating.tracing import PremiumTrace, TraceLine, trace, trace_listing
from tasks.methods.rating.writing import manual_files

__all__ = [
    "MatchedRisks",
    "PremiumTarget",
    "PremiumTrace",
    "RatedRisks",
    "TraceLine",
    "manual_files",
    "match",
    "premium_of",
    "rate",
    "solve_base_rates",
    "trace",
    "trace_listing",
]
