"""The annealer's moves, and its loop."""

import math
from collections.abc import Callable
from typing import NamedTuple

from planner.algorithms.annealing.path_search import find_way
from planner.algorithms.annealing.state import (
    Chain,
    Mesh,
    below,
    copy_hops,
    grant,
    open_channels,
    paths_per_flow,
    save,
    shift,
    undo,
    uniform,
)

_LEAST_RATE = 0.02
"""In units of the mean rate: a thinner path is closed."""
_MOST_URGENCY = 10.0
_STEPS_BETWEEN_AIMS = 200

# These and the climate were tuned on generated 10 × 10 grids. Long detours matter the most.
_OPENING_SHARE = 0.25
"""How often a move that picks an unused path opens it. The next three divide the moves on a used one."""
_RATE_SHARE = 0.39
_RECOLOUR_SHARE = 0.12
_DISPLACE_SHARE = 0.15
_NEW_RATE_SHARE = 0.3
"""How often a rerouted path changes its rate too."""
_WHOLE_PATH_SHARE = 0.1
_MEAN_STRETCH_HOPS = 4
_MOST_DETOUR_HOPS = 20


class Climate(NamedTuple):
    """The settings for a stretch of steps. Temperatures and prices are in units of the mean rate."""

    temperature: float
    stiffness: float
    hop_price: float
    air_price: float
    retune_price: float
    share: float
    """The share of the scaled demands to carry, or 0 to leave the scale alone."""
    floor_share: float


Loop = Callable[[Mesh, Chain, Climate, int], None]


def run(mesh: Mesh, chain: Chain, climate: Climate, steps: int) -> None:
    """Take Metropolis steps."""
    now = chain.now[0]
    if not now["mark"]:
        lay_all(mesh, chain)
    for step in range(steps):
        if step % _STEPS_BETWEEN_AIMS == 0:
            aim(chain, climate)
        now["changes"], now["saved"], now["delta"] = 0, 0, 0.0
        allowed = -now["temperature"] * math.log(uniform(now))
        if not move(mesh, chain, allowed) or now["delta"] > allowed:
            undo(mesh, chain)


def lay_all(mesh: Mesh, chain: Chain) -> None:
    """Put the paths that a chain starts with on the air."""
    chain.now[0]["mark"] = 1
    for path in range(len(chain.paths)):
        chain.now[0]["changes"] = 0
        shift(mesh, chain, path, 0, chain.paths[path]["length"], chain.paths[path]["rate"], 1)


def aim(chain: Chain, climate: Climate) -> None:
    """Follow the scale at which the wanted share is carried, and press for flows under their floors."""
    now = chain.now[0]
    carried, wanted, can_grow = 0.0, 0.0, False
    for index in range(len(chain.flows)):
        flow = chain.flows[index]
        flow["cap"] = min(now["scale"] * flow["demand"], flow["ceiling"])
        flow["floor"] = max(climate.floor_share * flow["cap"], flow["least"])
        growth = 1.02 if flow["rate"] < 0.97 * flow["floor"] else 0.995
        flow["urgency"] = min(max(flow["urgency"] * growth, 0.1), _MOST_URGENCY)
        carried += min(flow["rate"], flow["cap"])
        wanted += flow["cap"]
        can_grow |= flow["cap"] < flow["ceiling"]
    if climate.share and (can_grow or carried < climate.share * wanted):
        now["scale"] *= 0.9 + 0.1 * carried / (climate.share * wanted)
    now["unit"] += 0.1 * (max(carried, 0.01 * wanted) / len(chain.flows) - now["unit"])
    now["temperature"] = climate.temperature * now["unit"]
    now["stiffness"] = climate.stiffness * now["unit"]
    now["hop_price"] = climate.hop_price * now["unit"]
    now["retune_price"] = climate.retune_price * now["unit"]
    now["air_price"] = climate.air_price * min(1.0, 2 * now["unit"])


def move(mesh: Mesh, chain: Chain, allowed: float) -> bool:
    """Try one random change. Return False if it came to nothing."""
    now = chain.now[0]
    each = paths_per_flow(chain)
    flow = below(now, len(chain.flows))
    path = flow * each + below(now, each)
    other = flow * each + below(now, each)
    kind = uniform(now)
    if not chain.paths[path]["length"]:
        if kind > _OPENING_SHARE:
            return False
        if chain.paths[other]["length"]:
            return split(mesh, chain, other, path, allowed)
        return open_path(mesh, chain, path, allowed)
    if kind < _RATE_SHARE:
        return change_rate(mesh, chain, path, other)
    if kind < _RATE_SHARE + _RECOLOUR_SHARE:
        return recolour(mesh, chain, path)
    if kind < _RATE_SHARE + _RECOLOUR_SHARE + _DISPLACE_SHARE:
        return displace(mesh, chain, path, allowed)
    save(chain, path)
    if uniform(now) < _NEW_RATE_SHARE:
        rate = chain.paths[path]["rate"]
        change = lack(chain, path) if uniform(now) < 0.6 else -rate
        set_rate(mesh, chain, path, rate + uniform(now) * change)
        if not chain.paths[path]["length"]:
            return True
    first, end = stretch(chain, path, below(now, chain.paths[path]["length"]))
    shift(mesh, chain, path, first, end, -chain.paths[path]["rate"], -1)
    return relay(mesh, chain, path, first, end, allowed)


