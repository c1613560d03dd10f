"""On-level factors by the parallelogram method, from a history of changes in level."""
