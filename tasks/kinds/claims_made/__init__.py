"""Claims-made cover with incident reporting, after Pulis (2007)."""
