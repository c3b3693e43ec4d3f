"""The traffic of a running mesh."""
