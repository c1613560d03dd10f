"""Restating the calls' premium at current loss costs."""
