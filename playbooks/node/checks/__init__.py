"""What keeps a node from being deployed to, and how to fix it."""
