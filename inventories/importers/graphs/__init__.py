"""Graph files, and the nodes and links in them."""
