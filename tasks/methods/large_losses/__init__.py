"""What every kind of filing shares of limiting large losses."""
