"""Recognising, validating and loading the files that users have."""
