"""Catastrophe models' loss tables, return periods, and property loads."""
