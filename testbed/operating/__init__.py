"""The loop that measures a running mesh, plans again, and changes the mesh when that pays."""
