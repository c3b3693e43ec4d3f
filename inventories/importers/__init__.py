"""Other tools' topologies, hosts and traffic, read into an inventory."""
