"""What a testbed is: its typed model, the files it is read from, and bundled examples."""
