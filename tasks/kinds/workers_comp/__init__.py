"""A bureau's workers' compensation loss costs, from the carriers' financial calls."""
