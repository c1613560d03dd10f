"""Expense provisions."""
