"""What a monitor interface says about a frame's reception.

Scapy's RadioTap layer is not used: it skips fields such as the transmit power and misaligns the MCS, and
then reads the signal and rate from the wrong bytes.
"""

import struct
from functools import lru_cache
from typing import NamedTuple

from measurements.parsers.pcap import airtime

# Each field's name, alignment and layout, in the order of its bit. See radiotap.org.
_FIELDS = (
    ("tsft", 8, "Q"),
    ("flags", 1, "B"),
    ("rate", 1, "B"),
    ("channel", 2, "HH"),
    ("fhss", 2, "BB"),
    ("signal", 1, "b"),
    ("noise", 1, "b"),
    ("lock_quality", 2, "H"),
    ("tx_attenuation", 2, "H"),
    ("db_tx_attenuation", 2, "H"),
    ("tx_power", 1, "b"),
    ("antenna", 1, "B"),
    ("db_signal", 1, "B"),
    ("db_noise", 1, "B"),
    ("rx_flags", 2, "H"),
    ("tx_flags", 2, "H"),
    ("rts_retries", 1, "B"),
    ("data_retries", 1, "B"),
    ("extended_channel", 4, "IHBB"),
    ("mcs", 1, "BBB"),
    ("aggregate", 4, "IHBB"),
    ("vht", 2, "HBB4BBBH"),
    ("timestamp", 8, "QHBB"),
    ("he", 2, "6H"),
)
_SHORT_PREAMBLE, _HAS_CHECKSUM, _IS_PADDED, _BAD_CHECKSUM = 0x02, 0x10, 0x20, 0x40
_HALF_RATE, _QUARTER_RATE = 0x4000, 0x8000
_BAD_PLCP = 0x0002
_NO_FRAME_BIT = 26

_Values = dict[str, tuple[int, ...]]


class RadioHeader(NamedTuple):
    """Any field may be missing from a header, and is then None."""

    header_bytes: int = 0
    frequency_mhz: int | None = None
    signal_dbm: int | None = None
    modulation: airtime.Modulation | None = None
    aggregate: int | None = None
    """The same for all frames that shared one preamble."""
    has_checksum: bool = False
    is_padded: bool = False
    is_corrupt: bool = False


def read_radiotap(content: bytes) -> RadioHeader | None:
    """Return None if the header is malformed or cut off."""
    try:
        version, length, present = struct.unpack_from("<BxHI", content)
        header, start = content[:length], 8
        while header[start - 1] & 0x80:  # Further bitmaps describe single antennas and vendors' data.
            start += 4
        values = {name: form.unpack_from(header, at) for name, at, form in _layout(present, start)}
    except (struct.error, IndexError):
        return None
    if version or len(header) < length or length < 8:
        return None
    flags = values.get("flags", (0,))[0]
    frequency_mhz, channel_flags = values.get("channel") or values.get("extended_channel", (0, 0))[1::-1]
    signal_dbm = values.get("signal", (0,))[0]
    return RadioHeader(
        length,
        frequency_mhz or None,
        signal_dbm if signal_dbm < 0 else None,  # Drivers put 0, or worse, where they measured nothing.
        None if present >> _NO_FRAME_BIT & 1 else _modulation(values, flags, channel_flags),
        values["aggregate"][0] if "aggregate" in values else None,
        bool(flags & _HAS_CHECKSUM),
        bool(flags & _IS_PADDED),
        bool(flags & _BAD_CHECKSUM or values.get("rx_flags", (0,))[0] & _BAD_PLCP),
    )


@lru_cache(maxsize=256)
def _layout(present: int, offset: int) -> list[tuple[str, int, struct.Struct]]:
    layout = []
    for bit, (name, alignment, codes) in enumerate(_FIELDS):
        if present >> bit & 1:
            offset += -offset % alignment
            layout.append((name, offset, form := struct.Struct(f"<{codes}")))
            offset += form.size
    return layout


def _modulation(values: _Values, flags: int, channel_flags: int) -> airtime.Modulation | None:
    if "he" in values:
        return _he(*values["he"])
    if "vht" in values:
        known, options, width, first_user = values["vht"][:4]
        options &= known
        width_mhz = _vht_width_mhz(width if known & 0x40 else 0)
        mcs, streams = first_user >> 4, first_user & 15
        return airtime.vht(mcs, streams, width_mhz, short_guard=bool(options & 4), stbc=bool(options & 1))
    if "mcs" in values and values["mcs"][0] & 2:
        known, options, mcs = values["mcs"]
        return airtime.ht(
            mcs,
            40 if known & 1 and options & 3 == 1 else 20,
            short_guard=bool(known & options & 4),
            greenfield=bool(known & options & 8),
            stbc_streams=options >> 5 & 3 if known & 0x20 else 0,
        )
    if not 0 < (half_mbps := values.get("rate", (0,))[0]) < 128:
        return None
    slowdown = 2 if channel_flags & _HALF_RATE else 4 if channel_flags & _QUARTER_RATE else 1
    return airtime.legacy(half_mbps / 2, short_preamble=bool(flags & _SHORT_PREAMBLE), slowdown=slowdown)


def _vht_width_mhz(code: int) -> int:
    """The codes also name each half, quarter and eighth of a wider channel."""
    if code in (1, 5, 6, 14, 15, 16, 17):
        return 40
    return 80 if code in (4, 12, 13) else 160 if code == 11 else 20


def _he(known: int, _: int, coding: int, __: int, shape: int, spatial: int) -> airtime.Modulation | None:
    is_single_user, has_mcs_and_width = known & 3 == 0, known & 0x4020 == 0x4020
    uses_dcm_or_stbc, guard = coding & 0x9000, shape >> 4 & 3
    if not is_single_user or not has_mcs_and_width or uses_dcm_or_stbc or shape & 15 > 3 or guard == 3:
        return None
    training_us = 3.2 * (2, 1, 2, 4)[shape >> 6 & 3]
    return airtime.he(
        coding >> 8 & 15,
        spatial & 15 or 1,
        20 << (shape & 15),
        guard_us=0.8 * 2**guard,
        training_us=training_us,
    )
