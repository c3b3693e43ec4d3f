"""The nodes of imported files: one name for each, and its position in metres."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from inventories.base import size_limits
from inventories.base.coordinates import middle_of, project
from inventories.base.errors import InputError, counted
from inventories.base.units import METRES
from inventories.importers.columns import squeezed
from inventories.importers.entries import (
    BLANK,
    Entry,
    ParsedGraph,
    spellings,
    warn_of_unknown_states,
    warn_of_unread,
)
from inventories.importers.result import Dropped, some
from inventories.importers.today import CHANNEL_ROLES

log = logging.getLogger("testbed.import")


@dataclass
class ImportedNodes:
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each node's fields in the inventory."""
    names: dict[str, str] = field(default_factory=dict)
    """The node behind each id, name or address that a link may use."""
    offline: set[str] = field(default_factory=set)
    origin: tuple[float, float] | None = None
    """The latitude and longitude of the position [0, 0], if positions were given in degrees."""
    bands: dict[str, str] = field(default_factory=dict)
    """What the file says of a node's bands."""
    channels: dict[str, str] = field(default_factory=dict)
    """What it says of the channels that a node is on."""
    with_uplink: set[str] = field(default_factory=set)
    """The nodes that seem to have a way out of the mesh, although they are not marked as gateways."""


def collect_nodes(graphs: Sequence[ParsedGraph], use_names: bool | None, has_bands: bool) -> ImportedNodes:
    for graph in graphs:
        for entry in graph.nodes:
            entry.leave_unread([] if has_bands else ["bands"])
            entry.leave_unread(
                [] if re.fullmatch(r"[0-9]{0,6}(\.0)?", entry.text("clients")) else ["clients"]
            )
        # An export has many attributes that nobody chose to put there.
        warn_of_unread(graph.nodes, graph.origin, logging.WARNING if graph.is_typed else logging.INFO)
    entries = _by_id(graphs)
    if use_names is None:
        use_names = any(graph.prefers_names for graph in graphs)
    nodes = ImportedNodes(names=_names(entries, use_names))
    is_typed = any(graph.is_typed and graph.nodes for graph in graphs)
    positions, nodes.origin = _positions(entries, is_typed)
    for id_, entry in entries.items():
        name = nodes.names[id_]
        settings = {
            "ssh": entry.text("ssh"),
            "radios": entry.text("radios"),
            "position": positions.get(id_),
            "client_count": int(float(entry.text("clients") or 0)),
        }
        nodes.bands[name] = entry.text("bands")
        nodes.channels[name] = " ".join(
            text for text in map(entry.text, CHANNEL_ROLES) if text.lower() not in {*BLANK, "0"}
        )
        if entry.may_have_uplink:
            nodes.with_uplink.add(name)
        nodes.settings[name] = {key: value for key, value in settings.items() if value}
        # In a meshviewer file `gateway` is the address of the one that a node uses, and says nothing here.
        if entry.truth("gateway") or squeezed(entry.text("type")) in ("gateway", "gw"):
            nodes.settings[name]["gateway"] = True
        if entry.is_down:
            nodes.offline.add(name)
    states = ("online", "offline", "gateway") if is_typed else ("online", "offline")
    warn_of_unknown_states(list(entries.values()), "node", states)
    if units := sorted(
        {entry.text("unit").lower() for entry in entries.values() if entry.text("x")} - {"", *METRES}
    ):
        log.warning("Positions are read as metres where their unit is not understood: %s", some(units))
    labels = Counter(entry.text("name") for entry in entries.values())
    for id_, entry in entries.items():
        label = [entry.text("name")] if labels[entry.text("name")] == 1 else []
        for alias in filter(None, (*entry.aliases, *label)):
            nodes.names.setdefault(alias, nodes.names[id_])
    for graph in graphs:
        _add_ends(nodes, graph.links or [], may_be_new=graph.is_typed or not graph.nodes)
    return nodes


