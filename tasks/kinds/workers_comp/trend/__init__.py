"""Fitting and selecting the trends in the calls' loss ratios."""
