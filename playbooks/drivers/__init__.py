"""One module for each way to configure a radio. `base.py` has the protocol, and `registry.py` the list."""
