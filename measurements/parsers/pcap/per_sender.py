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
from measurements.parsers.pcap.radiotap import RadiotapHeader, read_radiotap
from measurements.parsers.pcap.reader import Packet, packets

log = logging.getLogger("testbed.capture")

MAX_SENDERS = 100_000

_BARE_80211, _RADIOTAP = 105, 127
_MANAGEMENT, _CONTROL, _DATA = range(3)
# Trigger, beamforming poll, NDP announcement, block ack and its request, PS-Poll and RTS.
_CONTROL_WITH_SENDER = {2, 4, 5, 8, 9, 10, 11}
_CHECKSUM_BYTES = _DELIMITER_BYTES = 4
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
    least: float = math.inf
    most: float = -math.inf

    def add(self, value: float) -> None:
        self.count += 1
        self.total += value
        self.least, self.most = min(self.least, value), max(self.most, value)

    def columns(self, name: str) -> dict[str, float]:
        if not self.count:
            return {}
        return {name: self.total / self.count, f"min_{name}": self.least, f"max_{name}": self.most}


@dataclass(slots=True)
class _Tally:
    frames: int = 0
    bytes: int = 0
    retries: int = 0
    corrupt_frames: int = 0
    airtime_us: float = 0
    rates: _Spread = field(default_factory=_Spread)
    signals: _Spread = field(default_factory=_Spread)


class _Capture:
    def __init__(self) -> None:
        self.tallies: dict[tuple[int | None, bytes | None], _Tally] = defaultdict(_Tally)
        self.times = _Spread()
        self.aggregates: dict[int | None, tuple[int | None, int]] = {}
        """Per frequency, the aggregate that is arriving and its bytes so far."""

    def add(self, packet: Packet, reception: RadiotapHeader) -> None:
        header = packet.content[reception.header_bytes : reception.header_bytes + 16]
        is_readable = len(header) >= 2 and not header[0] & 3 and not reception.is_corrupt
        length_bytes = packet.length_bytes - reception.header_bytes
        length_bytes += 0 if reception.has_checksum else _CHECKSUM_BYTES
        if is_readable and reception.is_padded and length_bytes > 32:
            length_bytes -= _padding_bytes(header)
        tally = self.tallies[reception.frequency_mhz, _sender(header) if is_readable else None]
        tally.frames += 1
        tally.bytes += length_bytes
        tally.retries += is_readable and bool(header[1] & 8)
        tally.corrupt_frames += not is_readable
        if reception.signal_dbm is not None:
            tally.signals.add(reception.signal_dbm)
        airtime_us = self._airtime_us(reception, length_bytes)
        tally.airtime_us += airtime_us
        if reception.modulation:
            tally.rates.add(reception.modulation.rate_mbps)
        if packet.time_s is not None:
            # A frame is stamped when it has arrived, so it began earlier.
            self.times.add(packet.time_s - airtime_us / 1e6)
            self.times.add(packet.time_s)

    def _airtime_us(self, reception: RadiotapHeader, length_bytes: int) -> float:
        if not (modulation := reception.modulation):
            return 0
        if reception.aggregate is None:
            return modulation.airtime_us(length_bytes + _DELIMITER_BYTES * modulation.is_always_aggregate)
        aggregate, before = self.aggregates.get(reception.frequency_mhz, (None, 0))
        before = before if aggregate == reception.aggregate else 0
        after = before + -before % 4 + _DELIMITER_BYTES + length_bytes
        self.aggregates[reception.frequency_mhz] = reception.aggregate, after
        return modulation.airtime_us(after) - (modulation.airtime_us(before) if before else 0)

    def table(self) -> pd.DataFrame:
        duration_s = self.times.most - self.times.least if self.times.count else 0.0
        rows = [_row(*key, tally, duration_s) for key, tally in self.tallies.items()]
        table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
        order = ["frequency_mhz", "airtime_s", "sender"]
        table = table.sort_values(order, ascending=[True, False, True], ignore_index=True)
        table.attrs["duration_s"] = duration_s
        return table


def read_capture(path: Path) -> pd.DataFrame:
    """Return one row per channel and sender. Memory grows with the senders, and not with the frames."""
    capture, malformed, foreign = _Capture(), 0, Counter[int]()
    for packet in packets(path):
        if packet.link_type not in (_RADIOTAP, _BARE_80211):
            foreign[packet.link_type] += 1
        elif (
            reception := read_radiotap(packet.content) if packet.link_type == _RADIOTAP else RadiotapHeader()
        ):
            capture.add(packet, reception)
        else:
            malformed += 1
        if len(capture.tallies) > MAX_SENDERS:
            raise InputError(f"{path}: there are more senders than the limit of {MAX_SENDERS:,}.")
    if foreign and not capture.tallies:
        link_type = next(iter(foreign))
        raise InputError(
            f"{path}: the capture holds {'Ethernet' if link_type == 1 else f'link type {link_type}'}, and "
            "no 802.11 frames with radiotap headers. Capture on a monitor interface."
        )
    if malformed and not capture.tallies:
        raise InputError(
            f"{path}: every radiotap header is malformed or cut off. Capture with -s 256 or more."
        )
    if foreign or malformed:
        log.warning(
            "Left out %d frames that are not 802.11 or have a bad header.", foreign.total() + malformed
        )
    return capture.table()


def _sender(header: bytes) -> bytes | None:
    """Return the transmitter's address. An ACK or a CTS does not carry one."""
    kind, subtype = header[0] >> 2 & 3, header[0] >> 4
    if len(header) < 16:
        return None
    if kind == _CONTROL and subtype in _CONTROL_WITH_SENDER:
        return bytes([header[10] & 0xFE]) + header[11:]  # 802.11ac borrows the group bit.
    return header[10:] if kind in (_MANAGEMENT, _DATA) else None


def _padding_bytes(header: bytes) -> int:
    """Some drivers pad the header to four bytes, which it is not with either QoS or a fourth address."""
    has_qos, has_fourth_address = bool(header[0] & 0x80), header[1] & 3 == 3
    return 2 if header[0] >> 2 & 3 == _DATA and has_qos != has_fourth_address else 0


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
