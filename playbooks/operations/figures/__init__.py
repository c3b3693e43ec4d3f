"""What a running mesh's links and flows carry, as `status` and `monitor` show it."""
