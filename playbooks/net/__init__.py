"""A node's addresses, routes and rules."""
