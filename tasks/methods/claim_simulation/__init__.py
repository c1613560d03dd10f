"""A liability line's lags, counts and costs, simulated claim by claim (Sahasrabuddhe 2007)."""
