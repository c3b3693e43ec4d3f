"""A monitor interface's capture, summed up per channel and sender."""

import logging
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from inventories.base.errors import InputError
from inventories.model.phy import channel_at
from measurements.parsers.pcap.duration import Duration
from measurements.parsers.pcap.mac_frame import Frame, read_frame
from measurements.parsers.pcap.radio_headers import HEADER_READERS, SILENT_ON_CHECKSUMS, read_radio_header
from measurements.parsers.pcap.radiotap import RadioHeader
from measurements.parsers.pcap.reader import packets

log = logging.getLogger("testbed.capture")

MAX_SENDERS = 100_000

_LINK_TYPES = {1: "Ethernet", 113: "packets of `-i any`", 276: "packets of `-i any`"}
_DELIMITER_BYTES = 4
_COUNTS = ("frames", "bytes", "retries", "corrupt_frames", "untimed_frames")
_COLUMNS = {
    "channel": "Int64",
    "frequency_mhz": "Int64",
    "sender": "string",
    **dict.fromkeys(_COUNTS, "int64"),
    **dict.fromkeys(("airtime_s", "airtime_share", "retry_share"), "float64"),
    **dict.fromkeys(("rate_mbps", "min_rate_mbps", "max_rate_mbps"), "float64"),
    **dict.fromkeys(("signal_dbm", "min_signal_dbm", "max_signal_dbm"), "float64"),
}


@dataclass(slots=True)
class _Spread:
    count: int = 0
    total: float = 0
    minimum: float = math.inf
    maximum: float = -math.inf

    def add(self, value: float) -> None:
        self.count += 1
        self.total += value
        self.minimum, self.maximum = min(self.minimum, value), max(self.maximum, value)

    def merge(self, other: "_Spread") -> None:
        self.count += other.count
        self.total += other.total
        self.minimum, self.maximum = min(self.minimum, other.minimum), max(self.maximum, other.maximum)

    def columns(self, name: str) -> dict[str, float]:
        if not self.count:
            return {}
        return {name: self.total / self.count, f"min_{name}": self.minimum, f"max_{name}": self.maximum}


@dataclass(slots=True)
class _Tally:
    frames: int = 0
    bytes: int = 0
    retries: int = 0
    corrupt_frames: int = 0
    airtime_us: float = 0
    rates: _Spread = field(default_factory=_Spread)
    signals: _Spread = field(default_factory=_Spread)

    def merge(self, other: "_Tally", *, as_corrupt: bool) -> None:
        self.frames += other.frames
        self.bytes += other.bytes
        self.retries += 0 if as_corrupt else other.retries
        self.corrupt_frames += other.frames if as_corrupt else other.corrupt_frames
        self.airtime_us += other.airtime_us
        self.rates.merge(other.rates)
        self.signals.merge(other.signals)


class _Capture:
    def __init__(self) -> None:
        self.verifies_checksums = False
        """Where no checksum is right, the driver or an anonymiser spoilt them all, and they prove nothing."""
        self.tallies: dict[tuple[int | None, bytes | None], _Tally] = defaultdict(_Tally)
        self.mismatched: dict[tuple[int | None, bytes | None], _Tally] = defaultdict(_Tally)
        """Frames with a wrong checksum, until it is known whether any is right."""
        self.duration = Duration()
        self.aggregates: dict[int | None, tuple[int | None, int]] = {}
        """Per frequency, the aggregate that is arriving and its bytes so far."""

    def add(self, time_s: float | None, radio: RadioHeader, frame: Frame) -> None:
        if frame.checksum_matches and not self.verifies_checksums:
            self.verifies_checksums = True
            self._merge_mismatched()
        is_mismatched = frame.checksum_matches is False
        is_corrupt = frame.is_corrupt or (self.verifies_checksums and is_mismatched)
        key = radio.frequency_mhz, None if is_corrupt else frame.sender
        tally = self.tallies[key]  # every sender has one, which the limit on senders counts
        if is_mismatched and not is_corrupt:
            tally = self.mismatched[key]
        tally.frames += 1
        tally.bytes += frame.length_bytes
        tally.retries += frame.is_retry and not is_corrupt
        tally.corrupt_frames += is_corrupt
        if radio.signal_dbm is not None:
            tally.signals.add(radio.signal_dbm)
        airtime_us = self._airtime_us(radio, frame.length_bytes)
        tally.airtime_us += airtime_us
        if radio.modulation:
            tally.rates.add(radio.modulation.rate_mbps)
        if time_s is not None:
            # A frame is stamped when it has arrived, so it began earlier.
            self.duration.add(time_s - airtime_us / 1e6, time_s)

    def _merge_mismatched(self) -> None:
        as_corrupt = self.verifies_checksums
        for (frequency_mhz, sender), tally in self.mismatched.items():
            if not self.tallies[frequency_mhz, sender].frames:
                del self.tallies[frequency_mhz, sender]
            self.tallies[frequency_mhz, None if as_corrupt else sender].merge(tally, as_corrupt=as_corrupt)
        self.mismatched.clear()

    def _airtime_us(self, radio: RadioHeader, length_bytes: int) -> float:
        if not (modulation := radio.modulation):
            return 0
        if radio.aggregate is None:
            return modulation.airtime_us(length_bytes + _DELIMITER_BYTES * modulation.is_always_aggregate)
        aggregate, before = self.aggregates.get(radio.frequency_mhz, (None, 0))
        before = before if aggregate == radio.aggregate else 0
        after = before + -before % 4 + _DELIMITER_BYTES + length_bytes
        self.aggregates[radio.frequency_mhz] = radio.aggregate, after
        return modulation.airtime_us(after) - (modulation.airtime_us(before) if before else 0)

    def table(self) -> pd.DataFrame:
        self._merge_mismatched()
        duration_s = self.duration.seconds()
        rows = [_row(*key, tally, duration_s) for key, tally in self.tallies.items()]
        table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
        order = ["frequency_mhz", "airtime_s", "sender"]
        table = table.sort_values(order, ascending=[True, False, True], ignore_index=True)
        table.attrs["duration_s"] = duration_s
        return table


