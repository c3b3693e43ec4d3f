"""The annealer's moves, and its loop."""

import math
from collections.abc import Callable
from typing import NamedTuple

from planner.search.annealing.path_search import cheapest_path
from planner.search.annealing.state import (
    Chain,
    SearchProblem,
    below,
    copy_hops,
    grant,
    open_channels,
    paths_per_flow,
    save,
    set_gateway,
    shift,
    undo,
    uniform,
)

_MIN_RATE = 0.02
"""In units of the mean rate: a thinner path is closed."""
_MAX_FLOOR_WEIGHT = 10.0
_STEPS_BETWEEN_UPDATES = 200

# These and the schedule were tuned on generated 10 × 10 grids. Long detours matter the most.
_OPENING_SHARE = 0.25
"""How often a move that picks an unused path opens it. The next three divide the moves on a used one."""
_RATE_SHARE = 0.39
_RECOLOUR_SHARE = 0.12
_DISPLACE_SHARE = 0.15
_NEW_RATE_SHARE = 0.3
"""How often a rerouted path changes its rate too."""
_WHOLE_PATH_SHARE = 0.1
_MEAN_SEGMENT_HOPS = 4
_MAX_DETOUR_HOPS = 20
_GATEWAY_SHARE = 0.05
"""How often a flow that has a choice of gateways tries another."""


class CoolingSchedule(NamedTuple):
    """The settings for a run of steps. Temperatures and prices are in units of the mean rate."""

    temperature: float
    penalty_weight: float
    hop_price: float
    air_price: float
    switch_price: float
    share: float
    """The share of the scaled demands to carry, or 0 to leave the scale alone."""
    floor_share: float


Loop = Callable[[SearchProblem, Chain, CoolingSchedule, int], None]


def run(problem: SearchProblem, chain: Chain, schedule: CoolingSchedule, steps: int) -> None:
    """Take Metropolis steps."""
    status = chain.status[0]
    if not status["mark"]:
        load_paths(problem, chain)
    for step in range(steps):
        if step % _STEPS_BETWEEN_UPDATES == 0:
            update_targets(chain, schedule)
        status["changes"], status["saved"], status["delta"], status["moved_flow"] = 0, 0, 0.0, -1
        allowed = -status["temperature"] * math.log(uniform(status))
        if not move(problem, chain, allowed) or status["delta"] > allowed:
            undo(problem, chain)


def load_paths(problem: SearchProblem, chain: Chain) -> None:
    """Enter the paths that a chain starts with in the cells."""
    chain.status[0]["mark"] = 1
    for path in range(len(chain.paths)):
        chain.status[0]["changes"] = 0
        shift(problem, chain, path, 0, chain.paths[path]["length"], chain.paths[path]["rate"], 1)


def update_targets(chain: Chain, schedule: CoolingSchedule) -> None:
    """Follow the scale at which the wanted share is carried, and weight the flows under their floors."""
    status = chain.status[0]
    carried, wanted, can_grow = 0.0, 0.0, False
    for index in range(len(chain.flows)):
        flow = chain.flows[index]
        flow["cap"] = min(status["scale"] * flow["demand"], flow["ceiling"])
        flow["floor"] = max(schedule.floor_share * flow["cap"], flow["least"])
        growth = 1.02 if flow["rate"] < 0.97 * flow["floor"] else 0.995
        flow["floor_weight"] = min(max(flow["floor_weight"] * growth, 0.1), _MAX_FLOOR_WEIGHT)
        carried += min(flow["rate"], flow["cap"])
        wanted += flow["cap"]
        can_grow |= flow["cap"] < flow["ceiling"]
    if schedule.share and (can_grow or carried < schedule.share * wanted):
        status["scale"] *= 0.9 + 0.1 * carried / (schedule.share * wanted)
    status["unit"] += 0.1 * (max(carried, 0.01 * wanted) / len(chain.flows) - status["unit"])
    status["temperature"] = schedule.temperature * status["unit"]
    status["penalty_weight"] = schedule.penalty_weight * status["unit"]
    status["hop_price"] = schedule.hop_price * status["unit"]
    status["switch_price"] = schedule.switch_price * status["unit"]
    status["air_price"] = schedule.air_price * min(1.0, 2 * status["unit"])


