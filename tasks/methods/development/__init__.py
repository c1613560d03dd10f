"""Developing losses to ultimate: the chain ladder, tails, expected losses and their errors."""