def lack(chain: Chain, path: int) -> float:
    """Return how much more a path could usefully carry."""
    flow = chain.flows[path // paths_per_flow(chain)]
    return min(flow["cap"] - flow["rate"], 1.1 - chain.paths[path]["rate"])


def set_rate(mesh: Mesh, chain: Chain, path: int, rate: float) -> None:
    flow = chain.flows[path // paths_per_flow(chain)]
    least = _LEAST_RATE * min(chain.now[0]["unit"], flow["cap"])
    # A flow with a floor keeps its last path: others would take the radios, and leave it no way back.
    if flow["floor"] > 0 and flow["rate"] - chain.paths[path]["rate"] < least / 2:
        rate = max(rate, least)
    closing = rate < least
    rate = 0.0 if closing else rate
    shift(mesh, chain, path, 0, chain.paths[path]["length"], rate - chain.paths[path]["rate"], -closing)
    grant(chain, path, rate)
    if closing:
        chain.paths[path]["length"] = 0


def change_rate(mesh: Mesh, chain: Chain, path: int, other: int) -> bool:
    """Raise or lower a path's rate, or move some of it to another path of the flow."""
    now = chain.now[0]
    rate = chain.paths[path]["rate"]
    amount = 2 * now["unit"] * uniform(now) ** 3
    save(chain, path)
    if other != path and chain.paths[other]["length"]:
        save(chain, other)
        set_rate(mesh, chain, path, rate - amount)
        set_rate(mesh, chain, other, chain.paths[other]["rate"] + rate - chain.paths[path]["rate"])
    else:
        set_rate(mesh, chain, path, rate + min(amount if uniform(now) < 0.5 else -amount, lack(chain, path)))
    return True


def stretch(chain: Chain, path: int, position: int) -> tuple[int, int]:
    """Choose some hops of a path around one of them, mostly few."""
    now = chain.now[0]
    if uniform(now) < _WHOLE_PATH_SHARE:
        return 0, chain.paths[path]["length"]
    first = position - int(-_MEAN_STRETCH_HOPS * math.log(uniform(now)))
    end = position + 1 + int(-_MEAN_STRETCH_HOPS * math.log(uniform(now)))
    return max(first, 0), min(end, chain.paths[path]["length"])


def relay(mesh: Mesh, chain: Chain, path: int, first: int, end: int, allowed: float) -> bool:
    """Lay new hops in place of those from `first` to `end`, which have been lifted."""
    now, hops = chain.now[0], chain.hops[path]
    flow = chain.flows[path // paths_per_flow(chain)]
    length, rate = chain.paths[path]["length"], chain.paths[path]["rate"]
    now["mark"] += 1
    start, goal = flow["source"], flow["target"]
    for position in range(first):
        chain.nodes[start]["mark"] = now["mark"]
        start = mesh.arcs[hops[position] >> 6]["head"]
    for position in range(length - 1, end - 1, -1):
        chain.nodes[goal]["mark"] = now["mark"]
        goal = mesh.arcs[hops[position] >> 6]["tail"]
    most_hops = max(end - first, mesh.distance[goal][start]) + below(now, _MOST_DETOUR_HOPS)
    most_hops = min(most_hops, len(hops) - length + end - first)
    most_cost = allowed - now["delta"] + 0.7 * now["temperature"] * most_hops
    last = find_way(mesh, chain, start, goal, rate, most_hops, most_cost)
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
    shift(mesh, chain, path, first, new_end, rate, 1)
    return True


def open_path(mesh: Mesh, chain: Chain, path: int, allowed: float) -> bool:
    """Carry some of what a flow lacks on a new path."""
    now = chain.now[0]
    rate = lack(chain, path) * uniform(now)
    if rate < _LEAST_RATE * min(now["unit"], chain.flows[path // paths_per_flow(chain)]["cap"]):
        return False
    save(chain, path)
    grant(chain, path, rate)
    return relay(mesh, chain, path, 0, 0, allowed)


def split(mesh: Mesh, chain: Chain, path: int, branch: int, allowed: float) -> bool:
    """Send part of a path's rate, and some of what its flow lacks, on a detour."""
    now = chain.now[0]
    save(chain, path)
    save(chain, branch)
    copy_hops(chain, path, branch)
    first, end = stretch(chain, path, below(now, chain.paths[path]["length"]))
    set_rate(mesh, chain, path, chain.paths[path]["rate"] * (0.4 + 0.6 * uniform(now)))
    rate = min(lack(chain, branch), chain.paths[len(chain.paths) - 1]["rate"] * uniform(now))
    if rate < _LEAST_RATE * now["unit"]:
        return False
    grant(chain, branch, rate)
    shift(mesh, chain, branch, 0, first, rate, 1)
    shift(mesh, chain, branch, end, chain.paths[branch]["length"], rate, 1)
    return relay(mesh, chain, branch, first, end, allowed)


def displace(mesh: Mesh, chain: Chain, path: int, allowed: float) -> bool:
    """Lift two paths where they come close, and lay them again one after the other."""
    now = chain.now[0]
    position = below(now, chain.paths[path]["length"])
    distance = mesh.distance[mesh.arcs[chain.hops[path][position] >> 6]["head"]]
    total = len(chain.paths) - len(chain.saved)
    offset = below(now, total)
    for index in range(total):
        rival = (index + offset) % total
        for place in range(chain.paths[rival]["length"] if rival != path else 0):
            if distance[mesh.arcs[chain.hops[rival][place] >> 6]["head"]] <= 1:
                first, end = stretch(chain, path, position)
                rival_first, rival_end = stretch(
                    chain, rival, min(place + 1, chain.paths[rival]["length"] - 1)
                )
                save(chain, path)
                save(chain, rival)
                shift(mesh, chain, path, first, end, -chain.paths[path]["rate"], -1)
                shift(mesh, chain, rival, rival_first, rival_end, -chain.paths[rival]["rate"], -1)
                return relay(mesh, chain, path, first, end, allowed) and relay(
                    mesh, chain, rival, rival_first, rival_end, allowed
                )
    return False


def recolour(mesh: Mesh, chain: Chain, path: int) -> bool:
    """Move all hops that share radios with one to another channel, or swap the two along a Kempe chain."""
    now = chain.now[0]
    hop = chain.hops[path][below(now, chain.paths[path]["length"])]
    old, new = hop & 63, below(now, mesh.channels)
    swapping = uniform(now) < 0.5
    if old == new or not mark_joined(mesh, chain, mesh.arcs[hop >> 6]["tail"], old, new, swapping):
        return False
    for other in range(len(chain.paths) - len(chain.saved)):
        hops, rate, saved = chain.hops[other], chain.paths[other]["rate"], False
        for position in range(chain.paths[other]["length"]):
            arc, channel = hops[position] >> 6, hops[position] & 63
            moving = channel == old or (swapping and channel == new)
            if moving and chain.nodes[mesh.arcs[arc]["tail"]]["mark"] == now["mark"]:
                if not saved:
                    if now["saved"] == len(chain.saved):
                        return False
                    save(chain, other)
                    saved = True
                shift(mesh, chain, other, position, position + 1, -rate, -1)
                hops[position] = arc << 6 | old + new - channel
                shift(mesh, chain, other, position, position + 1, rate, 1)
    return True


def mark_joined(mesh: Mesh, chain: Chain, start: int, old: int, new: int, swapping: bool) -> bool:
    """Mark the nodes that hops on the moving channels join to one. Return whether all can be retuned."""
    now = chain.now[0]
    now["mark"] += 1
    chain.nodes[start]["mark"] = now["mark"]
    chain.queue[0] = start
    waiting = 1
    while waiting:
        waiting -= 1
        node = chain.queue[waiting]
        tuned = chain.nodes[node]["tuned"]
        kept = (tuned >> new & 1) << old if swapping else tuned & 1 << new
        if not open_channels(mesh, node, tuned & ~(1 << old | 1 << new) | (tuned >> old & 1) << new | kept):
            return False
        for index in range(mesh.sites[node]["first_exit"], mesh.sites[node]["end_exit"]):
            arc = mesh.exits[index]
            near = chain.nodes[mesh.arcs[arc]["head"]]
            if near["mark"] != now["mark"] and (
                in_use(mesh, chain, arc, old) or (swapping and in_use(mesh, chain, arc, new))
            ):
                near["mark"] = now["mark"]
                chain.queue[waiting] = mesh.arcs[arc]["head"]
                waiting += 1
    return True


def in_use(mesh: Mesh, chain: Chain, arc: int, channel: int) -> bool:
    there, back = arc * mesh.channels + channel, (arc ^ 1) * mesh.channels + channel
    return chain.cells[there]["paths"] + chain.cells[back]["paths"] > 0
