"""Why the indication moved between two runs."""
