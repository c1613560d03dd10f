"""Ultimates for many triangles at once, each borrowing strength from its peers."""
