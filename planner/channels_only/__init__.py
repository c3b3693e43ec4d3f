"""Channels for a mesh whose own routing daemon chooses the paths."""
