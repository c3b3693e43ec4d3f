"""Maps: nodes as points, and links as lines."""
