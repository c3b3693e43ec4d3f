"""Samples and run folders on disk."""
