"""What one entry of a file says about a link: its medium, its state, and its quality in each direction."""

import logging
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from inventories.base.errors import InputError, counted
from inventories.importers.columns import squeezed
from inventories.importers.entries import Entry, ParsedGraph, warn_of_unknown_states
from inventories.importers.graphs.costs import BROKEN_ETX, is_infinite
from inventories.importers.graphs.json_values import as_cost
from inventories.importers.result import Dropped, some

log = logging.getLogger("testbed.import")

Pair = tuple[str, str]

_WIRELESS = re.compile(r"wifi|wireless|wlan|radio|80211|ghz|ad?hoc|ibss|^(rf|mesh|wds|apclient|air|funk)$")
_TUNNEL = re.compile(r"vpn|tunnel|fastd|l2tp|wireguard|vxlan|virtual|dsl|^(wan|gre|gretap|tun|supernode)$")
_CABLE = re.compile(
    r"ether|cable|kabel|wired|fib(re|er)|optic|copper|^(other|lan|vlan|dtd|xlink|wire|eth\d*)$"
)
_GEPHI_TYPES = ("directed", "undirected", "mixed", "mutual")
_SHARES = ("quality", "reverse_quality", "tq", "reverse_tq", "loss")


class LinkEntry(NamedTuple):
    """One entry of a file. A quality is the share of frames that arrive, or None if it is not known."""

    ends: Pair
    entry: Entry
    as_written: Pair
    """The ends in the file's order. `ends` starts with one whose delivery is known."""
    forward: float | None = None
    reverse: float | None = None
    capacity_mbps: float | None = None
    is_mutual: bool = False
    """Its figure holds both ways, as an ETX does, unless the other end reports a worse one."""
    is_whole: bool = False
    """It joins both ends' reports, so another entry for the pair is a link between other radios."""
    is_down: bool = False
    is_cable: bool = False


def link_entries(
    graph: ParsedGraph, names: Mapping[str, str], offline: set[str], dropped: list[Dropped]
) -> Iterator[LinkEntry]:
    entries = graph.links or []
    _leave_unfilled(entries)
    scales = {role: _full_scale(entries, role) for role in _SHARES}
    unsure, unreadable = [], []
    for entry in entries:
        ids = [entry.required(end) if graph.is_typed else entry.text(end) for end in ("from", "to")]
        source, target = (names.get(id_, id_) for id_ in ids)
        is_wireless, medium = _medium(entry)
        is_cable = is_wireless is False and not _TUNNEL.search(squeezed(medium))
        link = LinkEntry((source, target), entry, (source, target), is_cable=is_cable)
        if is_wireless is False and not is_cable:
            reason = f"not wireless, of type {medium}"
        elif not all(id_ in names for id_ in ids):
            reason = "an end is not among the file's nodes"
        elif source == target:
            reason = "both ends are one node"
        elif entry.is_down:
            reason = "marked as down"
            yield link._replace(is_whole="reverse_tq" in entry.cells, is_down=True)
        elif source in offline or target in offline:
            reason = "an end is offline"
        elif _is_dead(entry):
            yield link._replace(forward=0, reverse=0, is_whole="reverse_tq" in entry.cells)
            continue
        else:
            has_signal = entry.text("signal") or entry.text("snr")
            unsure += [medium] if is_wireless is None and not has_signal else []
            try:
                yield _measured(link, scales)
            except InputError as error:
                if graph.is_typed:
                    raise
                unreadable.append(str(error))
                yield link
            continue
        dropped.append(Dropped("link", f"{source} – {target}", reason))
    warn_of_unknown_states(entries, "link", ("online", "offline", "wireless", "vpn", "bidirectional"))
    has_media = any(_medium(entry) != (None, "") for entry in entries)
    if unsure and (has_media or not graph.is_typed):
        kinds = sorted(set(unsure) - {""})
        log.warning(
            "Taking as wireless %s whose medium the file does not give%s.",
            counted(len(unsure), "link"),
            f" (type {some(kinds)})" if kinds else "",
        )
    if unreadable:
        log.warning(
            "Keeping %s without a quality. First: %s", counted(len(unreadable), "link"), unreadable[0]
        )


def _leave_unfilled(entries: list[Entry]) -> None:
    """A cost or capacity that is 0 on every one of several links was never filled in."""
    for role in ("etx", "inverse_tq", "capacity"):
        if len(entries) > 1 and all(as_cost(entry.text(role)) == 0 for entry in entries):
            for entry in entries:
                entry.leave_unread([role])


