"""Reading captures of a monitor interface."""

from pathlib import Path

import pandas as pd

from measurements.parsers.pcap.per_sender import read_capture


def import_pcap(file: str | Path) -> pd.DataFrame:
    """Return the airtime, retries, rates and signal in a pcap or pcapng file, per channel and sender.

    What the capture does not record is missing (NA), never 0. `attrs["duration_s"]` is its length.

    >>> import pathlib, testbed
    >>> headers = "d4c3b2a1 02000400 0000000000000000 ffff0000 7f000000 0000000000000000 26000000 26000000"
    >>> radiotap = "00000e00 0c000000 0c00 8509c000"  # 6 Mbit/s on 2437 MHz
    >>> frame = "08000000 ffffffffffff 020000000001 020000000001 0000"
    >>> _ = pathlib.Path("air.pcap").write_bytes(bytes.fromhex(headers + radiotap + frame))
    >>> testbed.import_pcap("air.pcap")[["channel", "sender", "frames", "rate_mbps"]]
       channel             sender  frames  rate_mbps
    0        6  02:00:00:00:00:01       1        6.0
    """
    return read_capture(Path(file))
