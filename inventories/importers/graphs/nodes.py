"""The nodes of imported files: one name for each, and its position in metres."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from inventories.base import size_limits
from inventories.base.errors import InputError, counted
from inventories.importers.coordinates import project
from inventories.importers.entries import Entry, ParsedGraph, spellings
from inventories.importers.result import Dropped, some

log = logging.getLogger("testbed.import")


@dataclass
class Nodes:
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each node's fields in the inventory."""
    names: dict[str, str] = field(default_factory=dict)
    """The node behind each id, name or address that a link may use."""
    offline: set[str] = field(default_factory=set)


def collect_nodes(listings: Sequence[ParsedGraph], use_names: bool | None) -> Nodes:
    records = _by_id(listings)
    if use_names is None:
        use_names = any(listing.prefers_names for listing in listings)
    nodes = Nodes(names=_names(records, use_names))
    is_typed = any(listing.is_typed and listing.nodes for listing in listings)
    positions = _positions(records, is_typed)
    for id_, record in records.items():
        name = nodes.names[id_]
        settings = {
            "ssh": record.text("ssh"),
            "radios": record.text("radios"),
            "position": positions.get(id_),
        }
        nodes.settings[name] = {key: value for key, value in settings.items() if value}
        if record.truth("online") is False:
            nodes.offline.add(name)
    labels = Counter(record.text("name") for record in records.values())
    for id_, record in records.items():
        label = [record.text("name")] if labels[record.text("name")] == 1 else []
        for alias in filter(None, (*record.aliases, *label)):
            nodes.names.setdefault(alias, nodes.names[id_])
    for listing in listings:
        _add_ends(nodes, listing.links or [], may_be_new=listing.is_typed or not listing.nodes)
    return nodes


def _by_id(listings: Sequence[ParsedGraph]) -> dict[str, Entry]:
    records: dict[str, Entry] = {}
    for listing in listings:
        places: dict[str, str] = {}
        for record in listing.nodes:
            if not (id_ := record.text("id") or record.text("name")):
                if listing.is_typed:
                    record.required("id" if "id" in record.cells else "name")
                listing.dropped.append(Dropped("node", record.place, "it has no id"))
                continue
            if listing.is_typed and id_ in places:
                raise InputError(f"{record.place}: node {id_!r} is repeated from {places[id_]}. Remove one.")
            places[id_] = record.place
            first = records.setdefault(id_, record)
            if first is not record:
                first.cells = record.cells | first.cells
                first.decimal_mark = first.decimal_mark or record.decimal_mark
            _check_count(len(records), record)
    return records


def _names(records: dict[str, Entry], use_names: bool) -> dict[str, str]:
    wanted = {
        id_: (use_names and record.text("name")[:100].strip()) or id_ for id_, record in records.items()
    }
    uses = Counter(wanted.values())
    names = {id_: name if uses[name] == 1 else f"{name} ({id_})" for id_, name in wanted.items()}
    return names if len(set(names.values())) == len(names) else {id_: id_ for id_ in records}


def _add_ends(nodes: Nodes, links: list[Entry], *, may_be_new: bool) -> None:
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


def _check_count(count: int, record: Entry) -> None:
    if count > size_limits.NODES:
        raise InputError(f"{record.place}: there are more nodes than the limit of {size_limits.NODES:,}.")


def _positions(records: dict[str, Entry], is_typed: bool) -> dict[str, tuple[float, float]]:
    # Maps put a node with no fix at latitude and longitude zero.
    places = {k: p for k, p in _points(records, ("latitude", "longitude"), is_typed).items() if p != (0, 0)}
    if places:
        return project(places)
    positions = _points(records, ("x", "y"), is_typed)
    spans = [max(axis) - min(axis) for axis in zip(*positions.values(), strict=True)]
    if 0 < max(spans, default=0) < 1:
        log.warning("All nodes lie within 1 m. If x and y are degrees, add --columns longitude=x,latitude=y.")
    return positions


def _points(
    records: dict[str, Entry], axes: tuple[str, str], is_typed: bool
) -> dict[str, tuple[float, float]]:
    points, unreadable = {}, []
    for id_, record in records.items():
        try:
            first, second = map(record.number, axes)
            if first is not None and second is not None:
                points[id_] = first, second
            elif first is not None or second is not None:
                raise record.mistake(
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
