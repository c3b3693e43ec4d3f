"""The `testbed` command: a thin layer over `testbed.api`."""
