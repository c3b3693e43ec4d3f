"""Writing what a survey found into the inventory."""

from collections.abc import Iterator, Sequence
from statistics import median

from inventories.amend import with_band_keys
from inventories.model.band import Band, bands_of
from inventories.model.fields import LinkQuality, Propagation, Signal
from inventories.model.inventory import Inventory
from measurements.store.summary import Row

_FOREIGN_NOISE = 0.02
_CAPACITY_NOISE = 0.05


def surveyed(inventory: Inventory, summary: Row) -> Inventory:
    """Return the inventory with a survey's findings in place of what it said of the air before."""
    inventory, bands = _with_foreign_load(inventory, summary["channels"]), bands_of(inventory)
    keys = {
        found["band"]: _band_keys(bands[found["band"]], found, summary["pairs"]) for found in summary["bands"]
    }
    return with_band_keys(inventory, keys)


def signal_keys(band: Band, found: Row, pairs: Sequence[Row]) -> Row:
    """Of a `propagation` only the fading is kept, as the rest would seem to count beside the signals."""
    signals = tuple(
        Signal(
            source=row["source"],
            target=row["target"],
            dbm=row["signal_dbm"],
            delivery=round(row["delivery"], 3)
            if found["at_lowest_rate"] and row["delivery"] is not None
            else None,
            tx_power_dbm=row["tx_power_dbm"],
        )
        for row in pairs
        if row["signal_dbm"] is not None
    )
    if not signals:
        return {"signals": None, "propagation": None}
    fading_db = band.fading_db if found["fading_db"] is None and band.propagation else found["fading_db"]
    keys: Row = {
        "signals": signals,
        "propagation": None if fading_db is None else Propagation(fading_db=fading_db),
    }
    return keys | {key: found[key] for key in ("noise_dbm", "adjacent_leakage") if found[key] is not None}


def _band_keys(band: Band, found: Row, pairs: Sequence[Row]) -> Row:
    has_one_width = len(band.widths_mhz) == 1
    capacity_mbps = _rounded(found["capacity_mbps"]) if found["capacity_mbps"] and has_one_width else None
    own = [row for row in pairs if row["band"] == band.name]
    links = [row for row in own if row["relation"] == "link"]
    if any(row["signal_dbm"] is not None for row in own):
        quality = _beside_signals(links, capacity_mbps, has_one_width, found["at_lowest_rate"])
    else:
        quality = _link_quality(links, capacity_mbps)
    return (
        {"links": tuple(found["links"]), "hears": tuple(found["hears"]), "link_quality": tuple(quality)}
        | ({"capacity_mbps": capacity_mbps} if capacity_mbps else {})
        | signal_keys(band, found, own)
    )


def _beside_signals(
    links: Sequence[Row], capacity_mbps: float | None, has_one_width: bool, at_lowest_rate: bool
) -> Iterator[LinkQuality]:
    """Yield only what was measured, and does not follow from the signals and the band's capacity."""
    for row in links:
        mbps = row["capacity_mbps"] if has_one_width else None
        if mbps and row["full_speed"] and capacity_mbps and mbps >= (1 - _CAPACITY_NOISE) * capacity_mbps:
            mbps = None
        if mbps is not None or not at_lowest_rate:
            yield LinkQuality(
                source=row["source"],
                target=row["target"],
                delivery=None if at_lowest_rate else round(row["delivery"], 3),
                capacity_mbps=None if mbps is None else _rounded(mbps),
            )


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
