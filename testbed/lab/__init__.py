"""The emulated lab: network namespaces on a live ns-3 medium."""
