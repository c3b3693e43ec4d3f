"""Reading captures of a monitor interface."""

from pathlib import Path

import pandas as pd

from measurements.parsers.pcap.per_sender import read_capture


def import_pcap(file: str | Path) -> pd.DataFrame:
    """Return the airtime, retries, rates and signal in a pcap or pcapng file, per channel and sender.

    What the capture does not record is missing (NA), never 0. `attrs["duration_s"]` is its length.
    """
    return read_capture(Path(file))
