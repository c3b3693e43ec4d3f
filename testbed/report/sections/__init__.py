"""One module for each kind of run that a report shows."""
