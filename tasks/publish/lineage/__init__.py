"""Storing where every figure came from, and following it back."""
