"""Readying a node on a desk, so that the mesh finds it when it is switched on at its place."""

from collections import Counter
from dataclasses import replace

from inventories.base.errors import InputError
from inventories.model.band import band_of
from inventories.model.inventory import Inventory
from inventories.model.topology import has_topology, topology
from planner.plan import Plan
from playbooks.errors import NodesError
from playbooks.features.persist.feature import Persist
from playbooks.members.membership import Membership
from playbooks.open_mesh import connect, open_mesh
from playbooks.options import DeployOptions
from playbooks.routing.waiting import WaitingRouting


def prepare_node(inventory: Inventory, options: DeployOptions, name: str) -> dict[str, int | None]:
    """Tune the node's radios to its future neighbours, also after a reboot. The mesh is only read."""
    if options.via == name:
        raise InputError(f"--via names a node that is in the mesh already, and not {name}.")
    others = [other for other in inventory.nodes if other != name]
    with connect(inventory, options, lock=False, only=[options.via] if options.via else others) as access:
        membership = Membership(inventory, {n: node.facts for n, node in access.nodes.items()})
    if (stored := membership.stored) is None:
        if access.failures:
            raise NodesError(access.failures.values())
        raise InputError("the other nodes run no plan. A first deploy needs a wire to every node.")
    tuned = {today: stored.plan.radios.get(member.name, {}) for today, member in membership.member_of.items()}
    with open_mesh(inventory, replace(options, via=None, features=(Persist.name,)), only=[name]) as mesh:
        if mesh.nodes[name].state.plan == stored.text:
            raise InputError(f"{name} runs the mesh's plan already, and preparing it would take it out.")
        radios = meeting_channels(mesh.inventory, name, tuned)
        plan = Plan(goodput_mbps=0, radios={name: radios}, widths_mhz=stored.plan.widths_mhz)
        mesh.apply(plan, verify=False, links=[], routing=WaitingRouting)
        mesh.keep()
    return radios


def meeting_channels(
    inventory: Inventory, name: str, tuned: dict[str, dict[str, int | None]]
) -> dict[str, int | None]:
    """Give each radio the channel that most neighbours are on. One that would meet none still stays up."""
    neighbours = Counter(
        channel
        for other, radios in tuned.items()
        for channel in set(radios.values())
        if channel and other != name and _are_linked(inventory, name, other, channel)
    )
    chosen: dict[str, int | None] = {}
    for radio in inventory.nodes[name].radios:
        free = [channel for channel in inventory.usable_channels(radio) if channel not in chosen.values()]
        chosen[radio.name] = max(free, key=neighbours.__getitem__, default=None)
    return chosen


def _are_linked(inventory: Inventory, a: str, b: str, channel: int) -> bool:
    return not has_topology(inventory) or b in topology(inventory, band_of(inventory, channel)).linked[a]
