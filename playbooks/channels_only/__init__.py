"""Changing only the channels of a mesh that its owner runs, with a routing daemon of its own."""
