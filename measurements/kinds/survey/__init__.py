"""Links, interferers and foreign load."""
