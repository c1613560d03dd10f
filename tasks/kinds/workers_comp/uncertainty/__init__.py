"""How far a loss cost indication may move: its range, estimate paths and hindsight."""
