"""From configured nodes to samples, and from samples to tables."""
