"""The typed inventory, and what follows from it."""
