"""One module for each way to drive a radio, behind the interface in `radio.py`."""
