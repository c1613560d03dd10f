"""Catastrophes and large claims, after Daley (2007)."""
