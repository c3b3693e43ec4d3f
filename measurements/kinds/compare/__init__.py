"""Plans against the single-channel baseline."""
