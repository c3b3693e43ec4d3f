"""One sample: running the streams, and judging what came back."""
