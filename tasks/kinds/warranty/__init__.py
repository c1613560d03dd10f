"""Extended warranties, with miles as the exposure (Kerper and Bowron, 2007)."""
