"""What routing daemons and firmware print about a running mesh."""
