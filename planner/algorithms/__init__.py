"""The algorithms that choose channels and paths."""
