"""Watching a running mesh: logins that stay open, a page, and metrics for Prometheus."""
