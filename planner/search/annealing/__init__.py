"""Simulated annealing over channels, paths and rates together."""
