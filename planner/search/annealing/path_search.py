"""The cheapest path between two nodes, choosing each hop's channel on the way.

Each node has two labels: one for arriving on a channel that it already has, one for assigning a spare radio.
"""

from planner.search.annealing.state import (
    Chain,
    SearchProblem,
    below,
    count,
    list_interferers,
    lowest,
    open_channels,
    quadratic_penalty,
    uniform,
    weights_of,
)

_NOISE = 0.2
"""The most that chance adds to the cost of a hop, in units of the temperature."""
_HOPS_REMEMBERED = 4
"""How far back a new hop is checked against the path's own earlier ones."""


def cheapest_path(
    problem: SearchProblem, chain: Chain, start: int, end: int, rate: float, max_hops: int, max_cost: float
) -> int:
    """Return the last label of a path that avoids the marked nodes, or -1 if none is cheap enough."""
    status = chain.status[0]
    per_hop = status["hop_price"] + status["air_price"] * rate
    to_end = problem.distance[end]
    first = chain.labels[2 * start]
    first["mark"], first["cost"], first["before"], first["hops"], first["done"] = (
        status["mark"],
        0.0,
        -1,
        0,
        0,
    )
    chain.queue[0] = 2 * start
    waiting = 1
    while waiting:
        place, least = 0, 1e30
        for index in range(waiting):
            estimate = chain.labels[chain.queue[index]]["cost"] + per_hop * to_end[chain.queue[index] >> 1]
            if estimate < least:
                place, least = index, estimate
        current = chain.queue[place]
        if least > max_cost:
            break
        if current >> 1 == end:
            return current
        waiting -= 1
        chain.queue[place] = chain.queue[waiting]
        label, info = chain.labels[current], problem.node_info[current >> 1]
        label["done"] = 1
        assigned = chain.nodes[current >> 1]["assigned"] | (1 << label["channel"] if label["hops"] else 0)
        channels = open_channels(problem, current >> 1, assigned)
        for index in range(info["first_exit"], info["end_exit"]):
            arc = problem.exits[index]
            node = problem.arcs[arc]["head"]
            if chain.nodes[node]["mark"] != status["mark"] and label["hops"] + to_end[node] < max_hops:
                waiting = extend(problem, chain, current, arc, channels, assigned, rate, waiting)
    return -1


def extend(
    problem: SearchProblem,
    chain: Chain,
    current: int,
    arc: int,
    channels: int,
    assigned: int,
    rate: float,
    waiting: int,
) -> int:
    """Offer the labels at an arc's head the paths over it. Return the new length of the queue."""
    status, label = chain.status[0], chain.labels[current]
    node = problem.arcs[arc]["head"]
    earlier = label["before"]
    while earlier >= 0:
        if earlier >> 1 == node:
            return waiting
        earlier = chain.labels[earlier]["before"]
    there = chain.nodes[node]["assigned"]
    channels &= open_channels(problem, node, there) & problem.arcs[arc]["channels"]
    noise = _NOISE * status["temperature"] * uniform(status)
    base = label["cost"] + status["hop_price"]
    # Starting at a random channel spreads the choice among equally good ones.
    turn = below(status, problem.channels)
    channels = (channels >> turn | channels << problem.channels - turn) & (1 << problem.channels) - 1
    while channels:
        channel = lowest(channels) + turn
        channel -= problem.channels if channel >= problem.channels else 0
        channels &= channels - 1
        new_there = 1 & ~there >> channel
        reached = chain.labels[2 * node + new_there]
        known = reached["mark"] == status["mark"]
        switches = count(1 << channel & ~there & ~problem.node_info[node]["free"])
        switches += count(1 << channel & ~assigned & ~problem.node_info[current >> 1]["free"])
        airtime = rate * problem.airtime[status["first_airtime"] + arc * problem.channels + channel]
        cost = base + status["air_price"] * airtime + noise + status["switch_price"] * switches
        if known and (reached["done"] or reached["cost"] <= cost):
            continue
        penalty, excess = hop_penalty(problem, chain, current, arc, channel, airtime)
        cost += status["penalty_weight"] * penalty
        if known and reached["cost"] <= cost:
            continue
        if not known:
            chain.queue[waiting] = 2 * node + new_there
            waiting += 1
        reached["mark"], reached["done"], reached["cost"], reached["excess"] = status["mark"], 0, cost, excess
        reached["before"], reached["hops"] = current, label["hops"] + 1
        reached["arc"], reached["channel"], reached["airtime"] = arc, channel, airtime
    return waiting


def hop_penalty(
    problem: SearchProblem, chain: Chain, current: int, arc: int, channel: int, airtime: float
) -> tuple[float, float]:
    """Estimate what one more hop would add to the penalty, and its own cell's excess."""
    cell = chain.cells[arc * problem.channels + channel]
    penalty, excess = 0.0, airtime - cell["available"]
    for index in range(list_interferers(problem, chain, arc, channel)):
        near = chain.interferers[index]
        other = chain.cells[near["cell"]]
        excess += near["inward"] * other["airtime"]
        penalty += quadratic_penalty(other["excess"] + near["outward"] * airtime) - quadratic_penalty(
            other["excess"]
        )
    if cell["paths"]:
        penalty -= quadratic_penalty(excess)  # counted above, and again below
    label = chain.labels[current]
    for back in range(min(label["hops"], _HOPS_REMEMBERED)):
        earlier = problem.arcs[label["arc"]]
        sets = problem.conflicts[problem.first_row[channel] + arc][earlier["word"]]
        leak = problem.leaks[channel * problem.channels + label["channel"]]
        inward = outward = 0.0 if back else max(leak, problem.node_info[earlier["head"]]["coupling"])
        if problem.overlapping[channel] >> label["channel"] & 1 and sets["conflicting"] & earlier["bit"]:
            inward, outward = weights_of(problem, sets, earlier["bit"])
        excess += inward * label["airtime"]
        penalty += quadratic_penalty(label["excess"] + outward * airtime) - quadratic_penalty(label["excess"])
        label = chain.labels[label["before"]]
    return penalty + quadratic_penalty(excess), excess
