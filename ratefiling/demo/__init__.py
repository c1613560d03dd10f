"""Example projects: one on synthetic data with a known answer, one on Schedule P."""