def read_capture(path: Path) -> pd.DataFrame:
    """Return one row per channel and sender. Memory grows with senders and minutes, not with frames."""
    capture = _Capture()
    malformed, foreign = 0, Counter[int]()
    with_checksums = set[int]()
    for packet in packets(path):
        if packet.link_type not in HEADER_READERS:
            foreign[packet.link_type] += 1
        elif radio := read_radio_header(packet.link_type, packet.content):
            if packet.link_type in with_checksums:
                radio = radio._replace(has_checksum=True)
            frame = read_frame(packet, radio)
            if frame.checksum_matches and packet.link_type in SILENT_ON_CHECKSUMS:
                with_checksums.add(packet.link_type)
            capture.add(packet.time_s, radio, frame)
        else:
            malformed += 1
        if len(capture.tallies) > MAX_SENDERS:
            raise InputError(f"{path}: there are more senders than the limit of {MAX_SENDERS:,}.")
    if not capture.tallies and (foreign or malformed):
        raise InputError(f"{path}: {_why_no_frames(foreign)}")
    if foreign or malformed:
        log.warning(
            "Left out %d frames that are not 802.11 or have a bad header.", foreign.total() + malformed
        )
    if capture.mismatched:
        log.warning("No frame's checksum is right, so only frames that the driver flagged count as corrupt.")
    table = capture.table()
    if (table.groupby("frequency_mhz").airtime_share.sum() > 1.001).any():
        log.warning(
            "A channel's airtime exceeds the capture's length. "
            "If it merges monitors on one channel, frames that both heard count twice."
        )
    return table


def _why_no_frames(foreign: Counter[int]) -> str:
    if not foreign:
        return "every radio header is malformed, cut off or not for 802.11. Capture with -s 256 or more."
    link_type = next(iter(foreign))
    return (
        f"the capture holds {_LINK_TYPES.get(link_type, f'link type {link_type}')}, and no 802.11 frames "
        "with radiotap, PPI, Prism or AVS headers. Capture on a monitor interface."
    )


def _row(frequency_mhz: int | None, sender: bytes | None, tally: _Tally, duration_s: float) -> dict[str, Any]:
    airtime_s = tally.airtime_us / 1e6 if tally.rates.count else math.nan
    readable = tally.frames - tally.corrupt_frames
    return {
        "channel": channel_at(frequency_mhz) if frequency_mhz else None,
        "frequency_mhz": frequency_mhz,
        "sender": sender.hex(":") if sender else None,
        "frames": tally.frames,
        "bytes": tally.bytes,
        "retries": tally.retries,
        "corrupt_frames": tally.corrupt_frames,
        "untimed_frames": tally.frames - tally.rates.count,
        "airtime_s": airtime_s,
        "airtime_share": airtime_s / duration_s if duration_s else math.nan,
        "retry_share": tally.retries / readable if readable else math.nan,
        **tally.rates.columns("rate_mbps"),
        **tally.signals.columns("signal_dbm"),
    }
