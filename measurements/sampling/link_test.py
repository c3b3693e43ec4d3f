"""Plans for measuring links rather than flows, and the channels that they may use."""

import logging
from collections.abc import Iterable, Mapping

from inventories.model.band import band_of, bands_of
from inventories.model.inventory import Inventory
from planner.plan import Plan, PlannedFlow, PlannedPath
from playbooks.deploy.session import MeshSession
from playbooks.node.checks.radios import country_pending

log = logging.getLogger("testbed.measure")

Assignment = Mapping[str, Mapping[str, int]]
"""Per node, the channel of each radio in use."""


def one_hop_plan(
    inventory: Inventory, assignment: Assignment, hops: Iterable[tuple[str, str, int]] = ()
) -> Plan:
    """Return a plan with a flow for each hop. Other radios stay off, and a band has its narrowest width."""
    return Plan(
        goodput_mbps=0,
        widths_mhz={
            name: band.phy.width_mhz for name, band in bands_of(inventory).items() if len(band.widths_mhz) > 1
        },
        radios={
            name: {radio.name: assignment.get(name, {}).get(radio.name) for radio in node.radios}
            for name, node in inventory.nodes.items()
        },
        flows=tuple(
            PlannedFlow(source=a, target=b, paths=(PlannedPath(nodes=(a, b), channels=(channel,), mbps=0),))
            for a, b, channel in hops
        ),
    )


def permitted_inventory(mesh: MeshSession) -> Inventory:
    """Return the inventory with each radio held to the channels that it may use, which may be none.

    The regulatory domain decides that. So if the inventory's country is not set yet, this sets it first.
    """
    inventory = mesh.inventory
    if any(country_pending(inventory, node.facts) for node in mesh.nodes.values()):
        mesh.apply(one_hop_plan(inventory, {}), verify=False, links=[])
    widths_mhz = {channel: band_of(inventory, channel).phy.width_mhz for channel in inventory.channels}
    nodes = dict(inventory.nodes)
    for name, node in mesh.nodes.items():
        radios = []
        for radio in nodes[name].radios:
            found, usable = node.listed.get(radio.name), inventory.usable_channels(radio)
            forbidden = {
                c: why
                for c in usable
                if found and (why := found.forbids(c, widths_mhz[c], radar=bool(inventory.radar)))
            }
            if forbidden:
                listed = ", ".join(f"{channel} ({why})" for channel, why in forbidden.items())
                log.warning("%s: %s may not use channel %s, which is left out", name, radio.name, listed)
                allowed = tuple(channel for channel in usable if channel not in forbidden)
                radio = radio.model_copy(update={"channel": None, "channels": allowed})
            radios.append(radio)
        nodes[name] = nodes[name].model_copy(update={"radios": tuple(radios)})
    return inventory.model_copy(update={"nodes": nodes})
