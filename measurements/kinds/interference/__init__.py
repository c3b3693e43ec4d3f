"""Two radios of one node against each other."""
