"""Developing the calls' premium, losses and claims to ultimate."""
