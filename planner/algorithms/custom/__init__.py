"""Algorithms that take a `Topology` and return channels: a user's own, and ours that are written that way."""
