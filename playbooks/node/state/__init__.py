"""A node's state, the state that it should be in, and the steps between two states."""
