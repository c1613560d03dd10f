"""Developing premium, losses and claims to ultimate."""
