"""The indicated change."""
