"""Choosing the data that a filing rests on, and naming what is left out."""
