"""Which of a node's radios takes which of its channels."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice

from planner.model.network import Network, members

_MAX_TRIED = 720  # every order of six radios


def map_to_radios(
    network: Network, node: int, busy: int, idle: int = 0, old: Mapping[int, int] | None = None
) -> dict[int, int]:
    """Return a radio for each channel: the least coupled for the busy ones, then pinned, then as before."""
    before, busy, idle = old or {}, busy & ~network.cable, idle & ~network.cable
    channels = sorted(members(busy | idle), key=lambda channel: channel not in before)

    def cost(radios: dict[int, int]) -> tuple[float, int, int]:
        coupled = sum(
            coupling(network, node, radios[a], radios[b]) for a, b in combinations(members(busy), 2)
        )
        pinned = sum(network.radios[node][radio].bit_count() == 1 for radio in radios.values())
        return coupled, -pinned, sum(before.get(channel) != radio for channel, radio in radios.items())

    return min(islice(_mappings(network.radios[node], channels, before, {}), _MAX_TRIED), key=cost)


def coupling(network: Network, node: int, first: int, second: int) -> float:
    """Return the share of one radio's airtime that another in the node loses."""
    return network.couplings[node].get((min(first, second), max(first, second)), 0.0)


def _mappings(
    radios: Sequence[int], channels: Sequence[int], before: Mapping[int, int], mapped: dict[int, int]
) -> Iterator[dict[int, int]]:
    if not channels:
        yield mapped
        return
    channel = channels[0]
    for radio in sorted(range(len(radios)), key=lambda radio: radio != before.get(channel)):
        if radios[radio] >> channel & 1 and radio not in mapped.values():
            yield from _mappings(radios, channels[1:], before, {**mapped, channel: radio})
