"""The methods of the filings that turn loss costs into rates, in words."""

FULL_RATES = (
    "The change in loss costs, applied to the current target cost ratio, gives the projected cost "
    "ratio at current rates. That and fixed expense are divided by the share of premium that is "
    "left after variable expense and profit."
)
MULTIPLIER = (
    "Rates are loss costs times a multiplier. The formula multiplier is the modification and any "
    "loadings, over the share of premium that is left after expense, profit and any premium "
    "discount."
)
COMPOUNDING = "The change in rates compounds the change in loss costs with that in the multiplier."
