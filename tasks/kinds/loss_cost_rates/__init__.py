"""From loss costs to rates: full rates, assigned risk rates and a carrier's multiplier."""
