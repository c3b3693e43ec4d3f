"""Shell text for nodes, and their replies."""
