"""One node: what it is, what it should be, and a safe way from one to the other."""
