"""One folder for each kind of measurement."""