def _by_id(graphs: Sequence[ParsedGraph]) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for graph in sorted(graphs, key=lambda graph: graph.is_map):
        places: dict[str, str] = {}
        known = _ids_by_name(entries) if graph.is_map else {}
        for entry in graph.nodes:
            if not (id_ := entry.text("id") or entry.text("name")):
                if graph.is_typed:
                    entry.required("id" if "id" in entry.cells else "name")
                graph.dropped.append(Dropped("node", entry.place, "it has no id"))
                continue
            if graph.is_typed and id_ in places:
                raise InputError(f"{entry.place}: node {id_!r} is repeated from {places[id_]}. Remove one.")
            places[id_] = entry.place
            id_ = (
                known.get(entry.text("name"))
                or known.get(entry.text("name").casefold())
                or known.get(id_, id_)
            )
            first = entries.setdefault(id_, entry)
            if first is not entry:
                first.cells = entry.cells | first.cells
                first.aliases += entry.aliases
                first.decimal_mark = first.decimal_mark or entry.decimal_mark
            _check_count(len(entries), entry)
    return entries


def _ids_by_name(entries: dict[str, Entry]) -> dict[str, str]:
    """Return the id behind each id, address and unique name, also in lower case."""
    labels = Counter(entry.text("name") for entry in entries.values())
    ids = {entry.text("name"): id_ for id_, entry in entries.items() if labels[entry.text("name")] == 1}
    ids |= {alias: id_ for id_, entry in entries.items() for alias in (*entry.aliases, id_)}
    return {spelling: ids[name] for spelling, name in spellings(ids).items() if name}


def _names(entries: dict[str, Entry], use_names: bool) -> dict[str, str]:
    wanted = {id_: (use_names and entry.text("name")[:100].strip()) or id_ for id_, entry in entries.items()}
    uses = Counter(wanted.values())
    names = {id_: name if uses[name] == 1 else f"{name} ({id_})" for id_, name in wanted.items()}
    return names if len(set(names.values())) == len(names) else {id_: id_ for id_ in entries}


def _add_ends(nodes: ImportedNodes, links: list[Entry], *, may_be_new: bool) -> None:
    """Learn the names that links use: another spelling of a listed node, or a node that is not listed."""
    listed, added = spellings(nodes.names), []
    for link in links:
        for name in (link.text("from"), link.text("to")):
            if not name or name in nodes.names:
                continue
            if name.casefold() in listed:
                nodes.names[name] = nodes.names[listed[name.casefold()]]
            elif may_be_new:
                nodes.names[name], nodes.settings[name] = name, {}
                added.append(name)
                _check_count(len(nodes.settings), link)
    if listed and added:
        log.warning(
            "The links name %s that the table of nodes lacks: %s", counted(len(added), "node"), some(added)
        )
    elif alike := [name for name, count in Counter(map(str.casefold, added)).items() if count > 1]:
        log.warning("Names that differ only in letter case stay separate nodes: %s", some(alike))


def _check_count(count: int, entry: Entry) -> None:
    if count > size_limits.NODES:
        raise InputError(f"{entry.place}: there are more nodes than the limit of {size_limits.NODES:,}.")


def _positions(
    entries: dict[str, Entry], is_typed: bool
) -> tuple[dict[str, tuple[float, float]], tuple[float, float] | None]:
    """Return the positions in metres, and their origin in degrees if that is known."""
    # Maps put a node with no fix at latitude and longitude zero.
    places = {k: p for k, p in _points(entries, ("latitude", "longitude"), is_typed).items() if p != (0, 0)}
    if places:
        return project(places, origin := middle_of(places)), origin
    positions = _points(entries, ("x", "y"), is_typed)
    spans = [max(axis) - min(axis) for axis in zip(*positions.values(), strict=True)]
    if 0 < max(spans, default=0) < 1:
        log.warning("All nodes lie within 1 m. If x and y are degrees, add --columns longitude=x,latitude=y.")
    return positions, None


def _points(
    entries: dict[str, Entry], axes: tuple[str, str], is_typed: bool
) -> dict[str, tuple[float, float]]:
    points, unreadable = {}, []
    for id_, entry in entries.items():
        try:
            first, second = map(entry.number, axes)
            if first is not None and second is not None:
                points[id_] = first, second
            elif first is not None or second is not None:
                raise entry.mistake(
                    axes[second is None], "half of the position is missing. Give both, or none."
                )
        except InputError as error:
            if is_typed:
                raise
            unreadable.append(str(error))
    if unreadable:
        log.warning(
            "Keeping %s without a position. First: %s", counted(len(unreadable), "node"), unreadable[0]
        )
    return points
