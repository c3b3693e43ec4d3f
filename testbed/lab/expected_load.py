"""The traffic that a new lab should be slow enough for, while there is no plan yet."""

from collections import Counter, deque
from dataclasses import dataclass
from itertools import pairwise

from inventories.model.band import bands_of
from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory, at_widths
from inventories.model.topology import topology
from playbooks.emulation.medium_load import medium_load

_TEST_HOPS = 3


@dataclass(frozen=True)
class _Traffic:
    nodes: list[str]
    channels: list[int]
    offered_mbps: float | None


def expected_load(inventory: Inventory) -> float:
    """Return the medium's load for the inventory's flows or, if more, for one test at full speed."""
    inventory = at_widths(inventory, {name: max(b.widths_mhz) for name, b in bands_of(inventory).items()})
    bands = [(band, topology(inventory, band).linked) for band in bands_of(inventory).values()]
    linked = topology(inventory).linked

    def spread(paths: list[tuple[list[str], float | None]]) -> list[_Traffic]:
        """Give each hop the channel with the most capacity left for it, as a good plan would."""
        hops_on: Counter[int] = Counter()
        traffic = []
        for nodes, mbps in paths:
            channels = []
            for a, b in pairwise(nodes):
                if b in inventory.cables_at(a):
                    channels.append(CABLE)
                    continue
                room = {
                    channel: band.capacity_mbps / (1 + hops_on[channel])
                    for band, near in bands
                    if b in near[a]
                    for channel in band.channels
                }
                channels.append(max(room, key=room.__getitem__))
                hops_on[channels[-1]] += 1
            traffic.append(_Traffic(nodes, channels, mbps))
        return [path for path in traffic if path.channels]

    trees = {name: _parents(linked, name) for name in {flow.source for flow in inventory.flows} & set(linked)}
    flows = [(_path_to(trees.get(f.source, {}), f.target), f.mbps) for f in inventory.flows]
    tree = _parents(linked, max(linked, key=lambda name: bool(linked[name])))
    test = _path_to(tree, list(tree)[-1])[: _TEST_HOPS + 1]
    return max(medium_load(inventory, spread([*flows])), medium_load(inventory, spread([(test, None)])))


def _parents(linked: dict[str, set[str]], source: str) -> dict[str, str | None]:
    """Return each reachable node's predecessor on a shortest path, the nearest nodes first."""
    parents: dict[str, str | None] = {source: None}
    waiting = deque([source])
    while waiting:
        node = waiting.popleft()
        for near in sorted(linked[node] - parents.keys()):
            parents[near] = node
            waiting.append(near)
    return parents


def _path_to(parents: dict[str, str | None], target: str) -> list[str]:
    path, node = [], target if target in parents else None
    while node is not None:
        path.append(node)
        node = parents[node]
    return path[::-1]
