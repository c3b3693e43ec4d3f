"""`--enforce`: queues that hold each flow to its planned rate."""
