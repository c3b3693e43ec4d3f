"""Working on nodes through the mesh itself, from the one node that the controller can reach."""
