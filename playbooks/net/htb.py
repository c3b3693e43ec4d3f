"""Classes of traffic with their rates, as HTB classes and u32 filters.

These are the two that every kernel with `tc` has, OpenWrt's among them. A class has two leaves, so that its
bulk traffic cannot starve its SSH sessions, pings and TCP handshakes. Both count toward the class's rate.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from ipaddress import IPv4Network
from typing import Literal, NamedTuple

from playbooks.net.tc import Queues, TcEntry, in_order, parse_classes, u32

ROOT = "7700:"
ANYWHERE = IPv4Network("0.0.0.0/0")
MAX_CLASSES = 1000
"""Each takes two of the 2,047 tables that u32 has for an interface."""
MAX_SSH_PORTS = 8

HEADER_BYTES = {"udp": 42, "tcp": 66}
"""What `tc` counts for a packet beside its payload: Ethernet, IP, and UDP or TCP with timestamps."""
_FRAME_BYTES = 1514
_NO_CEILING = "10Gbit"
_BITS = {"": 1, "K": 10**3, "M": 10**6, "G": 10**9}

_URGENT_SHARE = 0.25
_BURST_S, _QUEUE_S = 0.02, 0.1
_LEAST_BURST_FRAMES, _LEAST_QUEUE_FRAMES = 2, 16

Packets = Literal["acks", "tcp", "any"]
_EVERY, _TCP, _ICMP = (0, 0, 0), (6 << 16, 0xFF0000, 8), (1 << 16, 0xFF0000, 8)
_UNDER_128_BYTES = (0, 0xFF80, 0)
_KEYS = {"acks": [_TCP, _UNDER_128_BYTES], "tcp": [_TCP], "any": []}

# Filters are tried in the order of these preferences. Each range has one for every kind of `Packets`.
_RELAYED, _BETWEEN_NODES, _UNPLANNED_INSIDE, _WITH_INTERNET, _REST, _WITHIN_CLASSES = 1, 2, 5, 6, 9, 10


class Match(NamedTuple):
    source: IPv4Network
    target: IPv4Network
    packets: Packets = "any"


class TrafficClass(NamedTuple):
    mbps: float
    """With all headers."""
    matches: Sequence[Match]
    may_borrow: bool = False
    """If so, its leaves have no ceiling of their own, and a change of the class's rate is enough to lend."""


class Sent(NamedTuple):
    """A class's running totals."""

    size_bytes: int
    packets: int
    dropped: int


def class_id(number: int, leaf: int = 0) -> str:
    return f"{ROOT}{4 * (number + 1) + leaf:x}"


def frame_per_payload(protocol: str, datagram_bytes: int) -> float:
    """Return what `tc` counts for each byte of payload. TCP fills its frames."""
    if protocol == "udp":
        return 1 + HEADER_BYTES["udp"] / datagram_bytes
    return _FRAME_BYTES / (_FRAME_BYTES - HEADER_BYTES["tcp"])


def frame_bytes(protocol: str, datagram_bytes: int) -> int:
    """Return what `tc` counts for a packet of the size that plans assume."""
    return datagram_bytes + HEADER_BYTES["udp"] if protocol == "udp" else _FRAME_BYTES


def queues(classes: Sequence[TrafficClass], radios: Sequence[str], ssh_ports: Sequence[int]) -> Queues:
    """The last class takes what no other does. What has come in by one of `radios` is in no class."""
    entries = [TcEntry("qdisc", "root", ROOT, "htb r2q 10 default 0")]
    entries += [_filter(ROOT, _RELAYED, u32([_EVERY], ROOT, radio)) for radio in radios]
    last = len(classes) - 1
    for number, traffic_class in enumerate(classes):
        entries += _class(number, traffic_class, ssh_ports)
        for source, target, packets in traffic_class.matches:
            first = _WITH_INTERNET if ANYWHERE in (source, target) else _BETWEEN_NODES
            preference = _UNPLANNED_INSIDE if number == last else first + list(_KEYS).index(packets)
            keys = [*_address(source, 12), *_address(target, 16), *_KEYS[packets]]
            entries.append(_filter(ROOT, preference, u32(keys, class_id(number))))
    return in_order([*entries, _filter(ROOT, _REST, u32([_EVERY], class_id(last)))])


def limited_in_bytes(found: Queues) -> Queues:
    """Return our queues as they are made today. Earlier versions limited each leaf in packets."""
    return tuple(
        replace(entry, settings=_fifo(int(entry.settings.split()[-1])))
        if entry.settings.startswith("pfifo limit ")
        else entry
        for entry in found
    )


def parse_sent(text: str) -> dict[str, Sent]:
    """Read `tc -s class show`. A class at the top gets the drops of its leaves."""
    pattern = r"^class htb (\S+) (?:parent )?(\S+) .*\n Sent (\d+) bytes (\d+) pkt \(dropped (\d+)"
    rows = re.findall(pattern, text, re.MULTILINE)
    return {
        name: Sent(int(size), int(packets), sum(int(row[4]) for row in rows if row[1] == name))
        for name, parent, size, packets, _ in rows
        if parent == "root"
    }