def move(problem: SearchProblem, chain: Chain, allowed: float) -> bool:
    """Try one random change. Return False if it came to nothing."""
    status = chain.status[0]
    each = paths_per_flow(chain)
    flow = below(status, len(chain.flows))
    if chain.flows[flow]["gateway_count"] > 1 and uniform(status) < _GATEWAY_SHARE:
        return change_gateway(problem, chain, flow, allowed)
    path = flow * each + below(status, each)
    other = flow * each + below(status, each)
    kind = uniform(status)
    if not chain.paths[path]["length"]:
        if kind > _OPENING_SHARE:
            return False
        if chain.paths[other]["length"]:
            return split(problem, chain, other, path, allowed)
        return open_path(problem, chain, path, allowed)
    if kind < _RATE_SHARE:
        return change_rate(problem, chain, path, other)
    if kind < _RATE_SHARE + _RECOLOUR_SHARE:
        return recolour(problem, chain, path)
    if kind < _RATE_SHARE + _RECOLOUR_SHARE + _DISPLACE_SHARE:
        return displace(problem, chain, path, allowed)
    save(chain, path)
    if uniform(status) < _NEW_RATE_SHARE:
        rate = chain.paths[path]["rate"]
        change = unmet_demand(chain, path) if uniform(status) < 0.6 else -rate
        set_rate(problem, chain, path, rate + uniform(status) * change)
        if not chain.paths[path]["length"]:
            return True
    first, end = pick_segment(chain, path, below(status, chain.paths[path]["length"]))
    shift(problem, chain, path, first, end, -chain.paths[path]["rate"], -1)
    return reroute_segment(problem, chain, path, first, end, allowed)


