"""The annealer's tables, and the one way in which its state changes.

This module, `rerouting` and `moves` are plain Python that numba can also compile. A table is a list of
dicts when interpreted and a record array when compiled. Rates are in units of a link's capacity.

The energy is what the flows lack, plus a spring on each overfull cell, plus small prices on hops and
on retuned radios. A cell is an arc on a channel.
"""

from typing import NamedTuple, TypedDict

WORD_BITS = 62


class Arc(TypedDict):
    tail: int
    head: int
    airtime: float
    word: int
    bit: int
    first_word: int
    end_word: int
    leaks: int
    """Whether the radios of either end are coupled."""


class Zone(TypedDict):
    """One word of each of an arc's sets of other arcs."""

    conflicting: int
    hidden: int
    """Those whose sender this arc's receiver hears, but its sender does not."""
    hiding: int
    """Those to which this arc is hidden."""


class Site(TypedDict):
    first_exit: int
    end_exit: int
    first_limit: int
    end_limit: int
    usable: int
    free: int
    """The channels that cost no retuning."""
    coupling: float


class Limit(TypedDict):
    group: int
    most: int


class Mesh(NamedTuple):
    """What never changes."""

    channels: int
    arcs: list[Arc]
    zones: list[list[Zone]]
    sites: list[Site]
    exits: list[int]
    limits: list[Limit]
    overlapping: list[int]
    distance: list[list[int]]


class Cell(TypedDict):
    paths: int
    airtime: float
    excess: float
    """While the cell is in use, the airtime around it less its room."""
    room: float


class Node(TypedDict):
    tuned: int
    mark: int


class Flow(TypedDict):
    source: int
    target: int
    demand: float
    """What is scaled."""
    ceiling: float
    least: float
    cap: float
    floor: float
    urgency: float
    """The extra worth of each unit of rate below the floor."""
    rate: float


class Path(TypedDict):
    length: int
    rate: float


class Change(TypedDict):
    arc: int
    channel: int
    rate: float
    paths: int


class Near(TypedDict):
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
    excess: float
    done: int


class Now(TypedDict):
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
    stiffness: float
    hop_price: float
    air_price: float
    retune_price: float
    hidden_weight: float


class Chain(NamedTuple):
    """One annealing run."""

    now: list[Now]
    cells: list[Cell]
    busy: list[list[int]]
    """For each channel, the set of arcs in use."""
    nodes: list[Node]
    node_paths: list[int]
    """For each node and channel, the hops that need it."""
    flows: list[Flow]
    paths: list[Path]
    """The same number for each flow, then a few in which a move saves those that it alters."""
    hops: list[list[int]]
    """Each path's arcs and channels, as `arc << 6 | channel`."""
    saved: list[int]
    changes: list[Change]
    near: list[Near]
    labels: list[Label]
    queue: list[int]


def lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def count(bits: int) -> int:
    return bits.bit_count()


def uniform(now: Now) -> float:
    now["random"] = now["random"] * 48271 % 2147483647
    return now["random"] / 2147483647


def below(now: Now, end: int) -> int:
    return int(uniform(now) * end)


def spring(excess: float) -> float:
    return excess * excess if excess > 0 else 0.0


def open_channels(mesh: Mesh, node: int, tuned: int) -> int:
    """Return the channels that a node has or can add, or none if it cannot even tune these."""
    site = mesh.sites[node]
    channels = site["usable"]
    if tuned & ~channels:
        return 0
    for index in range(site["first_limit"], site["end_limit"]):
        limit = mesh.limits[index]
        taken = count(tuned & limit["group"])
        if taken > limit["most"]:
            return 0
        if taken == limit["most"]:
            channels &= ~limit["group"]
    return channels | tuned


def gather(mesh: Mesh, chain: Chain, arc: int, channel: int) -> int:
    """List in `chain.near` the cells in use that share airtime with this one, and return how many."""
    found = 0
    here, zones = mesh.arcs[arc], mesh.zones[arc]
    hidden_weight = chain.now[0]["hidden_weight"]
    others = mesh.overlapping[channel]
    while others:
        other = lowest(others)
        others &= others - 1
        for word in range(here["first_word"], here["end_word"]):
            zone = zones[word]
            bits = zone["conflicting"] & chain.busy[other][word]
            while bits:
                bit = bits & -bits
                near = chain.near[found]
                near["cell"] = (word * WORD_BITS + lowest(bits)) * mesh.channels + other
                near["inward"] = hidden_weight if zone["hidden"] & bit else 1.0
                near["outward"] = hidden_weight if zone["hiding"] & bit else 1.0
                found += 1
                bits ^= bit
    return gather_leaks(mesh, chain, arc, channel, found) if here["leaks"] else found


