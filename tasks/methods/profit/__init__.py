"""The profit provision: given, from Robbin's (2007) single-policy company, or a risk load."""
