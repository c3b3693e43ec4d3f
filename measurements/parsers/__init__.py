"""Readers of other programs' output."""
