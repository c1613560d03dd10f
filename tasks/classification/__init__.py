"""Who pays the overall change: models of risk, relativities and rates by class."""
