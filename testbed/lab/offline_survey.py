"""What a survey would measure in a mesh, simulated offline in a fraction of the time."""

from collections.abc import Sequence
from typing import NamedTuple

from inventories.model.band import band_of
from inventories.model.inventory import Inventory
from inventories.model.phy import DATAGRAM_BYTES
from testbed.lab.offline import OfflineMedium
from testbed.lab.physics import LAB_PHYSICS, Physics

_FRAME_BYTES = DATAGRAM_BYTES + 28  # with UDP and IP


class Broadcasts(NamedTuple):
    """What one node got of another's broadcasts."""

    delivery: float
    dbm: float | None
    """The mean over the decoded frames, and None on a band without signals."""


def broadcast_round(
    inventory: Inventory, channel: int, *, frames: int = 100, seed: int = 0, physics: Physics = LAB_PHYSICS
) -> dict[tuple[str, str], Broadcasts]:
    """Have each node in turn broadcast at the lowest rate. Return each direction that decoded anything."""
    medium = OfflineMedium(inventory, physics)
    nodes = {
        medium.tune(node, radio, channel, None): node
        for node, radio in _radios_for(inventory, channel).items()
    }
    # Other networks may leave a sender only a part of the airtime.
    gap_s = 4 * 8e-6 * _FRAME_BYTES / band_of(inventory, channel).phy.lowest_rate_mbps
    turn_s = frames * gap_s + 0.5
    for turn, radio in enumerate(nodes):
        medium.add_broadcasts(radio, frames, _FRAME_BYTES, turn * turn_s, gap_s)
    medium.add_run(0, len(nodes) * turn_s)
    (counts,) = medium.play(seed)
    return {
        (nodes[sender], nodes[receiver]): Broadcasts(heard.frames / frames, heard.dbm)
        for (sender, receiver), heard in sorted(counts.heard.items())
    }


def link_capacities_mbps(
    inventory: Inventory,
    channel: int,
    links: Sequence[tuple[str, str]],
    *,
    duration_s: float = 0.3,
    seed: int = 0,
    physics: Physics = LAB_PHYSICS,
) -> dict[tuple[str, str], float]:
    """Fill each direction in turn with UDP while all else is silent. Return what it carried."""
    medium = OfflineMedium(inventory, physics)
    radios, phy = _radios_for(inventory, channel), band_of(inventory, channel).phy
    for link in links:
        ends = [medium.tune(node, radios[node], channel, inventory.rts_threshold) for node in link]
        medium.add_udp(ends, phy.data_rate_mbps, DATAGRAM_BYTES)
        # Minstrel takes a few of its intervals of 100 ms to settle.
        medium.add_run(0.02 if phy.is_fixed else 0.4, duration_s)
        for radio in ends:
            medium.turn_off(radio)
    return {
        link: 8e-6 * counts.paths[0].delivered_bytes / duration_s
        for link, counts in zip(links, medium.play(seed), strict=True)
    }


def _radios_for(inventory: Inventory, channel: int) -> dict[str, str]:
    """Return, for each node that has one, its first radio that may use a channel."""
    return {
        name: able[0]
        for name, node in inventory.nodes.items()
        if (able := [radio.name for radio in node.radios if channel in inventory.usable_channels(radio)])
    }
