"""Which of a file's links are wireless, and how well each delivers in both directions."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from inventories.base.errors import InputError, counted
from inventories.importers.columns import squeezed
from inventories.importers.entries import Entry, ParsedGraph
from inventories.importers.result import Dropped, some

log = logging.getLogger("testbed.import")

Pair = tuple[str, str]

_WIRELESS = re.compile(r"wifi|wireless|wlan|radio|80211|ghz|ad?hoc|ibss|^(rf|mesh|wds|apclient|air|funk)$")
_WIRED = re.compile(
    r"vpn|tunnel|ether|cable|kabel|wired|fib(re|er)|optic|fastd|l2tp|wireguard|vxlan|virtual|copper|dsl"
    r"|^(other|lan|wan|vlan|gre|gretap|tun|dtd|wire|eth\d*)$"
)
_BROKEN_ETX = 4096  # olsrd's cost for a link that is gone
_SHARES = ("quality", "reverse_quality", "tq", "reverse_tq", "loss")


class LinkEntry(NamedTuple):
    """One entry of a file. A quality is the share of frames that arrive, or None if it is not known."""

    ends: Pair
    forward: float | None
    reverse: float | None
    capacity_mbps: float | None


@dataclass
class Links:
    usable: dict[Pair, LinkEntry] = field(default_factory=dict)
    faint: list[Pair] = field(default_factory=list)
    """Pairs that carry no traffic, but hear each other."""


def usable_links(
    listing: ParsedGraph,
    names: Mapping[str, str],
    offline: set[str],
    min_quality: float,
    dropped: list[Dropped],
) -> Links:
    """Merge the entries for each pair of nodes. `names` gives the node behind each id or address."""
    entries: dict[Pair, list[LinkEntry]] = defaultdict(list)
    for reading in _wireless(listing, names, offline, dropped):
        entries[min(reading.ends), max(reading.ends)].append(reading)
    if min_quality and entries and all(r.forward is None for group in entries.values() for r in group):
        raise InputError(
            "--min-quality: the file gives no link quality that is known here. Name the column or "
            "attribute that holds it, as in --columns quality=weight or --columns etx=cost."
        )
    # In a table of measurements most pairs stand both ways, so a missing row means that nothing arrived.
    both_ways = sum(len({r.ends for r in group if r.forward is not None}) == 2 for group in entries.values())
    is_directed = listing.may_be_directed and 2 * both_ways >= len(entries)
    links = Links()
    for pair, group in entries.items():
        best, spare = _best(group, is_directed)
        name = " – ".join(best.ends)
        dropped += [Dropped("link", name, "listed again, and the best entry counts")] * spare
        worse, better = sorted(1.0 if share is None else share for share in (best.forward, best.reverse))
        if min_quality and best.forward is None:
            dropped.append(Dropped("link", name, "no quality is given, which --min-quality needs"))
            links.faint.append(pair)
        elif worse > 0 and worse >= min_quality:
            links.usable[pair] = best
        elif better == 0:
            dropped.append(Dropped("link", name, "nothing arrives"))
        else:
            reason = f"quality below {min_quality:g}" if worse else "heard in one direction only"
            dropped.append(Dropped("link", name, reason))
            links.faint.append(pair)
    return links


def _best(group: list[LinkEntry], is_directed: bool) -> tuple[LinkEntry, int]:
    """Return the best link between two nodes, and how many entries that makes needless."""
    if whole := [reading for reading in group if reading.reverse is not None]:
        return max(whole, key=lambda r: min(r.forward or 0, r.reverse or 0)), len(group) - 1
    by_direction = {r.ends: r for r in sorted(group, key=lambda r: -1 if r.forward is None else r.forward)}
    there = by_direction[group[0].ends]
    back = by_direction.get(there.ends[::-1])
    if there.forward is None and back:
        there, back = back, there
    reverse = there.forward
    if back and back.forward is not None:
        reverse = back.forward
    elif is_directed and there.forward is not None and not back:
        reverse = 0
    capacities = [r.capacity_mbps for r in by_direction.values() if r.capacity_mbps]
    return LinkEntry(there.ends, there.forward, reverse, min(capacities, default=None)), len(group) - len(
        by_direction
    )


def _wireless(
    listing: ParsedGraph, names: Mapping[str, str], offline: set[str], dropped: list[Dropped]
) -> Iterator[LinkEntry]:
    records = listing.links or []
    scales = {role: _full_scale(records, role) for role in _SHARES}
    unsure, unreadable = 0, []
    for record in records:
        ids = [record.required(end) if listing.is_typed else record.text(end) for end in ("from", "to")]
        source, target = (names.get(id_, id_) for id_ in ids)
        is_wireless, medium = _medium(record)
        if is_wireless is False:
            reason = f"not wireless, of type {medium}"
        elif not all(id_ in names for id_ in ids):
            reason = "an end is not among the file's nodes"
        elif source == target:
            reason = "both ends are one node"
        elif record.truth("online") is False:
            reason = "marked as down"
        elif source in offline or target in offline:
            reason = "an end is offline"
        else:
            unsure += is_wireless is None
            try:
                yield LinkEntry((source, target), *_qualities(record, scales), _capacity_mbps(record))
            except InputError as error:
                if listing.is_typed:
                    raise
                unreadable.append(str(error))
                yield LinkEntry((source, target), None, None, None)
            continue
        dropped.append(Dropped("link", f"{source} – {target}", reason))
    if unsure and not (listing.is_typed and all("type" not in record.cells for record in records)):
        kinds = sorted({record.text("type") for record in records if _medium(record)[0] is None} - {""})
        log.warning(
            "Taking as wireless %s whose medium the file does not give%s.",
            counted(unsure, "link"),
            f" (type {some(kinds)})" if kinds else "",
        )
    if unreadable:
        log.warning(
            "Keeping %s without a quality. First: %s", counted(len(unreadable), "link"), unreadable[0]
        )


def _medium(record: Entry) -> tuple[bool | None, str]:
    kind = squeezed(record.text("type"))
    if record.truth("vpn"):
        return False, "vpn"
    if (is_wireless := record.truth("wireless")) is not None:
        return is_wireless, "wired"
    if _WIRELESS.search(kind) and "vpn" not in kind:
        return True, ""
    return False if _WIRED.search(kind) else None, record.text("type").lower()[:40]


def _full_scale(records: list[Entry], role: str) -> float:
    """Tell shares from percentages and from B.A.T.M.A.N.'s 0 to 255, by what most values are."""
    numbers = []
    for record in records:
        if role in record.cells and "%" not in record.text(role):
            try:
                numbers.append(record.number(role) or 0)
            except InputError:
                continue  # It is reported if the link is used.
    if 2 * sum(number > 1 for number in numbers) <= sum(number > 0 for number in numbers):
        return 1
    scale = 255 if role.endswith("tq") or max(numbers) > 100 else 100
    log.warning("Reading %s as running from 0 to %d, since most values are above 1.", role, scale)
    return scale


