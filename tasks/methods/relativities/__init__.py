"""Relativities beside a GLM's: Sant's methods, smoothing, and capping large claims."""
