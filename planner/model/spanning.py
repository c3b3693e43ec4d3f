"""Channels that connect as many nodes as can be, as an integer program.

Merging channels one gap at a time can get stuck where radios are few, pinned, or of different bands.
"""

import numpy as np

from planner.model.budget import Budget
from planner.model.connectivity import Components
from planner.model.highs import IntegerProgram
from planner.model.network import Network, members

_MAX_CHOICES = 2000
"""Links times channels."""
_STEPS = 200_000


def spanning_channels(network: Network) -> list[int] | None:
    """Return each node's channels, or None if the mesh is too large or nothing was found.

    In each set of linked nodes, a gateway (or else the first node) sends a token to as many as it can.
    """
    if network.works_on.sum() > _MAX_CHOICES:
        return None
    program = IntegerProgram()
    program.budget = Budget(steps=_STEPS)
    on = [
        dict(zip(members(mask), program.binaries(mask.bit_count()), strict=True)) for mask in network.usable
    ]
    for columns, limits in zip(on, network.limits, strict=True):
        for group, most in limits:
            program.row([column for channel, column in columns.items() if group >> channel & 1], high=most)
    tokens, kept = program.columns(len(network.tails)), program.columns(len(on), 0, 1)
    for link, ends in enumerate(network.links):
        shared = program.columns(network.link_channels[link].bit_count())
        for channel, both in zip(members(network.link_channels[link]), shared, strict=True):
            for node in ends:
                program.row([both, on[node][channel]], [1, -1], high=0)
        program.row([*tokens[2 * link : 2 * link + 2], *shared], [1, 1] + [-len(on)] * len(shared), high=0)
    for node, linked in enumerate(Components(network, network.usable).of):
        if node != min(network.uplink_mbps.keys() & linked or linked):
            arcs = np.array([arc for arc, _ in network.leaving[node]], dtype=np.int64)
            signs = [1] * len(arcs) + [-1] * (len(arcs) + 1)
            program.row([*tokens[arcs ^ 1], *tokens[arcs], kept[node]], signs, 0, 0)
    if (values := program.maximise(kept)) is None:
        return None
    return [
        sum(1 << channel for channel, column in columns.items() if values[column] > 0.5) for columns in on
    ]
