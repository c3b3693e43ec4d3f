"""The mesh in numbers: links, interference, routes and rates."""
