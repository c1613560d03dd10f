"""Recurring property and casualty rate filings."""
