"""The user's own files and programs on the nodes."""
