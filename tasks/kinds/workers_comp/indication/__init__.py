"""The indicated change in loss costs, and its sensitivity to other choices."""
