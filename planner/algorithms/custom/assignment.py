"""Reading the channels that an algorithm returns. Each error names the node and the rule that it breaks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from inventories.base.errors import InputError, counted, did_you_mean, quoted
from planner.model.network import Ints, Network, members


@dataclass(frozen=True)
class ChannelAssignment:
    assigned: list[int]
    """Each node's channels."""
    radio_of: list[dict[int, int]] | None = None
    """For each node, the radio that was named for a channel."""
    link_channels: Ints | None = None
    """Each link's channel, or -1 where it is not to be used."""


def by_node(network: Network, given: Mapping[Any, Any]) -> ChannelAssignment:
    """Read a channel, several, or a channel for each radio's name. A node that is left out has none."""
    assigned = [0] * len(network.names)
    radio_of: list[dict[int, int]] = [{} for _ in network.names]
    for name, channels in given.items():
        node = _node(network, name)
        if name in network.failed:
            continue
        if isinstance(channels, Mapping):
            radio_of[node] = _by_radio(network, name, channels)
            channels = channels.values()
        elif isinstance(channels := _plain(channels), str) or not isinstance(channels, Iterable):
            channels = [channels]
        assigned[node] = sum({1 << _channel(network, f"node {name}", c) for c in channels if c is not None})
        _require_radios(network, node, assigned[node])
    return ChannelAssignment(assigned, radio_of)


def by_link(network: Network, given: Mapping[Any, Any]) -> ChannelAssignment:
    """Read a channel for each pair of nodes. A radio link that is left out carries nothing."""
    assigned, link_channels = [0] * len(network.names), np.full(len(network.links), -1, dtype=np.int64)
    link_channels[np.equal(network.link_channels, network.cable)] = len(network.radio_channels)
    for pair, number in given.items():
        if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
            raise InputError(
                f"the key {pair!r} is not a pair of nodes. The keys are all nodes, or all links."
            )
        a, b = (_node(network, name) for name in (pair if isinstance(pair, tuple) else sorted(pair, key=str)))
        place = f"link {network.names[a]}-{network.names[b]}"
        if number is None or any(name in network.failed for name in pair):
            continue
        channel = _channel(network, place, number)
        for node in (a, b):
            _require_radios(network, node, 1 << channel)
            assigned[node] |= 1 << channel
        if (a, b) not in network.arc:
            raise InputError(f"there is no link between {network.names[a]} and {network.names[b]}.")
        link = network.arc[a, b] // 2
        if network.is_cable(link):
            raise InputError(f"{place} is a cable, which takes no channel. Leave it out.")
        if not network.works_on[link, channel]:
            raise InputError(f"{place} has channel {number}, but its ends have no link in that band.")
        if link_channels[link] not in (-1, channel):
            other = network.channels[link_channels[link]]
            raise InputError(f"{place} has channel {other} one way and {number} the other. A link has one.")
        link_channels[link] = channel
    for node, channels in enumerate(assigned):
        _require_radios(network, node, channels)
    return ChannelAssignment(assigned, link_channels=link_channels)


def _by_radio(network: Network, name: str, given: Mapping[Any, Any]) -> dict[int, int]:
    radios = [radio.name for radio in network.inventory.nodes[name].radios]
    radio_of: dict[int, int] = {}
    for radio, number in given.items():
        if radio not in radios:
            raise InputError(f"node {name} has no radio {radio!r}. {did_you_mean(str(radio), radios)}")
        if number is not None:
            channel = _channel(network, f"node {name}", number)
            if not (usable := network.radios[network.index[name]][radios.index(radio)]) >> channel & 1:
                choices = _listed(network, usable)
                raise InputError(
                    f"{radio} of node {name} cannot use channel {number}. It can use: {choices}."
                )
            radio_of.setdefault(channel, radios.index(radio))
    return radio_of


def _plain(value: Any) -> Any:
    """Return NumPy's numbers and arrays as Python's."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _node(network: Network, name: object) -> int:
    if not isinstance(name, str):
        raise InputError(f"{name!r} is not a node's name: those are text, as in `topology.nodes`.")
    if name not in network.inventory.nodes:
        raise InputError(f"there is no node {quoted(name)}. {did_you_mean(name, network.inventory.nodes)}")
    return network.index[name]


def _channel(network: Network, place: str, number: object) -> int:
    number = _plain(number)
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise InputError(f"{place} has {number!r:.60} for a channel, but a channel is one whole number.")
    if int(number) not in network.radio_channels:
        choices = ", ".join(map(str, network.radio_channels))
        raise InputError(f"{place} has channel {number}, which is not one of the mesh's channels: {choices}.")
    return network.channels.index(int(number))


def _require_radios(network: Network, node: int, channels: int) -> None:
    if network.fits(node, channels):
        return
    name, radios = network.names[node], network.radios[node]
    if channels.bit_count() > len(radios):
        raise InputError(
            f"node {name} has {counted(channels.bit_count(), 'channel')} ({_listed(network, channels)}), "
            f"but only {counted(len(radios), 'radio')}. A radio is on one channel."
        )
    fitted = zip(network.inventory.nodes[name].radios, radios, strict=True)
    able = "; ".join(f"{radio.name} can use {_listed(network, usable)}" for radio, usable in fitted)
    raise InputError(
        f"node {name} cannot be on {_listed(network, channels)}: each channel needs a radio of its own "
        f"that can use it, and {able}."
    )


def _listed(network: Network, channels: int) -> str:
    return ", ".join(str(network.channels[channel]) for channel in members(channels)) or "none"
