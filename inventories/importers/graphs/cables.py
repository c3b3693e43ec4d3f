"""The cables among a file's links."""

import logging
import math
from collections.abc import Iterable

from inventories.base.errors import counted
from inventories.importers.graphs.link_entries import LinkEntry, Pair
from inventories.importers.result import Dropped, some
from inventories.model.inventory import Inventory

log = logging.getLogger("testbed.import")

_LONGEST_M = 100
"""What Ethernet over copper spans."""


def usable_cables(
    entries: Iterable[LinkEntry], min_quality: float, dropped: list[Dropped]
) -> dict[Pair, LinkEntry]:
    """Return one entry for each pair of nodes with a working cable. Of several, the fastest counts."""
    cables: dict[Pair, LinkEntry] = {}
    for entry in sorted(entries, key=lambda entry: -(entry.capacity_mbps or 0)):
        worse = min(1.0 if share is None else share for share in (entry.forward, entry.reverse))
        if worse and worse >= min_quality:
            cables.setdefault((min(entry.ends), max(entry.ends)), entry)
        else:
            reason = f"quality below {min_quality:g}" if worse else "nothing arrives"
            dropped.append(Dropped("link", " – ".join(entry.ends), reason))
    return cables


def warn_of_tunnels(inventory: Inventory, cables: Iterable[LinkEntry]) -> None:
    """A map calls whatever is not wireless `other`. Name such cables whose ends are not seen to be close."""
    doubtful = [
        " – ".join(cable.ends)
        for cable in cables
        if cable.entry.text("type").lower() == "other"
        and set(cable.ends) <= inventory.nodes.keys()
        and not _is_short(inventory, cable.ends)
    ]
    if doubtful:
        log.warning(
            "Taking as cables %s of type other whose ends are over %d m apart, or have no position (%s). "
            "If one is a tunnel, remove it, or give it the `mbps` of its line.",
            counted(len(doubtful), "link"),
            _LONGEST_M,
            some(doubtful),
        )


def on_one_roof(inventory: Inventory) -> list[Pair]:
    """Return the cabled nodes whose radios stand so close that they must hear each other."""
    return [
        cable.ends
        for cable in inventory.cables
        if _is_short(inventory, cable.ends) and all(inventory.nodes[end].radios for end in cable.ends)
    ]


def _is_short(inventory: Inventory, ends: Pair) -> bool:
    here, there = (inventory.nodes[end].position for end in ends)
    return here is not None and there is not None and math.dist(here, there) <= _LONGEST_M
