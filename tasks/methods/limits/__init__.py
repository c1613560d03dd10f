"""Increased limit factors and deductible credits, from claims that their policies cut short.

Werner and Modlin, Basic Ratemaking (2016), chapter 11.
"""
