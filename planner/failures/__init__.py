"""What becomes of a plan when nodes fail."""
