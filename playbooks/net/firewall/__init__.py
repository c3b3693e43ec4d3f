"""What a mesh with gateways or clients needs of a node's firewall."""
