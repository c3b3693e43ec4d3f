"""Probes that read a node, and the parsers of their output."""
