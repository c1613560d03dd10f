"""Fitting and selecting trends."""
