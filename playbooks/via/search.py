"""Looking for a node on channels that none of its neighbours is on.

A neighbour exchanges one of its channels for the one to be searched, and so does every node that it reaches
over those two. All links then remain, with the same radios, addresses and routes.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from inventories.model.band import band_of
from inventories.model.inventory import Inventory
from inventories.model.phy import ghz_of
from inventories.model.topology import has_topology, topology
from inventories.regulatory.channels import refusal
from planner.plan import Plan
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.members.membership import Membership
from playbooks.members.roster import channels_of
from playbooks.node.checks.radios import channel_obstacle, country_pending, rule_obstacle
from playbooks.node.connected import ConnectedNode
from playbooks.node.saved_state import SavedState
from playbooks.node.state.node_state import NodeState
from playbooks.via.hops import Hops
from playbooks.via.listening import tuned_interfaces

Tuning = dict[str, dict[str, int | None]]


class Retuning(NamedTuple):
    sought: str
    channel: int
    wanted: dict[str, NodeState]
    hops: Hops
    """Those that there are afterwards."""
    listeners: list[str]
    """The nodes that come onto the channel."""


class Search:
    """Puts each neighbour of a missing node on each channel where it may be, once."""

    def __init__(self, inventory: Inventory, membership: Membership) -> None:
        self._inventory, self._membership = inventory, membership
        self._linked = topology(inventory).linked if has_topology(inventory) else {}
        self._listened: set[tuple[str, int]] = set()

    def next_retuning(
        self, missing: Collection[str], nodes: Mapping[str, ConnectedNode], hops: Hops
    ) -> Retuning | None:
        """Return the smallest change for the next try, if one is left. It keeps all `nodes` linked."""
        tuning: Tuning = {}
        for name, node in nodes.items():
            tuned = tuned_interfaces(node.facts)
            tuning[name] = {radio: tuned.get(found.interface) for radio, found in node.listed.items()}
            self._listened |= {(name, channel) for channel in tuned.values()}
        cut_off = {name for name in missing if not any(near in nodes for near, _, _ in hops.to[name])}
        tries = [(name, c) for name in missing for c in self._channels(name, is_cut_off=name in cut_off)]
        if len(missing) >= len(nodes):
            # So few may have missed a deploy themselves, and then their roster is out of date.
            tries += [(name, channel) for name in missing for channel in self._usable(name)]
        # A channel on which no neighbour has listened yet comes first.
        for name, channel in sorted(tries, key=lambda each: self._is_begun(each[0], each[1], nodes)):
            options = [
                (changes, given_up)
                for near in self._neighbours(name, nodes)
                for radio, given_up in tuning[near].items()
                if (near, channel) not in self._listened
                and self._may_make(changes := _exchange(near, radio, channel, tuning, hops), nodes, tuning)
            ]
            if options:
                changes, given_up = min(options, key=lambda option: (len(option[0]), option[1] is not None))
                listeners = [near for near in changes if channel in changes[near].values()]
                self._listened |= {(near, channel) for near in listeners}
                swapped = hops.with_swapped(changes, given_up or channel, channel)
                return Retuning(name, channel, self._states(nodes, tuning, changes), swapped, listeners)
        return None

    def _channels(self, name: str, *, is_cut_off: bool) -> list[int]:
        """Return where a node was left and where it boots. If the roster cannot say, all are searched.

        One of the plan is sought on its planned channels only if all its links there end at missing nodes.
        """
        member, stored = self._membership.member_of.get(name), self._membership.stored
        if member and stored and not member.is_away and member.name not in stored.plan.failed:
            planned = channels_of(stored.plan, member.name)
            return [*(planned if is_cut_off else ()), *(c for c in member.boots_on if c not in planned)]
        if member and member.left_on:
            return list(dict.fromkeys([*member.left_on, *member.boots_on]))
        return self._usable(name)

    def _usable(self, name: str) -> list[int]:
        radios = self._inventory.nodes[name].radios
        return list(dict.fromkeys(c for radio in radios for c in self._inventory.usable_channels(radio)))

    def _neighbours(self, name: str, among: Collection[str]) -> list[str]:
        member_of = self._membership.member_of
        earlier = member_of[name].left_near if name in member_of else ()
        known = {
            *self._linked.get(name, ()),
            *(n for n, member in member_of.items() if member.number in earlier),
        }
        return [near for near in among if near in known or not known]

    def _is_begun(self, name: str, channel: int, among: Collection[str]) -> bool:
        return any((near, channel) in self._listened for near in self._neighbours(name, among))

    def _may_make(self, changes: Tuning, nodes: Mapping[str, ConnectedNode], tuning: Tuning) -> bool:
        return all(
            _may_tune(self._inventory, nodes[name], radio, channel, tuning[name][radio])
            for name, radios in changes.items()
            for radio, channel in radios.items()
            if channel
        )

    def _states(
        self, nodes: Mapping[str, ConnectedNode], tuning: Tuning, changes: Tuning
    ) -> dict[str, NodeState]:
        plan = Plan(
            goodput_mbps=0, radios={name: own | changes.get(name, {}) for name, own in tuning.items()}
        )
        configs = NodeConfigs(self._inventory, plan, nodes, links=[])
        return {name: _retuned(configs, node, changes.get(name, {})) for name, node in nodes.items()}


def sweep(inventory: Inventory, node: ConnectedNode) -> list[dict[str, int | None]]:
    """Return tunings of a node's radios that, taken in turn, visit each channel that it may use once."""
    radios = [radio for radio in inventory.nodes[node.name].radios if radio.name in node.listed]

    def is_open(name: str, channel: int) -> bool:
        """A reboot has also taken the country away, and tuning sets it again."""
        band, facts = band_of(inventory, channel), node.facts
        return not (
            channel_obstacle(inventory, facts, node.listed[name], channel)
            or rule_obstacle(inventory, facts, channel)
            or (country_pending(inventory, facts) and refusal(inventory, band, channel))
        )

    usable = {r.name: [c for c in inventory.usable_channels(r) if is_open(r.name, c)] for r in radios}
    visited: set[int | None] = set()
    tunings = []
    while any(not visited.issuperset(channels) for channels in usable.values()):
        tuning: dict[str, int | None] = {}
        for name, channels in usable.items():
            tuning[name] = next((channel for channel in channels if channel not in visited), None)
            visited.add(tuning[name])
        tunings.append(tuning)
    return tunings


def _exchange(near: str, radio: str, channel: int, tuning: Tuning, hops: Hops) -> Tuning:
    """Return the radios that change, with their new channels."""
    if (given_up := tuning[near][radio]) is None:
        return {near: {radio: channel}}
    other = {given_up: channel, channel: given_up}
    joined = [near]
    for name in joined:
        joined += {far for far, _, c in hops.to[name] if c in other and far in tuning} - set(joined)
    return {name: {r: other[c] for r, c in tuning[name].items() if c in other} for name in joined}


def _may_tune(inventory: Inventory, node: ConnectedNode, name: str, channel: int, now: int | None) -> bool:
    """The inventory may have dropped the channel meanwhile, so only its band is held against it."""
    radio, found = next(r for r in inventory.nodes[node.name].radios if r.name == name), node.listed[name]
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
