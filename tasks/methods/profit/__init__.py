"""The profit provision, from the return on a company that writes one policy (Robbin, 2007)."""
