"""From the paths of a flow to the share that each node sends over each hop."""

from collections import defaultdict
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from planner.plan import PlannedPath

Hop = tuple[str, str, int]
"""Sender, receiver and channel."""

_LARGEST_WEIGHT = 100


def hop_weights(paths: Iterable[PlannedPath]) -> dict[str, dict[Hop, int]]:
    """Return each node's outgoing hops, weighted as a multipath route takes them."""
    return {
        node: {
            hop: max(1, round(_LARGEST_WEIGHT * mbps / max(loads.values()))) if len(loads) > 1 else 1
            for hop, mbps in sorted(loads.items())
        }
        for node, loads in _loop_free_loads(paths).items()
    }


def _loop_free_loads(paths: Iterable[PlannedPath]) -> dict[str, dict[Hop, float]]:
    """Return each node's outgoing loads, less whatever goes round in a circle where paths cross."""
    loads: dict[str, dict[Hop, float]] = defaultdict(lambda: defaultdict(float))
    for path in paths:
        for hop in path.hops:
            loads[hop[0]][hop] += max(path.mbps, 1e-6)
    while True:
        try:
            TopologicalSorter({node: [hop[1] for hop in hops] for node, hops in loads.items()}).prepare()
        except CycleError as error:
            circle = [next(h for h in loads[a] if h[1] == b) for b, a in pairwise(error.args[1])]
            circling_mbps = min(loads[hop[0]][hop] for hop in circle)
            for hop in circle:
                loads[hop[0]][hop] -= circling_mbps
                if loads[hop[0]][hop] < 1e-9:
                    del loads[hop[0]][hop]
        else:
            return {node: hops for node, hops in loads.items() if hops}
