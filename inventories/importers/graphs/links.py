"""Joining a file's entries into links. A link is as good as its worse direction."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from inventories.base.errors import InputError, counted
from inventories.importers.entries import Entry, ParsedGraph, warn_of_unread
from inventories.importers.graphs.cables import usable_cables
from inventories.importers.graphs.link_entries import LinkEntry, Pair, link_entries
from inventories.importers.graphs.nodes import ImportedNodes
from inventories.importers.graphs.signals import (
    SIGNAL_ROLES,
    ImportedSignals,
    is_asked_for,
    lists_links,
    read_signals,
)
from inventories.importers.result import Dropped, some

log = logging.getLogger("testbed.import")


@dataclass
class ImportedLinks:
    usable: dict[Pair, LinkEntry] = field(default_factory=dict)
    faint: list[Pair] = field(default_factory=list)
    """Pairs that carry no traffic, but hear each other."""
    cables: dict[Pair, LinkEntry] = field(default_factory=dict)
    signals: ImportedSignals = field(default_factory=ImportedSignals)
    """If there are signals and no usable links, the links follow from the signals."""


def read_links(
    graph: ParsedGraph,
    nodes: ImportedNodes,
    min_quality: float,
    noise_dbm: float | None,
    dropped: list[Dropped],
) -> ImportedLinks:
    every = list(link_entries(graph, nodes.names, nodes.offline, dropped))
    entries = [entry for entry in every if not entry.is_cable]
    signals = read_signals(graph, entries, noise_dbm)
    if signals.readings and not min_quality and not lists_links(graph):
        links = ImportedLinks(signals=signals)
    else:
        links = _usable_links(graph, entries, min_quality, dropped)
        if signals.readings:
            _add_signals(links, signals, is_asked_for(graph.links or []), dropped)
    links.cables = usable_cables((e for e in every if e.is_cable and not e.is_down), min_quality, dropped)
    for entry in graph.links or []:
        if re.search("vpn|tunnel|fastd|l2tp|wireguard", entry.text("type"), re.I) or entry.truth("vpn"):
            nodes.with_uplink |= {nodes.names.get(entry.text(end), "") for end in ("from", "to")}
    for remark in links.signals.remarks:
        log.warning("%s", remark)
    for entry in graph.links or []:
        entry.leave_unread(role for role in SIGNAL_ROLES if role not in links.signals.roles)
        if entry.cells.keys() & {"quality", "tq", "inverse_tq", "etx"} and _is_plain_cost(entry):
            del entry.cells["cost"]  # A daemon works it out from the quality.
        entry.leave_unread(["cost"])
    warn_of_unread(graph.links or [], graph.origin)
    return links


def _is_plain_cost(entry: Entry) -> bool:
    return "cost" in entry.cells and "cost" in entry.cells["cost"][0].heading.lower()


def _add_signals(
    links: ImportedLinks, signals: ImportedSignals, is_wanted: bool, dropped: list[Dropped]
) -> None:
    """In an inventory with signals, a link that has none carries nothing. So it is all links, or none."""
    signals.mirror(links.usable)
    silent = {
        pair: " – ".join(link.ends) for pair, link in links.usable.items() if pair not in signals.readings
    }
    if silent and not is_wanted:
        log.warning(
            "No signals are read, since the file gives none for %s (%s). Name their column, as in "
            "--columns signal=COLUMN, to drop such links instead.",
            counted(len(silent), "link"),
            some(list(silent.values())),
        )
        return
    for pair, name in silent.items():
        del links.usable[pair]
        dropped.append(Dropped("link", name, "no signal is given"))
    if links.usable:
        links.signals = signals


def _usable_links(
    graph: ParsedGraph, entries: Iterable[LinkEntry], min_quality: float, dropped: list[Dropped]
) -> ImportedLinks:
    """Merge the entries for each pair of nodes."""
    groups: dict[Pair, list[LinkEntry]] = defaultdict(list)
    down = set()
    for entry in entries:
        if not entry.is_down:
            groups[min(entry.ends), max(entry.ends)].append(entry)
        elif not entry.is_whole:
            down.add(entry.ends)
    if min_quality and groups and all(e.forward is None for group in groups.values() for e in group):
        raise InputError(
            "--min-quality: the file gives no link quality that is known here. Name the column or "
            "attribute that holds it, as in --columns quality=weight or --columns etx=cost."
        )
    # In a table of measurements most pairs stand both ways, so a missing row means that nothing arrived.
    both_ways = sum(len({e.ends for e in group if e.forward is not None}) == 2 for group in groups.values())
    is_directed = graph.may_be_directed and 2 * both_ways >= len(groups)
    links, half_known = ImportedLinks(), []
    for pair, group in groups.items():
        link, spare = _joined(group)
        name = " – ".join(link.ends)
        dropped += [Dropped("link", name, "listed again, and the best entry counts")] * spare
        if all(entry.ends == link.ends for entry in group) and link.ends[::-1] in down:
            link = link._replace(reverse=0)
        elif link.forward is not None and link.reverse is None:
            is_one_way = not link.is_mutual and len(group) - spare == 1
            link = link._replace(reverse=0 if is_one_way and is_directed else link.forward)
            half_known += [name] if is_one_way and link.reverse and both_ways else []
        worse, better = sorted(1.0 if share is None else share for share in (link.forward, link.reverse))
        if min_quality and link.forward is None and worse:
            reason = "no quality is given, which --min-quality needs"
        elif worse > 0 and worse >= min_quality:
            links.usable[pair] = link
            continue
        elif worse:
            reason = f"quality below {min_quality:g}"
        else:
            reason = "heard in one direction only" if better else "nothing arrives"
        dropped.append(Dropped("link", name, reason))
        links.faint += [pair] if better else []
    _warn_of_assumed_quality(links, half_known)
    return links


def _warn_of_assumed_quality(links: ImportedLinks, half_known: list[str]) -> None:
    unmeasured = [" – ".join(link.ends) for link in links.usable.values() if link.forward is None]
    if 0 < len(unmeasured) < len(links.usable):
        log.warning(
            "Taking as lossless %s for which the file gives no quality (%s).",
            counted(len(unmeasured), "link"),
            some(unmeasured),
        )
    if half_known:
        log.warning(
            "Taking %s measured in one direction only to be as good in the other (%s).",
            counted(len(half_known), "link"),
            some(half_known),
        )


def _joined(group: list[LinkEntry]) -> tuple[LinkEntry, int]:
    """Return the link between two nodes, and how many entries that makes needless.

    Entries from one end are links between different radios, of which the best counts. The entries from the
    two ends describe the same link, so the worse figure counts.
    """
    if all(entry.is_whole for entry in group):
        return max(group, key=_worse_direction), len(group) - 1
    by_direction = {entry.ends: entry for entry in sorted(group, key=_worse_direction)}
    there, back = by_direction[group[0].ends], by_direction.get(group[0].ends[::-1])
    spare = len(group) - len(by_direction)
    if not back:
        return there, spare
    if there.forward is None:
        there, back = back, there
    # A figure for both ways, such as an ETX, bounds the other direction too.
    there_back, back_there = (
        e.forward if e.is_mutual and e.reverse is None else e.reverse for e in (there, back)
    )
    joined = there._replace(
        forward=_lowest(there.forward, back_there),
        reverse=_lowest(there_back, back.forward),
        capacity_mbps=_lowest(there.capacity_mbps, back.capacity_mbps),
    )
    return joined, spare


def _worse_direction(entry: LinkEntry) -> float:
    share = _lowest(entry.forward, entry.reverse)
    return -1 if share is None else share


def _lowest(*figures: float | None) -> float | None:
    return min((figure for figure in figures if figure is not None), default=None)
