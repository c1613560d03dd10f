"""Relativities beside a GLM's: Sant's methods, smoothing, the MAX rule and capped claims."""
