"""An inventory as the description that the radio model reads (see medium/description.h)."""

from collections.abc import Iterator
from dataclasses import replace

from inventories.model.band import DEFAULT_TX_POWER_DBM, Band, band_of, bands_of, declared_bands
from inventories.model.capacity import default_capacity_mbps
from inventories.model.inventory import Inventory
from inventories.model.phy import CHANNELS, STANDARDS, center_mhz
from inventories.model.signals import signal_table, tx_power_dbm
from inventories.model.topology import topology
from inventories.regulatory.power import power_limit_dbm
from testbed.lab.physics import LAB_PHYSICS, Physics

_MAX_STREAMS = 4


def radio_indices(inventory: Inventory) -> dict[tuple[str, str], int]:
    """Number every (node, radio) as the radio model does."""
    radios = ((name, radio.name) for name, node in inventory.nodes.items() for radio in node.radios)
    return {radio: index for index, radio in enumerate(radios)}


def emulated_mac(radio_index: int) -> str:
    return f"02:77:00:00:{radio_index >> 8:02x}:{radio_index & 0xFF:02x}"


def describe_medium(inventory: Inventory, physics: Physics = LAB_PHYSICS) -> str:
    bands, usable = declared_bands(inventory), bands_of(inventory)
    lines = [f"band {b.phy.standard} {b.phy.ghz} {b.phy.has_short_slot:d}" for b in bands.values()]
    for channel in range(1, max(CHANNELS["5"]) + 1):
        centers = " ".join(str(center_mhz(channel, width_mhz)) for width_mhz in (20, 40, 80))
        lines.append(f"channel {channel} {list(bands).index(band_of(inventory, channel).name)} {centers}")
    lines += [f"node {len(node.radios)}" for node in inventory.nodes.values()]
    for number, band in enumerate(bands.values()):
        lines += (f"rates {number} {words}" for words in _rates(band))
        if band.name in usable and band.has_signals:
            lines += _signal_lines(inventory, band, number, physics)
        elif band.name in usable:
            lines += (f"reach {number} {words}" for words in _reach(inventory, band))

    radios = radio_indices(inventory)
    for number, (name, node) in enumerate(inventory.nodes.items()):
        for leak in node.leakage:
            lines.append(f"leak {radios[name, leak.source]} {radios[name, leak.target]} {leak.probability}")
        for channel, share in (inventory.foreign_load | node.foreign_load).items():
            lines.append(f"foreign {number} {channel} {share}")
        for radio in node.radios:
            if radio.access_point_load:
                lines.append(f"access_point {radios[name, radio.name]} {radio.access_point_load}")
    return "\n".join([*lines, "end", ""])


def _rates(band: Band) -> Iterator[str]:
    """Yield the rates at every width and number of streams, since a later deploy may ask for any."""
    standard = STANDARDS[band.phy.standard]
    for width_mhz in standard.widths_mhz[band.phy.ghz]:
        for streams in [1] if standard.rates_mbps else range(1, _MAX_STREAMS + 1):
            phy = replace(band.phy, width_mhz=width_mhz, streams=streams)
            modes = {rate_mbps: replace(phy, rate_mbps=rate_mbps) for rate_mbps in standard.rates_mbps}
            modes |= {mcs: replace(phy, mcs=mcs) for mcs in phy.valid_mcs}
            pairs = (
                f"{key} {default_capacity_mbps(mode, band.rts_threshold)}" for key, mode in modes.items()
            )
            yield f"{width_mhz} {streams} {' '.join(pairs)}"


def _signal_lines(inventory: Inventory, band: Band, number: int, physics: Physics) -> Iterator[str]:
    yield f"physics {number} {physics.words(band)}"
    limits_dbm = {channel: power_limit_dbm(inventory, channel) for channel in band.channels}
    yield from (f"limit {channel} {dbm}" for channel, dbm in limits_dbm.items() if dbm is not None)
    for node, dbm in enumerate(_own_powers_dbm(inventory, band, list(limits_dbm.values()))):
        yield f"power {number} {node} {dbm}"
    columns = (column.tolist() for column in signal_table(inventory, band))
    for sender, receiver, dbm in zip(*columns, strict=True):
        yield f"signal {number} {sender} {receiver} {dbm}"


def _own_powers_dbm(inventory: Inventory, band: Band, limits_dbm: list[int | None]) -> Iterator[int]:
    """Yield the power at which each node's signals hold, which is what it sends with if left alone."""
    recorded_dbm = {s.source: s.tx_power_dbm for s in band.signals or () if s.tx_power_dbm is not None}
    usual_dbm = DEFAULT_TX_POWER_DBM
    if band.signals is not None and None not in limits_dbm:  # what was measured was within the limits
        usual_dbm = min(usual_dbm, max(filter(None, limits_dbm), default=usual_dbm))
    for name, node in inventory.nodes.items():
        radios = (radio for radio in node.radios if radio.band in (None, band.name))
        if inventory.tx_power_dbm is None and all(radio.tx_power_dbm is None for radio in radios):
            yield recorded_dbm.get(name, usual_dbm)
        else:
            yield tx_power_dbm(inventory, band, name)


def _reach(inventory: Inventory, band: Band) -> Iterator[str]:
    mesh = topology(inventory, band)
    rank = {name: index for index, name in enumerate(inventory.nodes)}
    deliveries = {(q.source, q.target): q.delivery for q in band.link_quality if q.delivery is not None}
    capacities = {(q.source, q.target): q.capacity_mbps for q in band.link_quality}
    for name in inventory.nodes:
        for other in sorted(mesh.heard[name] - {name}, key=rank.__getitem__):
            delivery = deliveries.get((name, other), 1 if other in mesh.linked[name] else 0)
            capacity_mbps = capacities.get((name, other)) or band.given_capacity_mbps or 0
            yield f"{rank[name]} {rank[other]} {delivery} {capacity_mbps}"
