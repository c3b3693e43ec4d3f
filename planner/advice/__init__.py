"""What limits a plan, and what would raise its goodput."""
