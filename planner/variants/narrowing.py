"""The ways to narrow an inventory before a search: to one width for each band, or to one channel."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from inventories.model.band import Band, bands_of, overlap_on
from inventories.model.inventory import Inventory, at_widths
from inventories.regulatory.channels import legal_widths, within_rules
from inventories.regulatory.power import power_limit_dbm
from planner.model.external_load import external_utilisation
from planner.model.network import Floats


@dataclass(frozen=True)
class Variant:
    inventory: Inventory
    widths_mhz: dict[str, int]
    """The width of each band that offered several."""
    channel: int | None = None
    """The only channel, in a variant for a single-channel plan."""


def width_variants(inventory: Inventory, keep: Collection[int | None] = ()) -> list[Variant]:
    """Return each combination of the bands' widths, narrowest first. The channels in `keep` stay listed."""
    offered = {
        name: legal_widths(inventory, band)
        for name, band in bands_of(inventory).items()
        if len(band.widths_mhz) > 1
    }
    choices = [dict(zip(offered, widths, strict=True)) for widths in product(*offered.values())]
    return [
        Variant(_without_duplicates(within_rules(at_widths(inventory, widths)), keep), widths)
        for widths in choices
    ]


def single_channel_variants(inventory: Inventory) -> list[Variant]:
    """Return each channel and width that might be the best one for the whole mesh."""
    variants = []
    for name, band in bands_of(inventory).items():
        for width_mhz in legal_widths(inventory, band):
            widths = {name: width_mhz} if len(band.widths_mhz) > 1 else {}
            fixed = within_rules(at_widths(inventory, widths))
            variants += [
                Variant(_on_one_channel(fixed, channel, width_mhz), widths, channel)
                for channel in _undominated_channels(fixed, band, width_mhz)
            ]
    return sorted(variants, key=lambda variant: inventory.channels.index(variant.channel))


def _without_duplicates(inventory: Inventory, keep: Collection[int | None]) -> Inventory:
    """List a wide channel once: primary channels such as 36 and 40 at 80 MHz are the same airtime."""
    widths = {c: band.phy.width_mhz for band in bands_of(inventory).values() for c in band.channels}
    if set(widths.values()) == {20}:
        return inventory
    listed = [(band, c) for band in bands_of(inventory).values() for c in band.channels]
    usable = {inventory.usable_channels(radio) for node in inventory.nodes.values() for radio in node.radios}
    duplicates = set()
    for band in bands_of(inventory).values():
        seen = set()
        for channel in band.channels if band.phy.width_mhz > 20 else ():
            traits = (
                *(overlap_on(band, channel, *other) for other in listed),
                *(channel in channels for channels in usable),
                *(
                    external_utilisation(inventory, node, channel, widths[channel])
                    for node in inventory.nodes
                ),
            )
            if traits in seen and channel not in keep:
                duplicates.add(channel)
            seen.add(traits)
    return inventory.model_copy(
        update={"channels": tuple(c for c in inventory.channels if c not in duplicates)}
    )


def _undominated_channels(inventory: Inventory, band: Band, width_mhz: int) -> Iterator[int]:
    """Yield a band's channels, less those that another equals or beats at every node."""
    usable = [
        {channel for radio in node.radios for channel in inventory.usable_channels(radio)}
        for node in inventory.nodes.values()
    ]
    channels = [channel for channel in inventory.channels if channel in band.channels]
    if not channels:
        return
    # Of channels that are equal otherwise the first wins, so let that be one with the most power.
    channels.sort(key=lambda channel: -(power_limit_dbm(inventory, channel) or 0))
    able = np.array([[channel in own for own in usable] for channel in channels])
    busy = np.array(
        [[external_utilisation(inventory, n, c, width_mhz) for n in inventory.nodes] for c in channels]
    )
    if not busy.any():
        yield channels[int(able.sum(axis=1).argmax())]
        return
    free: Floats = np.where(able, 1 - busy, -1)
    for index, channel in enumerate(channels):
        no_worse, better = (free >= free[index]).all(axis=1), (free > free[index]).any(axis=1)
        no_worse &= [
            (power_limit_dbm(inventory, c) or 0) >= (power_limit_dbm(inventory, channel) or 0)
            for c in channels
        ]
        if not (no_worse & better).any() and not no_worse[:index].any():
            yield channel


def _on_one_channel(inventory: Inventory, channel: int, width_mhz: int) -> Inventory:
    nodes = {}
    for name, node in inventory.nodes.items():
        able = [radio for radio in node.radios if channel in inventory.usable_channels(radio)]
        # The load of access points moves into `foreign_load`, as their radios may be among those dropped.
        changes = {
            "radios": tuple(radio.model_copy(update={"access_point_load": None}) for radio in able[:1]),
            "foreign_load": node.foreign_load
            | {channel: external_utilisation(inventory, name, channel, width_mhz)},
            "coupling": (),
            "leakage": (),
        }
        nodes[name] = node.model_copy(update=changes)
    return inventory.model_copy(update={"channels": (channel,), "nodes": nodes})
