"""From an inventory to a plan of channels, paths and rates. No network, no terminal."""
