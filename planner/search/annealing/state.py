"""The annealer's tables, and the one way in which its state changes.

This module, `path_search` and `moves` are plain Python that numba can also compile. A table is a list of
dicts when interpreted and a record array when compiled. Rates are in units of the highest link capacity.

The energy is the unmet demand, plus a quadratic penalty on each overloaded interference neighbourhood,
plus what uplinks cannot carry, plus small prices on hops, airtime and channel switches.
A cell is one arc on one channel.
"""

from typing import NamedTuple, TypedDict

WORD_BITS = 62


class Arc(TypedDict):
    tail: int
    head: int
    channels: int
    """Those on which the arc works."""
    word: int
    bit: int
    first_word: int
    end_word: int
    inter_radio: int
    """Whether the radios of either end interfere with one another. Never so for a cable."""


class ConflictWord(TypedDict):
    """One word of the set of arcs that disturb an arc, or are disturbed by it."""

    conflicting: int
    first_weight: int
    """Where the weights for the arcs of this word begin."""


class NodeInfo(TypedDict):
    first_exit: int
    end_exit: int
    first_limit: int
    end_limit: int
    usable: int
    free: int
    """The channels that need no channel switch."""
    coupling: float


class Limit(TypedDict):
    group: int
    most: int


class SearchProblem(NamedTuple):
    """What never changes."""

    channels: int
    arcs: list[Arc]
    airtime: list[float]
    """For each cell, the airtime that one unit of rate takes. With TCP flows, the same follows for TCP."""
    conflicts: list[list[ConflictWord]]
    """A row for each arc in each conflict graph."""
    weights: list[int]
    """For each conflict, in steps: the other arc's weight for this one, plus 256 times the reverse."""
    weight_step: float
    reverse_share: list[float]
    """For each cell, the part of a TCP hop's airtime that counts on the opposite arc."""
    first_row: list[int]
    """For each channel, where the rows of its conflict graph begin."""
    node_info: list[NodeInfo]
    exits: list[int]
    limits: list[Limit]
    overlapping: list[int]
    leaks: list[float]
    """For each pair of channels, what two radios of a node lose to each other on them."""
    distance: list[list[int]]
    gateways: list[int]
    """Those that each flow to or from the internet may use, nearest first."""


class ArcChannel(TypedDict):
    paths: int
    airtime: float
    excess: float
    """While the cell is in use, the airtime used in its neighbourhood less what is available."""
    available: float


class ChainNode(TypedDict):
    assigned: int
    mark: int


class FlowState(TypedDict):
    source: int
    target: int
    demand: float
    """What is scaled."""
    ceiling: float
    least: float
    cap: float
    floor: float
    floor_weight: float
    """The extra value of each unit of rate below the floor."""
    rate: float
    uplink: int
    """Twice the gateway, plus 1 towards the internet. -1 for a flow within the mesh."""
    first_gateway: int
    gateway_count: int
    sibling: int
    """The next of the node's internet flows, in a ring. They change gateway together."""


class UplinkState(TypedDict):
    rate: float
    capacity: float
    spare: float
    """What the gateway's own flows leave of the capacity."""


class PathState(TypedDict):
    length: int
    rate: float
    first_airtime: int
    """Where the part of `SearchProblem.airtime` for its flow's protocol begins."""


class Change(TypedDict):
    arc: int
    channel: int
    airtime: float
    paths: int


class Interferer(TypedDict):
    cell: int
    inward: float
    outward: float


class Label(TypedDict):
    """A way to reach a node in the search for a path."""

    mark: int
    cost: float
    before: int
    arc: int
    channel: int
    hops: int
    airtime: float
    excess: float
    done: int


class ChainState(TypedDict):
    random: int
    mark: int
    changes: int
    saved: int
    delta: float
    """What the move under way has added to the energy."""
    scale: float
    unit: float
    """The mean rate of a flow, in which temperatures and prices are given."""
    temperature: float
    penalty_weight: float
    hop_price: float
    air_price: float
    switch_price: float
    first_airtime: int
    """That of the path for which a search is under way."""
    moved_flow: int
    """The flow whose gateway the move under way has changed, or -1."""
    old_gateway: int


class Chain(NamedTuple):
    """One annealing run."""

    status: list[ChainState]
    cells: list[ArcChannel]
    busy: list[list[int]]
    """For each channel, the set of arcs in use."""
    nodes: list[ChainNode]
    node_paths: list[int]
    """For each node and channel, the hops that need it."""
    flows: list[FlowState]
    uplinks: list[UplinkState]
    paths: list[PathState]
    """The same number for each flow, then a few in which a move saves those that it alters."""
    hops: list[list[int]]
    """Each path's arcs and channels, as `arc << 6 | channel`."""
    saved: list[int]
    changes: list[Change]
    interferers: list[Interferer]
    labels: list[Label]
    queue: list[int]


def lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def count(bits: int) -> int:
    return bits.bit_count()


def uniform(status: ChainState) -> float:
    status["random"] = status["random"] * 48271 % 2147483647
    return status["random"] / 2147483647


def below(status: ChainState, end: int) -> int:
    return int(uniform(status) * end)


def quadratic_penalty(excess: float) -> float:
    return excess * excess if excess > 0 else 0.0


def open_channels(problem: SearchProblem, node: int, assigned: int) -> int:
    """Return the channels that a node has or can add, or none if it cannot even be on these."""
    info = problem.node_info[node]
    channels = info["usable"]
    if assigned & ~channels:
        return 0
    for index in range(info["first_limit"], info["end_limit"]):
        limit = problem.limits[index]
        taken = count(assigned & limit["group"])
        if taken > limit["most"]:
            return 0
        if taken == limit["most"]:
            channels &= ~limit["group"]
    return channels | assigned


def weights_of(problem: SearchProblem, sets: ConflictWord, bit: int) -> tuple[float, float]:
    """Return what a conflicting arc's airtime counts for this one, and the reverse."""
    both = problem.weights[sets["first_weight"] + count(sets["conflicting"] & bit - 1)]
    return (both & 255) * problem.weight_step, (both >> 8) * problem.weight_step


def list_interferers(problem: SearchProblem, chain: Chain, arc: int, channel: int) -> int:
    """List in `chain.interferers` the cells in use that share airtime with this one, and return how many."""
    found = 0
    here, conflicts = problem.arcs[arc], problem.conflicts[problem.first_row[channel] + arc]
    others = problem.overlapping[channel]
    while others:
        other = lowest(others)
        others &= others - 1
        for word in range(here["first_word"], here["end_word"]):
            sets = conflicts[word]
            bits = sets["conflicting"] & chain.busy[other][word]
            while bits:
                bit = bits & -bits
                near = chain.interferers[found]
                near["cell"] = (word * WORD_BITS + lowest(bits)) * problem.channels + other
                near["inward"], near["outward"] = weights_of(problem, sets, bit)
                found += 1
                bits ^= bit
    return list_inter_radio(problem, chain, arc, channel, found) if here["inter_radio"] else found


def list_inter_radio(problem: SearchProblem, chain: Chain, arc: int, channel: int, found: int) -> int:
    for end in range(2):
        node = problem.arcs[arc ^ end]["tail"]
        info = problem.node_info[node]
        others = chain.nodes[node]["assigned"] & ~problem.overlapping[channel]
        while others:
            leak = problem.leaks[channel * problem.channels + lowest(others)]
            weight = max(info["coupling"], leak)
            is_felt = weight or problem.node_info[problem.arcs[arc ^ end]["head"]]["coupling"]
            for index in range(2 * info["first_exit"], 2 * info["end_exit"] if is_felt else 0):
                other = problem.exits[index >> 1] ^ (index & 1)
                cell = other * problem.channels + lowest(others)
                is_busy = chain.cells[cell]["paths"] and problem.arcs[other]["inter_radio"]
                if is_busy and not (end and other >> 1 == arc >> 1):
                    near = chain.interferers[found]
                    near["cell"] = cell
                    near["inward"] = near["outward"] = weight
                    if other >> 1 == arc >> 1:
                        far = problem.node_info[problem.arcs[arc]["head"]]
                        near["inward"] = near["outward"] = max(weight, far["coupling"])
                    found += 1
            others &= others - 1
    return found


def apply(problem: SearchProblem, chain: Chain, arc: int, channel: int, airtime: float, paths: int) -> float:
    """Add airtime, and one path more or fewer, to a cell. Return what that adds to the energy."""
    status, here = chain.status[0], problem.arcs[arc]
    cell = chain.cells[arc * problem.channels + channel]
    opening = cell["paths"] == 0
    penalty, around = 0.0, 0.0
    for index in range(list_interferers(problem, chain, arc, channel)):
        near = chain.interferers[index]
        other = chain.cells[near["cell"]]
        around += near["inward"] * other["airtime"]
        penalty -= quadratic_penalty(other["excess"])
        other["excess"] += near["outward"] * airtime
        penalty += quadratic_penalty(other["excess"])
    cell["paths"] += paths
    cell["airtime"] += airtime
    if opening:
        cell["excess"] = around + airtime - cell["available"]
        penalty += quadratic_penalty(cell["excess"])
        chain.busy[channel][here["word"]] |= here["bit"]
    elif cell["paths"] == 0:
        penalty -= quadratic_penalty(cell["excess"])
        cell["airtime"] = 0.0
        chain.busy[channel][here["word"]] &= ~here["bit"]
    switches = 0
    if paths:
        for node in (here["tail"], here["head"]):
            before = chain.node_paths[node * problem.channels + channel]
            chain.node_paths[node * problem.channels + channel] = before + paths
            if before == 0 or before + paths == 0:
                chain.nodes[node]["assigned"] ^= 1 << channel
                switches += paths * (1 & ~problem.node_info[node]["free"] >> channel)
    prices = status["air_price"] * airtime + status["hop_price"] * paths + status["switch_price"] * switches
    return status["penalty_weight"] * penalty + prices


