"""The cheapest way between two nodes, choosing each hop's channel on the way.

Each node has two labels: one for arriving on a channel that it already has, one for tuning a spare radio.
"""

from planner.algorithms.annealing.state import (
    Chain,
    Mesh,
    below,
    count,
    gather,
    lowest,
    open_channels,
    spring,
    uniform,
)

_NOISE = 0.2
"""The most that chance adds to the cost of a hop, in units of the temperature."""
_HOPS_REMEMBERED = 4
"""How far back a new hop is checked against the path's own earlier ones."""


def find_way(
    mesh: Mesh, chain: Chain, start: int, end: int, rate: float, most_hops: int, most_cost: float
) -> int:
    """Return the last label of a way that avoids the marked nodes, or -1 if none is cheap enough."""
    now = chain.now[0]
    per_hop = now["hop_price"] + now["air_price"] * rate
    to_end = mesh.distance[end]
    first = chain.labels[2 * start]
    first["mark"], first["cost"], first["before"], first["hops"], first["done"] = now["mark"], 0.0, -1, 0, 0
    chain.queue[0] = 2 * start
    waiting = 1
    while waiting:
        place, least = 0, 1e30
        for index in range(waiting):
            estimate = chain.labels[chain.queue[index]]["cost"] + per_hop * to_end[chain.queue[index] >> 1]
            if estimate < least:
                place, least = index, estimate
        current = chain.queue[place]
        if least > most_cost:
            break
        if current >> 1 == end:
            return current
        waiting -= 1
        chain.queue[place] = chain.queue[waiting]
        label, site = chain.labels[current], mesh.sites[current >> 1]
        label["done"] = 1
        tuned = chain.nodes[current >> 1]["tuned"] | (1 << label["channel"] if label["hops"] else 0)
        channels = open_channels(mesh, current >> 1, tuned)
        for index in range(site["first_exit"], site["end_exit"]):
            arc = mesh.exits[index]
            node = mesh.arcs[arc]["head"]
            if chain.nodes[node]["mark"] != now["mark"] and label["hops"] + to_end[node] < most_hops:
                waiting = extend(mesh, chain, current, arc, channels, tuned, rate, waiting)
    return -1


def extend(
    mesh: Mesh, chain: Chain, current: int, arc: int, channels: int, tuned: int, rate: float, waiting: int
) -> int:
    """Offer the labels at an arc's head the ways over it. Return the new length of the queue."""
    now, label = chain.now[0], chain.labels[current]
    node = mesh.arcs[arc]["head"]
    earlier = label["before"]
    while earlier >= 0:
        if earlier >> 1 == node:
            return waiting
        earlier = chain.labels[earlier]["before"]
    there = chain.nodes[node]["tuned"]
    channels &= open_channels(mesh, node, there)
    airtime = rate * mesh.arcs[arc]["airtime"]
    noise = _NOISE * now["temperature"] * uniform(now)
    base = label["cost"] + now["hop_price"] + now["air_price"] * airtime + noise
    # Starting at a random channel spreads the choice among equally good ones.
    turn = below(now, mesh.channels)
    channels = (channels >> turn | channels << mesh.channels - turn) & (1 << mesh.channels) - 1
    while channels:
        channel = lowest(channels) + turn
        channel -= mesh.channels if channel >= mesh.channels else 0
        channels &= channels - 1
        new_there = 1 & ~there >> channel
        reached = chain.labels[2 * node + new_there]
        known = reached["mark"] == now["mark"]
        retuned = count(1 << channel & ~there & ~mesh.sites[node]["free"])
        retuned += count(1 << channel & ~tuned & ~mesh.sites[current >> 1]["free"])
        cost = base + now["retune_price"] * retuned
        if known and (reached["done"] or reached["cost"] <= cost):
            continue
        strain, excess = hop_strain(mesh, chain, current, arc, channel, airtime)
        cost += now["stiffness"] * strain
        if known and reached["cost"] <= cost:
            continue
        if not known:
            chain.queue[waiting] = 2 * node + new_there
            waiting += 1
        reached["mark"], reached["done"], reached["cost"], reached["excess"] = now["mark"], 0, cost, excess
        reached["before"], reached["hops"] = current, label["hops"] + 1
        reached["arc"], reached["channel"] = arc, channel
    return waiting


def hop_strain(
    mesh: Mesh, chain: Chain, current: int, arc: int, channel: int, airtime: float
) -> tuple[float, float]:
    """Estimate how far one more hop would stretch the springs, and its own cell's excess."""
    cell = chain.cells[arc * mesh.channels + channel]
    strain, excess = 0.0, airtime - cell["room"]
    for index in range(gather(mesh, chain, arc, channel)):
        near = chain.near[index]
        other = chain.cells[near["cell"]]
        excess += near["inward"] * other["airtime"]
        strain += spring(other["excess"] + near["outward"] * airtime) - spring(other["excess"])
    if cell["paths"]:
        strain -= spring(excess)  # counted above, and again below
    hidden_weight = chain.now[0]["hidden_weight"]
    label = chain.labels[current]
    for back in range(min(label["hops"], _HOPS_REMEMBERED)):
        earlier = mesh.arcs[label["arc"]]
        zone = mesh.zones[arc][earlier["word"]]
        inward = outward = 0.0 if back else mesh.sites[earlier["head"]]["coupling"]
        if mesh.overlapping[channel] >> label["channel"] & 1 and zone["conflicting"] & earlier["bit"]:
            inward = hidden_weight if zone["hidden"] & earlier["bit"] else 1.0
            outward = hidden_weight if zone["hiding"] & earlier["bit"] else 1.0
        excess += inward * airtime
        strain += spring(label["excess"] + outward * airtime) - spring(label["excess"])
        label = chain.labels[label["before"]]
    return strain + spring(excess), excess
