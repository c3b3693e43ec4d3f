"""From a plan to configured nodes, over SSH."""
