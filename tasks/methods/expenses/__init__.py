"""Fixed and variable underwriting expense provisions, from a history or as given."""
