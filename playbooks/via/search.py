"""Looking for a node on channels that none of its neighbours is on.

A neighbour exchanges one of its channels for the one to be searched, and so does every node that it reaches
over those two. All links then remain, with the same radios, addresses and routes.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from inventories.model.inventory import Inventory
from inventories.model.phy import ghz_of
from inventories.model.topology import has_topology, topology
from planner.plan import Plan
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.members.roster import Member
from playbooks.node.connected import ConnectedNode
from playbooks.node.saved_state import SavedState
from playbooks.node.state.node_state import NodeState
from playbooks.via.hops import Hops
from playbooks.via.listening import tuned_interfaces

Tuning = dict[str, dict[str, int | None]]


class Retuning(NamedTuple):
    wanted: dict[str, NodeState]
    hops: Hops
    """Those that there are afterwards."""
    listeners: list[str]
    """The nodes that come onto the channel."""


def channels_to_search(inventory: Inventory, name: str, member: Member | None) -> list[int]:
    """Return where a node was left and where it boots or, if the roster cannot say, all that it may use."""
    if member and (member.left_on or member.boots_on or (member.ssh and not member.is_away)):
        return list(dict.fromkeys([*member.left_on, *member.boots_on]))
    return list(dict.fromkeys(c for r in inventory.nodes[name].radios for c in inventory.usable_channels(r)))


def neighbours_of(inventory: Inventory, name: str, among: Collection[str]) -> list[str]:
    linked = topology(inventory).linked[name] if has_topology(inventory) else ()
    return [near for near in among if near in linked] or list(among)


def retuning_to(
    channel: int,
    neighbours: Collection[str],
    inventory: Inventory,
    nodes: Mapping[str, ConnectedNode],
    hops: Hops,
) -> Retuning | None:
    """Return the smallest change that puts a neighbour on a channel. None if one is there, or none can be."""
    tuning: Tuning = {}
    for name, node in nodes.items():
        tuned = tuned_interfaces(node.facts)
        tuning[name] = {radio: tuned.get(found.interface) for radio, found in node.listed.items()}
    if any(channel in tuning[near].values() for near in neighbours):
        return None
    options = [
        (changes, given_up)
        for near in neighbours
        for radio, given_up in tuning[near].items()
        if (changes := _exchange(near, radio, channel, tuning, hops))
        and all(
            _may_tune(inventory, nodes[name], *change, tuning)
            for name in changes
            for change in changes[name].items()
        )
    ]
    if not options:
        return None
    changes, given_up = min(options, key=lambda option: (len(option[0]), option[1] is not None))
    plan = Plan(goodput_mbps=0, radios={name: own | changes.get(name, {}) for name, own in tuning.items()})
    configs = NodeConfigs(inventory, plan, nodes, links=[])
    wanted = {name: _retuned(configs, node, changes.get(name, {})) for name, node in nodes.items()}
    listeners = [name for name in changes if channel in changes[name].values()]
    return Retuning(wanted, hops.with_swapped(changes, given_up or channel, channel), listeners)


def _exchange(near: str, radio: str, channel: int, tuning: Tuning, hops: Hops) -> Tuning:
    """Return the radios that change, with their new channels."""
    if (given_up := tuning[near][radio]) is None:
        return {near: {radio: channel}}
    other = {given_up: channel, channel: given_up}
    joined = [near]
    for name in joined:
        joined += {far for far, _, c in hops.to[name] if c in other and far in tuning} - set(joined)
    return {name: {r: other[c] for r, c in tuning[name].items() if c in other} for name in joined}


def _may_tune(
    inventory: Inventory, node: ConnectedNode, name: str, channel: int | None, tuning: Tuning
) -> bool:
    """The inventory may have dropped the channel meanwhile, so only its band is held against it."""
    assert channel is not None
    radio, found = next(r for r in inventory.nodes[node.name].radios if r.name == name), node.listed[name]
    now = tuning[node.name][name]
    bands = {ghz_of(c) for c in ([now] if now else inventory.usable_channels(radio))}
    is_free = radio.channel in (None, channel) and found.mac in node.facts.deployed_radios
    return is_free and ghz_of(channel) in bands and not found.forbids(channel)


def _retuned(configs: NodeConfigs, node: ConnectedNode, radios: Collection[str]) -> NodeState:
    if not radios or node.state.record is None:
        return node.state
    planned, record = configs.radio_states(node), SavedState.parse(node.state.record)
    states = {node.listed[name].mac: planned[node.listed[name].mac] for name in radios}
    record = replace(record, last_applied=record.last_applied | states)
    return replace(node.state, radios={**node.state.radios, **states}, record=record.text())
