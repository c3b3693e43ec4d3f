"""The one reader of iperf3 output, for live runs and for imported logs."""

from measurements.parsers.iperf3.json_log import json_readings
from measurements.parsers.iperf3.result import Iperf3Result
from measurements.parsers.iperf3.text_log import text_readings


def read_log(log: str) -> list[Iperf3Result]:
    """Return a reading for each test in a log, and at least one."""
    text = log.replace("\r", "")
    if readings := list(json_readings(text)) or list(text_readings(text)):
        return readings
    if '"bits_per_second"' in text:
        return [Iperf3Result(cause="the log is a fragment of iperf3's JSON, with no start and no totals")]
    if not text.strip():
        return [Iperf3Result(cause="the log is empty")]
    return [
        Iperf3Result(cause=f"this is not an iperf3 log; it begins {text.strip().splitlines()[0][:100]!r}")
    ]
