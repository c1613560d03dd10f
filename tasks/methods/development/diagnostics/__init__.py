"""Tests of a triangle for a change in claims practice, and what they say to the actuary."""