def gather_leaks(mesh: Mesh, chain: Chain, arc: int, channel: int, found: int) -> int:
    for end in range(2):
        node = mesh.arcs[arc ^ end]["tail"]
        site = mesh.sites[node]
        others = chain.nodes[node]["tuned"] & ~mesh.overlapping[channel]
        while others:
            for index in range(2 * site["first_exit"], 2 * site["end_exit"]):
                other = mesh.exits[index >> 1] ^ (index & 1)
                cell = other * mesh.channels + lowest(others)
                if chain.cells[cell]["paths"] and not (end and other >> 1 == arc >> 1):
                    near = chain.near[found]
                    near["cell"] = cell
                    near["inward"] = near["outward"] = site["coupling"]
                    if other >> 1 == arc >> 1:
                        far = mesh.sites[mesh.arcs[arc]["head"]]
                        near["inward"] = near["outward"] = max(site["coupling"], far["coupling"])
                    found += 1
            others &= others - 1
    return found


def apply(mesh: Mesh, chain: Chain, arc: int, channel: int, rate: float, paths: int) -> float:
    """Add a rate, and one path more or fewer, to a cell. Return what that adds to the energy."""
    now, here = chain.now[0], mesh.arcs[arc]
    cell = chain.cells[arc * mesh.channels + channel]
    airtime = rate * here["airtime"]
    opening = cell["paths"] == 0
    strain, around = 0.0, 0.0
    for index in range(gather(mesh, chain, arc, channel)):
        near = chain.near[index]
        other = chain.cells[near["cell"]]
        around += near["inward"] * other["airtime"]
        strain -= spring(other["excess"])
        other["excess"] += near["outward"] * airtime
        strain += spring(other["excess"])
    cell["paths"] += paths
    cell["airtime"] += airtime
    if opening:
        cell["excess"] = around + airtime - cell["room"]
        strain += spring(cell["excess"])
        chain.busy[channel][here["word"]] |= here["bit"]
    elif cell["paths"] == 0:
        strain -= spring(cell["excess"])
        cell["airtime"] = 0.0
        chain.busy[channel][here["word"]] &= ~here["bit"]
    retuned = 0
    if paths:
        for node in (here["tail"], here["head"]):
            before = chain.node_paths[node * mesh.channels + channel]
            chain.node_paths[node * mesh.channels + channel] = before + paths
            if before == 0 or before + paths == 0:
                chain.nodes[node]["tuned"] ^= 1 << channel
                retuned += paths * (1 & ~mesh.sites[node]["free"] >> channel)
    prices = now["air_price"] * airtime + now["hop_price"] * paths + now["retune_price"] * retuned
    return now["stiffness"] * strain + prices


def shift(mesh: Mesh, chain: Chain, path: int, first: int, end: int, rate: float, paths: int) -> None:
    """Apply a change to some hops of a path, as part of the move under way."""
    now = chain.now[0]
    for position in range(first, end):
        hop = chain.hops[path][position]
        change = chain.changes[now["changes"]]
        change["arc"], change["channel"], change["rate"], change["paths"] = hop >> 6, hop & 63, rate, paths
        now["changes"] += 1
        now["delta"] += apply(mesh, chain, hop >> 6, hop & 63, rate, paths)


def paths_per_flow(chain: Chain) -> int:
    return (len(chain.paths) - len(chain.saved)) // len(chain.flows)


def worth(flow: Flow) -> float:
    return min(flow["rate"], flow["cap"]) + flow["urgency"] * min(flow["rate"], flow["floor"])


def grant(chain: Chain, path: int, rate: float) -> None:
    """Set a path's rate in the flow's books only."""
    flow = chain.flows[path // paths_per_flow(chain)]
    before = worth(flow)
    flow["rate"] += rate - chain.paths[path]["rate"]
    chain.paths[path]["rate"] = rate
    chain.now[0]["delta"] += before - worth(flow)


def copy_hops(chain: Chain, source: int, target: int) -> None:
    chain.paths[target]["length"] = chain.paths[source]["length"]
    for position in range(chain.paths[source]["length"]):
        chain.hops[target][position] = chain.hops[source][position]


def save(chain: Chain, path: int) -> None:
    """Keep a copy of a path that the move under way is about to alter."""
    now = chain.now[0]
    spare = len(chain.paths) - 1 - now["saved"]
    copy_hops(chain, path, spare)
    chain.paths[spare]["rate"] = chain.paths[path]["rate"]
    chain.saved[now["saved"]] = path
    now["saved"] += 1


def undo(mesh: Mesh, chain: Chain) -> None:
    now = chain.now[0]
    for index in range(now["changes"] - 1, -1, -1):
        change = chain.changes[index]
        apply(mesh, chain, change["arc"], change["channel"], -change["rate"], -change["paths"])
    for index in range(now["saved"] - 1, -1, -1):
        spare = len(chain.paths) - 1 - index
        copy_hops(chain, spare, chain.saved[index])
        grant(chain, chain.saved[index], chain.paths[spare]["rate"])
