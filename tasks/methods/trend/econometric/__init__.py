"""Cummins and Powell's (1980) regressions of a series on an economic index."""
