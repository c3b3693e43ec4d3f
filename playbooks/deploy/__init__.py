"""Putting a plan on all nodes together."""
