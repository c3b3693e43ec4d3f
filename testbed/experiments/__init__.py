"""Experiments: every combination of some inventories, algorithms, settings and seeds."""
