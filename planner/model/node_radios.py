"""What a node's radios can do at the same time."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations

from inventories.model.node import Node


def union(masks: Iterable[int]) -> int:
    channels = 0
    for mask in masks:
        channels |= mask
    return channels


def channel_limits(radios: tuple[int, ...], channel_count: int) -> list[tuple[int, int]]:
    """Return sets of channels, and how many of each these radios can be on at once."""
    # Hall's theorem: channels can be matched to radios unless some radios are the only ones
    # for more channels than there are radios among them.
    kinds = Counter(radios)
    limits: dict[int, int] = {}
    for size in range(len(kinds) + 1):
        for chosen in combinations(kinds, size):
            group = (1 << channel_count) - 1 & ~union(kind for kind in kinds if kind not in chosen)
            most = sum(kinds[kind] for kind in chosen)
            if most < limits.get(group, group.bit_count()):
                limits[group] = most
    return list(limits.items())


def inter_radio_interference(node: Node) -> dict[tuple[int, int], float]:
    """Return, for pairs of radios, the share of one's airtime that the other loses.

    Two saturated radios that each lose `k` of the other's airtime reach `1 / (1 + k)` of the maximum.
    """
    position = {radio.name: index for index, radio in enumerate(node.radios)}
    shares = {}
    for pair in node.coupling:
        percent = (pair.send_send + pair.recv_send + pair.send_recv + pair.recv_recv) / 4
        first, second = sorted(position[name] for name in pair.radios)
        shares[first, second] = 100 / percent - 1
    return shares
