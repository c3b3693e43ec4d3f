"""Searching channels, paths and rates together. `best`, `exact` and replanning are built on these."""