def parse_loans_mbps(text: str) -> dict[str, float]:
    """Read from `tc class show` how far each class that borrows is above its own rate."""
    classes = list(parse_classes(text))
    own_kbps = _own_kbps(classes)
    return {
        c.name: max(0, _kbps_in(c.settings) - own_kbps[c.name]) / 1000 for c in classes if c.name in own_kbps
    }


def without_loans(found: Queues) -> Queues:
    """Return our queues with each class at its own rate, whatever it has borrowed."""
    own_kbps = _own_kbps(entry for entry in found if entry.kind == "class")
    return tuple(
        _whole_class(entry.name, own_kbps[entry.name])
        if entry.kind == "class" and entry.name in own_kbps
        else entry
        for entry in found
    )


def whole_kbps(mbps: float) -> int:
    """Return the rate that a class is given."""
    return max(2, math.ceil(1000 * mbps))


def _own_kbps(classes: Iterable[TcEntry]) -> dict[str, int]:
    """A class that may borrow owns the sum of its leaves' rates."""
    own_kbps: Counter[str] = Counter()
    for entry in classes:
        if f" ceil {_NO_CEILING}" in entry.settings:
            own_kbps[entry.parent] += _kbps_in(entry.settings)
    return own_kbps


def _kbps_in(settings: str) -> int:
    found = re.search(r"\brate (\d+)([KMG]?)bit", settings)
    return int(found[1]) * _BITS[found[2]] // 1000 if found else 0


def _bursts(kbps: int, ceiling_bytes: int | None = None) -> str:
    burst_bytes = round(_FRAME_BYTES * max(_LEAST_BURST_FRAMES, _BURST_S * (125 * kbps / _FRAME_BYTES)))
    return f" burst {burst_bytes}b cburst {ceiling_bytes or burst_bytes}b quantum {_FRAME_BYTES}"


def _whole_class(name: str, kbps: int) -> TcEntry:
    return TcEntry("class", ROOT, name, f"htb rate {_rate(kbps)} ceil {_rate(kbps)}", _bursts(kbps))


def _class(number: int, traffic_class: TrafficClass, ssh_ports: Sequence[int]) -> Iterator[TcEntry]:
    whole, urgent, bulk = (class_id(number, leaf) for leaf in range(3))
    kbps = whole_kbps(traffic_class.mbps)
    urgent_kbps = math.ceil(_URGENT_SHARE * kbps)
    frames_per_s = 125 * kbps / _FRAME_BYTES
    ceiling, rounded = _rate(kbps), _bursts(kbps)
    if traffic_class.may_borrow:
        ceiling, rounded = _NO_CEILING, _bursts(kbps, 1 << 20)
    yield _whole_class(whole, kbps)
    for priority, (leaf, own_kbps) in enumerate([(urgent, urgent_kbps), (bulk, kbps - urgent_kbps)]):
        settings = f"htb prio {priority} rate {_rate(own_kbps)} ceil {ceiling}"
        yield TcEntry("class", whole, leaf, settings, rounded)
        frames = round(max(_LEAST_QUEUE_FRAMES, _QUEUE_S * frames_per_s))
        yield TcEntry("qdisc", leaf, f"{leaf.removeprefix(ROOT)}:", _fifo(frames))

    # u32 lists the filters of one preference together, whatever their class.
    preference = _WITHIN_CLASSES + 2 * number
    ports = [(port << shift, 0xFFFF << shift, 20) for port in ssh_ports for shift in (16, 0)]
    for keys in (_KEYS["acks"], [_ICMP, _UNDER_128_BYTES], *([_TCP, port] for port in ports)):
        yield _filter(whole, preference, u32(keys, urgent))
    yield _filter(whole, preference + 1, u32([_EVERY], bulk))


def _fifo(frames: int) -> str:
    """The limit is in bytes, as one packet may hold 64 kB of segments. Half a frame more lets a ping in."""
    return f"bfifo limit {_size(frames * _FRAME_BYTES + _FRAME_BYTES // 2)}"


def _filter(parent: str, preference: int, settings: str) -> TcEntry:
    return TcEntry("filter", parent, str(preference), f"protocol ip {settings}")


def _address(prefix: IPv4Network, offset: int) -> list[tuple[int, int, int]]:
    return [] if prefix == ANYWHERE else [(int(prefix.network_address), int(prefix.netmask), offset)]


def _rate(kbps: int) -> str:
    """Write a rate as `tc` prints it, which is in whole Mbit/s from 1 Gbit/s on."""
    for unit in ("Kbit", "Mbit"):
        if kbps < 1000 or (kbps % 1000 and kbps < 1_000_000):
            return f"{kbps}{unit}"
        kbps //= 1000
    return f"{kbps}Gbit"


def _size(size_bytes: int) -> str:
    """Write a size as `tc` prints it, which is in a larger unit if it is near a multiple of that."""
    for unit, unit_bytes, tolerance in (("Mb", 1 << 20, 1024), ("Kb", 1 << 10, 16)):
        count = round(size_bytes / unit_bytes)
        if size_bytes >= unit_bytes and abs(count * unit_bytes - size_bytes) < tolerance:
            return f"{count}{unit}"
    return f"{size_bytes}b"
