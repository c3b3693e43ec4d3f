"""Files of what nodes have answered, for those who have no access to the nodes."""
