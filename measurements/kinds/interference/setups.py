"""Choosing the radios, channels and peers with which a node is measured."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations, product

from pydantic import Field

from inventories.base.errors import InputError, did_you_mean
from inventories.model.band import band_of, channels_overlap
from inventories.model.inventory import Inventory
from inventories.model.node import Radio
from measurements.sampling.link_test import one_hop_plan
from measurements.store.stored_model import StoredModel
from planner.plan import Plan

log = logging.getLogger("testbed.interference")

LABELS = ("card", "antenna", "placement")

ChannelPair = tuple[int, int]
Neighbours = Mapping[str, Sequence[str]]
"""Per band, a node's neighbours. Those with the best links come first."""


class RadioPairSetup(StoredModel):
    """Two radios of a node, each with its channel and a peer of its own."""

    node: str = Field(alias="node")
    radios: tuple[str, str] = Field(alias="radios")
    channels: ChannelPair = Field(alias="channels")
    peers: tuple[str, str] = Field(alias="peers")
    labels: dict[str, str] = Field(alias="labels")


def require_known(
    inventory: Inventory,
    nodes: Sequence[str],
    radios: tuple[str, str] | None,
    channels: Sequence[ChannelPair],
) -> None:
    """Refuse nodes, radios and channels that the inventory does not have."""
    for node in nodes:
        if node not in inventory.nodes:
            raise InputError(f"there is no node {node!r}. {did_you_mean(node, inventory.nodes)}")
    fitted = {radio.name for node in nodes or inventory.nodes for radio in inventory.nodes[node].radios}
    for radio in radios or ():
        if radio not in fitted:
            raise InputError(f"there is no radio {radio!r}. {did_you_mean(radio, sorted(fitted))}")
    if radios and radios[0] == radios[1]:
        raise InputError(f"name two different radios, not {radios[0]} twice.")
    for pair in channels:
        if pair[0] == pair[1]:
            raise InputError(f"the two radios need different channels, not {pair[0]} twice.")
        for channel in pair:
            if channel not in inventory.channels:
                listed = ", ".join(map(str, inventory.channels))
                raise InputError(f"channel {channel} is not among the inventory's channels: {listed}.")
    if len(inventory.channels) < 2:
        raise InputError(f"{inventory.name} has one channel; two radios need two.")


def setups_of(
    inventory: Inventory,
    node: str,
    neighbours: Neighbours,
    *,
    radios: tuple[str, str] | None,
    channels: Sequence[ChannelPair] | None,
    labels: Mapping[str, str | None],
) -> list[tuple[RadioPairSetup, Plan]]:
    """Return a node's set-ups. With no `channels`, each takes the first two that do not overlap."""
    fitted = {radio.name: radio for radio in inventory.nodes[node].radios}
    if len(fitted) < 2 or not fitted.keys() >= set(radios or ()):
        raise InputError(f"node {node} does not have {' and '.join(radios) if radios else 'two radios'}.")
    if (count := len(set[str]().union(*neighbours.values()))) < 2:
        raise InputError(f"node {node} needs two neighbours, one for each radio, but has {count}.")
    apart = sorted(permutations(inventory.channels, 2), key=lambda pair: channels_overlap(inventory, *pair))
    # Radios that are tied to bands can take a pair of channels in one order only.
    choices = [[pair, (pair[1], pair[0])] for pair in channels] if channels else [apart]
    found: dict[tuple[tuple[str, str], ChannelPair], tuple[RadioPairSetup, Plan]] = {}
    for names, candidates in product([radios] if radios else combinations(fitted, 2), choices):
        pair = fitted[names[0]], fitted[names[1]]
        if choice := next(_with_peers(inventory, pair, candidates, neighbours), None):
            chosen, peers = choice
            own = {key: labels.get(key) or _label(pair, key) for key in LABELS}
            setup = RadioPairSetup(node=node, radios=names, channels=chosen, peers=tuple(peers), labels=own)
            found[names, chosen] = setup, _plan(inventory, setup, peers)
        elif channels:
            log.warning(
                "%s: %s and %s, or their peers, cannot use channels %d/%d", node, *names, *candidates[0]
            )
    if not found:
        raise InputError(f"node {node} and two of its neighbours have no two channels to meet on.")
    return list(found.values())


def _with_peers(
    inventory: Inventory,
    radios: tuple[Radio, Radio],
    candidates: Sequence[ChannelPair],
    neighbours: Neighbours,
) -> Iterator[tuple[ChannelPair, dict[str, str]]]:
    """Yield the channels that the radios can take, each time with two peers and the radio of each peer."""

    def peers(own: Radio, channel: int) -> Iterator[tuple[str, str]]:
        if channel in inventory.usable_channels(own):
            for peer in neighbours.get(band_of(inventory, channel).name, ()):
                for radio in inventory.nodes[peer].radios:
                    if channel in inventory.usable_channels(radio):
                        yield peer, radio.name

    for channels in candidates:
        for first, second in product(peers(radios[0], channels[0]), peers(radios[1], channels[1])):
            if first[0] != second[0]:
                yield channels, dict((first, second))


def _plan(inventory: Inventory, setup: RadioPairSetup, peer_radios: Mapping[str, str]) -> Plan:
    assignment = {setup.node: dict(zip(setup.radios, setup.channels, strict=True))}
    hops = []
    for peer, channel in zip(setup.peers, setup.channels, strict=True):
        assignment[peer] = {peer_radios[peer]: channel}
        hops += [(setup.node, peer, channel), (peer, setup.node, channel)]
    return one_hop_plan(inventory, assignment, hops)


def _label(radios: tuple[Radio, Radio], key: str) -> str:
    return " + ".join(dict.fromkeys(filter(None, (getattr(radio, key) for radio in radios))))
