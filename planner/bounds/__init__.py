"""Upper bounds on the goodput of any plan."""
