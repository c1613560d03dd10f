"""An insurer's own rate indication for any line, coverage by coverage."""
