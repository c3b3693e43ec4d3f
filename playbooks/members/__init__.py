"""Which machines belong to a mesh, and what was deployed on them, as the nodes themselves tell."""
