"""The bureau's large loss limiting, after Daley (2007): limit each claim, and load for the excess.

step.py does it in order. catastrophes.py finds the events that come out whole. limits.py sets a
filing's thresholds (thresholds.py), its provision for the excess (excess_ratio.py) and its limited
tail (capped_tail.py). limit_claims.py limits each claim, subtraction.py takes the excess out of the
calls, and latest_losses.py shows what is left.
"""
