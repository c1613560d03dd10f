"""Claim-level simulation of a liability line, after Sahasrabuddhe (2007)."""
