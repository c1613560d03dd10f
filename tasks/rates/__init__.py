"""From loss costs to rates: underwriting expense, profit and multipliers."""
