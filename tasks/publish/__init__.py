"""From a calculated filing to its documents and its stored lineage."""
