"""How far estimates may move: the path of an ultimate, and the range on an indication."""
