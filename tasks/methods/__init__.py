"""Actuarial methods. None knows a kind of filing."""
