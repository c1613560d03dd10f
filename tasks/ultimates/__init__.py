"""Estimates of ultimate losses and their uncertainty, on many triangles at once."""
