"""Catastrophe models' loss tables, return periods, charges on payroll, and property loads."""