def shift(
    problem: SearchProblem, chain: Chain, path: int, first: int, end: int, rate: float, paths: int
) -> None:
    """Apply a change to some hops of a path, as part of the move under way."""
    first_airtime = chain.paths[path]["first_airtime"]
    for position in range(first, end):
        arc, channel = chain.hops[path][position] >> 6, chain.hops[path][position] & 63
        airtime = rate * problem.airtime[first_airtime + arc * problem.channels + channel]
        reverse = problem.reverse_share[arc * problem.channels + channel] if first_airtime else 0.0
        for back in range(2 if reverse else 1):
            record(problem, chain, arc ^ back, channel, airtime * (reverse if back else 1 - reverse), paths)


def record(problem: SearchProblem, chain: Chain, arc: int, channel: int, airtime: float, paths: int) -> None:
    """Apply a change to one cell so that it can be undone."""
    status = chain.status[0]
    change = chain.changes[status["changes"]]
    change["arc"], change["channel"], change["airtime"], change["paths"] = arc, channel, airtime, paths
    status["changes"] += 1
    status["delta"] += apply(problem, chain, arc, channel, airtime, paths)


def paths_per_flow(chain: Chain) -> int:
    return (len(chain.paths) - len(chain.saved)) // len(chain.flows)


def value(flow: FlowState) -> float:
    return min(flow["rate"], flow["cap"]) + flow["floor_weight"] * min(flow["rate"], flow["floor"])


def grant(chain: Chain, path: int, rate: float) -> None:
    """Set a path's rate in the flow's total only, and not in the cells."""
    flow = chain.flows[path // paths_per_flow(chain)]
    before = value(flow)
    if flow["uplink"] >= 0:
        load_uplink(chain, flow["uplink"], rate - chain.paths[path]["rate"])
    flow["rate"] += rate - chain.paths[path]["rate"]
    chain.paths[path]["rate"] = rate
    chain.status[0]["delta"] += before - value(flow)


def load_uplink(chain: Chain, index: int, rate: float) -> None:
    """Add a rate to an uplink. What does not fit is worth nothing, and beyond the capacity is penalised."""
    status, uplink = chain.status[0], chain.uplinks[index]
    before, after = uplink["rate"], uplink["rate"] + rate
    uplink["rate"] = after
    lost = max(after - uplink["spare"], 0.0) - max(before - uplink["spare"], 0.0)
    penalty = quadratic_penalty(after / uplink["capacity"] - 1) - quadratic_penalty(
        before / uplink["capacity"] - 1
    )
    status["delta"] += lost + status["penalty_weight"] * penalty


def set_gateway(chain: Chain, first: int, gateway: int) -> None:
    """Move the ends and the rates of a node's internet flows to a gateway, but not their paths."""
    index = first
    while True:
        flow = chain.flows[index]
        load_uplink(chain, flow["uplink"], -flow["rate"])
        flow["uplink"] = 2 * gateway + (flow["uplink"] & 1)
        load_uplink(chain, flow["uplink"], flow["rate"])
        if flow["uplink"] & 1:
            flow["target"] = gateway
        else:
            flow["source"] = gateway
        index = flow["sibling"]
        if index == first:
            return


def copy_hops(chain: Chain, source: int, target: int) -> None:
    chain.paths[target]["length"] = chain.paths[source]["length"]
    for position in range(chain.paths[source]["length"]):
        chain.hops[target][position] = chain.hops[source][position]


def save(chain: Chain, path: int) -> None:
    """Keep a copy of a path that the move under way is about to alter."""
    status = chain.status[0]
    spare = len(chain.paths) - 1 - status["saved"]
    copy_hops(chain, path, spare)
    chain.paths[spare]["rate"] = chain.paths[path]["rate"]
    chain.saved[status["saved"]] = path
    status["saved"] += 1


def undo(problem: SearchProblem, chain: Chain) -> None:
    status = chain.status[0]
    for index in range(status["changes"] - 1, -1, -1):
        change = chain.changes[index]
        apply(problem, chain, change["arc"], change["channel"], -change["airtime"], -change["paths"])
    for index in range(status["saved"] - 1, -1, -1):
        spare = len(chain.paths) - 1 - index
        copy_hops(chain, spare, chain.saved[index])
        grant(chain, chain.saved[index], chain.paths[spare]["rate"])
    if status["moved_flow"] >= 0:
        set_gateway(chain, status["moved_flow"], status["old_gateway"])
