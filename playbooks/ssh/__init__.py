"""Reaching nodes as OpenSSH would, with a deadline on every call."""
