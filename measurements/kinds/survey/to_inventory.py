"""Writing what a survey found into the inventory."""

from collections.abc import Iterator, Sequence
from statistics import median

from inventories.model.band import Band, bands_of
from inventories.model.fields import LinkQuality
from inventories.model.inventory import Inventory
from measurements.store.summary import Row

_FOREIGN_NOISE = 0.02
_CAPACITY_NOISE = 0.05


def surveyed(inventory: Inventory, summary: Row) -> Inventory:
    inventory, bands = _with_foreign_load(inventory, summary["channels"]), bands_of(inventory)
    keys = {
        found["band"]: _band_keys(bands[found["band"]], found, summary["pairs"]) for found in summary["bands"]
    }
    if not inventory.bands:
        return inventory.replace(**next(iter(keys.values())))
    settings = {name: band.model_copy(update=keys.get(name)) for name, band in inventory.bands.items()}
    return inventory.replace(bands=settings, channels=inventory.channels)


def _band_keys(band: Band, found: Row, pairs: Sequence[Row]) -> Row:
    has_capacity = found["capacity_mbps"] and len(band.widths_mhz) == 1
    capacity_mbps = _rounded(found["capacity_mbps"]) if has_capacity else None
    links = [row for row in pairs if row["band"] == band.name and row["relation"] == "link"]
    return {
        "links": tuple(found["links"]),
        "hears": tuple(found["hears"]),
        "link_quality": tuple(_link_quality(links, capacity_mbps)),
    } | ({"capacity_mbps": capacity_mbps} if capacity_mbps else {})


def _link_quality(links: Sequence[Row], capacity_mbps: float | None) -> Iterator[LinkQuality]:
    directions = {(row["source"], row["target"]): row for row in links}
    for (source, target), row in directions.items():
        # The planner takes one direction's capacity for the other's too, unless both are given.
        worse_mbps = min(row["capacity_mbps"], directions[target, source]["capacity_mbps"])
        is_weak = capacity_mbps and worse_mbps < (1 - _CAPACITY_NOISE) * capacity_mbps
        yield LinkQuality(
            source=source,
            target=target,
            delivery=round(row["delivery"], 3),
            capacity_mbps=_rounded(row["capacity_mbps"]) if is_weak else None,
        )


def _rounded(mbps: float) -> float:
    return max(0.01, round(mbps, 2))


def _with_foreign_load(inventory: Inventory, rows: list[Row]) -> Inventory:
    """A channel on which no radio counted airtime keeps the load that the inventory gave it."""
    everywhere = dict(inventory.foreign_load)
    at_nodes = {name: dict(node.foreign_load) for name, node in inventory.nodes.items()}
    for channel in sorted({row["channel"] for row in rows}):
        measured = {row["node"]: row["foreign_share"] for row in rows if row["channel"] == channel}
        everywhere[channel] = round(median(measured.values()), 2)
        if everywhere[channel] < _FOREIGN_NOISE:
            del everywhere[channel]
        for node, share in measured.items():
            at_nodes[node].pop(channel, None)
            if abs(share - everywhere.get(channel, 0)) >= _FOREIGN_NOISE:
                at_nodes[node][channel] = round(share, 2)
    nodes = {
        name: node.model_copy(update={"foreign_load": at_nodes[name]})
        for name, node in inventory.nodes.items()
    }
    return inventory.replace(foreign_load=everywhere, nodes=nodes)
