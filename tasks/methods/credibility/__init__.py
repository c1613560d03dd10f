"""Credibility: how much weight experience gets, and what gets the rest."""