def _is_dead(entry: Entry) -> bool:
    """Whether a figure is zero or infinite where that means that nothing arrives. Shares may be one-sided."""
    if any(is_infinite(entry.text(role)) for role in (*_SHARES, "etx", "inverse_tq", "cost")):
        return True
    costs = [_readable(entry, role) for role in ("etx", "inverse_tq")]
    return (
        any(cost is not None and (cost == 0 or cost >= BROKEN_ETX) for cost in costs)
        or _readable(entry, "capacity") == 0
    )


def _readable(entry: Entry, role: str) -> float | None:
    try:
        return entry.number(role)
    except InputError:
        return None  # It is reported if the figure is used.


def _medium(entry: Entry) -> tuple[bool | None, str]:
    kind = squeezed(entry.text("type"))
    if entry.truth("vpn"):
        return False, "vpn"
    if (is_wireless := entry.truth("wireless")) is not None:
        return is_wireless, kind if _TUNNEL.search(kind) and not is_wireless else "wired"
    if _WIRELESS.search(kind) and "vpn" not in kind:
        return True, ""
    if kind in _GEPHI_TYPES:
        return None, ""
    return False if _TUNNEL.search(kind) or _CABLE.search(kind) else None, entry.text("type").lower()[:40]


def _full_scale(entries: list[Entry], role: str) -> float:
    """Tell shares from percentages and from B.A.T.M.A.N.'s 0 to 255, by what most values are."""
    numbers = [_readable(e, role) or 0 for e in entries if role in e.cells and "%" not in e.text(role)]
    if 2 * sum(number > 1 for number in numbers) <= sum(number > 0 for number in numbers):
        return 1
    scale = 255 if role.endswith("tq") or max(numbers) > 100 else 100
    log.warning("Reading %s as running from 0 to %d, since most values are above 1.", role, scale)
    return scale


def _measured(link: LinkEntry, scales: Mapping[str, float]) -> LinkEntry:
    entry = link.entry
    link = _qualities(entry, link._replace(capacity_mbps=_capacity_mbps(entry)), scales)
    if link.forward is None and link.reverse is not None:
        link = link._replace(ends=link.ends[::-1], forward=link.reverse, reverse=None)
    if entry.truth("bidirectional") is False:
        return link._replace(reverse=0)
    is_mutual = entry.truth("bidirectional") or squeezed(entry.text("type")) in ("undirected", "mutual")
    return link._replace(is_mutual=True) if is_mutual else link


def _qualities(entry: Entry, link: LinkEntry, scales: Mapping[str, float]) -> LinkEntry:
    shares = {role: _share(entry, role, scales[role]) for role in _SHARES if role in entry.cells}
    for roles in (("quality", "reverse_quality"), ("tq", "reverse_tq")):
        forward, reverse = map(shares.get, roles)
        if forward is None and reverse is None:
            continue
        # OLSR's link quality is what arrives from the neighbour, and its partner what arrives there.
        if reverse is not None and entry.cells[roles[1]][0].heading.lower().startswith("n"):
            forward, reverse = reverse, forward
        return link._replace(forward=forward, reverse=reverse, is_whole="tq" in roles and reverse is not None)
    if (loss := shares.get("loss")) is not None:
        return link._replace(forward=1 - loss)
    for role in ("inverse_tq", "etx"):
        if (quality := _inverse(entry, role)) is not None:
            return link._replace(forward=quality, is_mutual=role == "etx")
    return link


def _inverse(entry: Entry, role: str) -> float | None:
    if not (cost := entry.number(role)):
        return None
    if cost < 0.99:
        raise entry.mistake(
            role, f"{cost:g} is no {'ETX' if role == 'etx' else '255/TQ'}, which is 1 or more."
        )
    return min(1, 1 / cost)


def _share(entry: Entry, role: str, scale: float) -> float | None:
    if (number := entry.number(role)) is None:
        return None
    share = number if "%" in entry.text(role) else number / scale
    if role == "loss" and number == 100:
        return 1
    if not 0 <= share <= 1.01:
        raise entry.mistake(
            role, f"{entry.text(role)} is not between 0 and {scale:g}. Write a percentage with %."
        )
    return min(share, 1)


def _capacity_mbps(entry: Entry) -> float | None:
    capacity = entry.number("capacity")
    if capacity is not None and capacity < 0:
        raise entry.mistake("capacity", "must not be negative.")
    return capacity or None
