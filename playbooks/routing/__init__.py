"""The ways in which packets find their paths: the plan's static routes, or babeld's."""