def unmet_demand(chain: Chain, path: int) -> float:
    """Return how much more a path could usefully carry."""
    flow = chain.flows[path // paths_per_flow(chain)]
    return min(flow["cap"] - flow["rate"], 1.1 - chain.paths[path]["rate"])


def set_rate(problem: SearchProblem, chain: Chain, path: int, rate: float) -> None:
    flow = chain.flows[path // paths_per_flow(chain)]
    least = _MIN_RATE * min(chain.status[0]["unit"], flow["cap"])
    # A flow with a floor keeps its last path: others would take the radios, and leave it no way back.
    if flow["floor"] > 0 and flow["rate"] - chain.paths[path]["rate"] < least / 2:
        rate = max(rate, least)
    closing = rate < least
    rate = 0.0 if closing else rate
    shift(problem, chain, path, 0, chain.paths[path]["length"], rate - chain.paths[path]["rate"], -closing)
    grant(chain, path, rate)
    if closing:
        chain.paths[path]["length"] = 0


def change_rate(problem: SearchProblem, chain: Chain, path: int, other: int) -> bool:
    """Raise or lower a path's rate, or move some of it to another path of the flow."""
    status = chain.status[0]
    rate = chain.paths[path]["rate"]
    amount = 2 * status["unit"] * uniform(status) ** 3
    save(chain, path)
    if other != path and chain.paths[other]["length"]:
        save(chain, other)
        set_rate(problem, chain, path, rate - amount)
        set_rate(problem, chain, other, chain.paths[other]["rate"] + rate - chain.paths[path]["rate"])
    else:
        set_rate(
            problem,
            chain,
            path,
            rate + min(amount if uniform(status) < 0.5 else -amount, unmet_demand(chain, path)),
        )
    return True


def pick_segment(chain: Chain, path: int, position: int) -> tuple[int, int]:
    """Choose some hops of a path around one of them, mostly few."""
    status = chain.status[0]
    if uniform(status) < _WHOLE_PATH_SHARE:
        return 0, chain.paths[path]["length"]
    first = position - int(-_MEAN_SEGMENT_HOPS * math.log(uniform(status)))
    end = position + 1 + int(-_MEAN_SEGMENT_HOPS * math.log(uniform(status)))
    return max(first, 0), min(end, chain.paths[path]["length"])


def reroute_segment(
    problem: SearchProblem, chain: Chain, path: int, first: int, end: int, allowed: float
) -> bool:
    """Find new hops in place of those from `first` to `end`, which have been removed from the cells."""
    status, hops = chain.status[0], chain.hops[path]
    flow = chain.flows[path // paths_per_flow(chain)]
    length, rate = chain.paths[path]["length"], chain.paths[path]["rate"]
    status["mark"] += 1
    status["first_airtime"] = chain.paths[path]["first_airtime"]
    start, finish = flow["source"], flow["target"]
    for position in range(first):
        chain.nodes[start]["mark"] = status["mark"]
        start = problem.arcs[hops[position] >> 6]["head"]
    for position in range(length - 1, end - 1, -1):
        chain.nodes[finish]["mark"] = status["mark"]
        finish = problem.arcs[hops[position] >> 6]["tail"]
    max_hops = max(end - first, problem.distance[finish][start]) + below(status, _MAX_DETOUR_HOPS)
    max_hops = min(max_hops, len(hops) - length + end - first)
    max_cost = allowed - status["delta"] + 0.7 * status["temperature"] * max_hops
    last = cheapest_path(problem, chain, start, finish, rate, max_hops, max_cost)
    if last < 0:
        return False
    new_end = first + chain.labels[last]["hops"]
    for offset in range(length - end):
        kept = offset if new_end < end else length - end - 1 - offset
        hops[new_end + kept] = hops[end + kept]
    for position in range(new_end - 1, first - 1, -1):
        label = chain.labels[last]
        hops[position] = label["arc"] << 6 | label["channel"]
        last = label["before"]
    chain.paths[path]["length"] = length + new_end - end
    shift(problem, chain, path, first, new_end, rate, 1)
    return True


def open_path(problem: SearchProblem, chain: Chain, path: int, allowed: float) -> bool:
    """Carry some of what a flow lacks on a new path."""
    status = chain.status[0]
    rate = unmet_demand(chain, path) * uniform(status)
    if rate < _MIN_RATE * min(status["unit"], chain.flows[path // paths_per_flow(chain)]["cap"]):
        return False
    save(chain, path)
    grant(chain, path, rate)
    return reroute_segment(problem, chain, path, 0, 0, allowed)


def split(problem: SearchProblem, chain: Chain, path: int, branch: int, allowed: float) -> bool:
    """Send part of a path's rate, and some of what its flow lacks, on a detour."""
    status = chain.status[0]
    save(chain, path)
    save(chain, branch)
    copy_hops(chain, path, branch)
    first, end = pick_segment(chain, path, below(status, chain.paths[path]["length"]))
    set_rate(problem, chain, path, chain.paths[path]["rate"] * (0.4 + 0.6 * uniform(status)))
    rate = min(unmet_demand(chain, branch), chain.paths[len(chain.paths) - 1]["rate"] * uniform(status))
    if rate < _MIN_RATE * status["unit"]:
        return False
    grant(chain, branch, rate)
    shift(problem, chain, branch, 0, first, rate, 1)
    shift(problem, chain, branch, end, chain.paths[branch]["length"], rate, 1)
    return reroute_segment(problem, chain, branch, first, end, allowed)


def change_gateway(problem: SearchProblem, chain: Chain, first: int, allowed: float) -> bool:
    """Close the paths of a node's internet flows, and give each flow one at another gateway."""
    status, each = chain.status[0], paths_per_flow(chain)
    flow = chain.flows[first]
    gateway = problem.gateways[flow["first_gateway"] + int(flow["gateway_count"] * uniform(status) ** 2)]
    if gateway == flow["uplink"] >> 1:
        return False
    status["moved_flow"], status["old_gateway"] = first, flow["uplink"] >> 1
    set_gateway(chain, first, gateway)
    index = first
    while True:
        rate = chain.flows[index]["rate"]
        for path in range(index * each, (index + 1) * each):
            if chain.paths[path]["length"] or path == index * each:
                if status["saved"] == len(chain.saved):
                    return False
                save(chain, path)
                shift(problem, chain, path, 0, chain.paths[path]["length"], -chain.paths[path]["rate"], -1)
                grant(chain, path, 0.0)
                chain.paths[path]["length"] = 0
        most, least = unmet_demand(chain, index * each), _MIN_RATE * status["unit"]
        if rate < least or uniform(status) < 2 * _NEW_RATE_SHARE:
            rate = max(most * uniform(status), least)
        grant(chain, index * each, min(rate, most))
        index = chain.flows[index]["sibling"]
        if index == first:
            break
    while reroute_segment(problem, chain, index * each, 0, 0, allowed):
        index = chain.flows[index]["sibling"]
        if index == first:
            return True
    return False


def displace(problem: SearchProblem, chain: Chain, path: int, allowed: float) -> bool:
    """Remove two paths where they come close, and reroute them one after the other."""
    status = chain.status[0]
    position = below(status, chain.paths[path]["length"])
    distance = problem.distance[problem.arcs[chain.hops[path][position] >> 6]["head"]]
    total = len(chain.paths) - len(chain.saved)
    offset = below(status, total)
    for index in range(total):
        rival = (index + offset) % total
        for place in range(chain.paths[rival]["length"] if rival != path else 0):
            if distance[problem.arcs[chain.hops[rival][place] >> 6]["head"]] <= 1:
                first, end = pick_segment(chain, path, position)
                rival_first, rival_end = pick_segment(
                    chain, rival, min(place + 1, chain.paths[rival]["length"] - 1)
                )
                save(chain, path)
                save(chain, rival)
                shift(problem, chain, path, first, end, -chain.paths[path]["rate"], -1)
                shift(problem, chain, rival, rival_first, rival_end, -chain.paths[rival]["rate"], -1)
                return reroute_segment(problem, chain, path, first, end, allowed) and reroute_segment(
                    problem, chain, rival, rival_first, rival_end, allowed
                )
    return False


def recolour(problem: SearchProblem, chain: Chain, path: int) -> bool:
    """Move all hops that share radios with one to another channel, or swap the two along a Kempe chain."""
    status = chain.status[0]
    hop = chain.hops[path][below(status, chain.paths[path]["length"])]
    old, new = hop & 63, below(status, problem.channels)
    swapping = uniform(status) < 0.5
    if old == new or not mark_connected(problem, chain, problem.arcs[hop >> 6]["tail"], old, new, swapping):
        return False
    for other in range(len(chain.paths) - len(chain.saved)):
        hops, rate, saved = chain.hops[other], chain.paths[other]["rate"], False
        for position in range(chain.paths[other]["length"]):
            arc, channel = hops[position] >> 6, hops[position] & 63
            moving = channel == old or (swapping and channel == new)
            if moving and chain.nodes[problem.arcs[arc]["tail"]]["mark"] == status["mark"]:
                if not problem.arcs[arc]["channels"] >> old + new - channel & 1:
                    return False
                if not saved:
                    if status["saved"] == len(chain.saved):
                        return False
                    save(chain, other)
                    saved = True
                shift(problem, chain, other, position, position + 1, -rate, -1)
                hops[position] = arc << 6 | old + new - channel
                shift(problem, chain, other, position, position + 1, rate, 1)
    return True


def mark_connected(
    problem: SearchProblem, chain: Chain, start: int, old: int, new: int, swapping: bool
) -> bool:
    """Mark the nodes connected to one by hops on the moving channels. Return whether all can switch."""
    status = chain.status[0]
    status["mark"] += 1
    chain.nodes[start]["mark"] = status["mark"]
    chain.queue[0] = start
    waiting = 1
    while waiting:
        waiting -= 1
        node = chain.queue[waiting]
        assigned = chain.nodes[node]["assigned"]
        kept = (assigned >> new & 1) << old if swapping else assigned & 1 << new
        if not open_channels(
            problem, node, assigned & ~(1 << old | 1 << new) | (assigned >> old & 1) << new | kept
        ):
            return False
        for index in range(problem.node_info[node]["first_exit"], problem.node_info[node]["end_exit"]):
            arc = problem.exits[index]
            near = chain.nodes[problem.arcs[arc]["head"]]
            if near["mark"] != status["mark"] and (
                in_use(problem, chain, arc, old) or (swapping and in_use(problem, chain, arc, new))
            ):
                near["mark"] = status["mark"]
                chain.queue[waiting] = problem.arcs[arc]["head"]
                waiting += 1
    return True


def in_use(problem: SearchProblem, chain: Chain, arc: int, channel: int) -> bool:
    there, back = arc * problem.channels + channel, (arc ^ 1) * problem.channels + channel
    return chain.cells[there]["paths"] + chain.cells[back]["paths"] > 0
