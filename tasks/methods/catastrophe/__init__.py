"""Catastrophe model output, and the provisions and loads that are made from it."""
