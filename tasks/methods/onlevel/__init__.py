"""Bringing premium and benefits to the current level."""