def _qualities(record: Entry, scales: Mapping[str, float]) -> tuple[float | None, float | None]:
    shares = {role: _share(record, role, scales[role]) for role in _SHARES if role in record.cells}
    for forward, reverse in (("quality", "reverse_quality"), ("tq", "reverse_tq")):
        if shares.get(forward) is not None:
            pair = shares[forward], shares.get(reverse)
            # OLSR's link quality is what arrives from the neighbour, and its partner what arrives there.
            is_olsr = pair[1] is not None and record.cells[reverse][0].heading.lower().startswith("n")
            return pair[::-1] if is_olsr else pair
    if (loss := shares.get("loss")) is not None:
        return 1 - loss, None
    etx = _BROKEN_ETX if record.text("etx").lower().startswith("inf") else record.number("etx")
    if not etx:
        return None, None
    if etx < 0.99:
        raise record.mistake("etx", f"{etx:g} is no ETX, which is 1 or more.")
    # ETX counts both directions, so one entry speaks for the whole link.
    quality = 0 if etx >= _BROKEN_ETX else min(1, 1 / etx)
    return quality, quality


def _share(record: Entry, role: str, scale: float) -> float | None:
    if (number := record.number(role)) is None:
        return None
    share = number if "%" in record.text(role) else number / scale
    if not 0 <= share <= 1.01:
        raise record.mistake(
            role, f"{record.text(role)} is not between 0 and {scale:g}. Write a percentage with %."
        )
    return min(share, 1)


def _capacity_mbps(record: Entry) -> float | None:
    capacity = record.number("capacity")
    if capacity is not None and capacity < 0:
        raise record.mistake("capacity", "must not be negative.")
    return capacity or None
