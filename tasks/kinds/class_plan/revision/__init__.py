"""Revising a rate manual: its tables, fee and base rates, their impact, and the rate pages.

step.py has the order of the work.
"""
