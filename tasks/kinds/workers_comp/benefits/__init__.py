"""Benefit changes: past ones, which restate losses, and those that a filing prices."""
