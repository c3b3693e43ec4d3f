"""The one reader of iperf3 output, for live runs and for imported logs."""

from measurements.iperf3.json_layout import json_readings
from measurements.iperf3.reading import Reading
from measurements.iperf3.text_layout import text_readings


def read_log(log: str) -> list[Reading]:
    """Return a reading for each test in a log, and at least one."""
    text = log.replace("\r", "")
    if readings := list(json_readings(text)) or list(text_readings(text)):
        return readings
    if '"bits_per_second"' in text:
        return [Reading(cause="the log is a fragment of iperf3's JSON, with no start and no totals")]
    if not text.strip():
        return [Reading(cause="the log is empty")]
    return [Reading(cause=f"this is not an iperf3 log; it begins {text.strip().splitlines()[0][:100]!r}")]
