"""Made-up meshes and traffic, for experiments."""

import logging
import math
import random
from collections.abc import Sequence
from typing import Literal, get_args

from inventories.base import size_limits
from inventories.base.errors import InputError, counted, did_you_mean
from inventories.model.fields import INTERNET, Flow, Range
from inventories.model.inventory import Inventory
from inventories.model.node import Node
from inventories.model.topology import topology

log = logging.getLogger("testbed.generate")

Shape = Literal["square", "hexagonal", "incomplete", "scattered"]
Position = tuple[float, float]

SPACING_M = 100.0
_RANGE = Range(communication=SPACING_M, interference=2 * SPACING_M)
_SCATTERED_NEIGHBOURS = 6


def generate_mesh(
    shape: Shape, rows: int, columns: int, *, radios: int = 2, missing: float = 0.2, seed: int = 0
) -> Inventory:
    """Return a connected 802.11a mesh without flows, whose nodes interfere twice as far as they link."""
    if shape not in get_args(Shape):
        raise InputError(f"there is no shape {shape!r}. {did_you_mean(shape, get_args(Shape))}")
    if min(rows, columns) < 1 or not 2 <= rows * columns <= size_limits.NODES:
        raise InputError(
            f"a mesh has from 2 to {size_limits.NODES} nodes, so {rows} × {columns} will not do."
        )
    if not 0 <= missing < 1:
        raise InputError(f"--missing is a share from 0 to under 1, such as 0.2, not {missing}.")
    rng = random.Random(int(seed))
    places = [(column, row) for column in range(columns) for row in range(rows)]
    if shape == "scattered":
        positions = _scattered(rows, columns, rng)
    elif shape == "hexagonal":
        # Rounding down keeps neighbours within range.
        height_m = math.floor(1000 * SPACING_M * math.sqrt(3) / 2) / 1000
        positions = [(SPACING_M * (x + y % 2 / 2), round(height_m * y, 3)) for x, y in places]
    else:
        if shape == "incomplete":
            places = _thinned(places, min(round(missing * len(places)), len(places) - 2), rng)
        positions = [(SPACING_M * x, SPACING_M * y) for x, y in places]
    nodes = {
        f"n{number}": {"position": position, "radios": radios} for number, position in enumerate(positions)
    }
    name = f"{shape}-{rows}x{columns}"
    return Inventory.model_validate({"name": name, "standard": "802.11a", "range_m": _RANGE, "nodes": nodes})


def random_flows(inventory: Inventory, count: int, max_mbps: float, seed: int = 0) -> tuple[Flow, ...]:
    """Return flows of up to `max_mbps` between distinct random pairs that can reach each other.

    With gateways, half of the flows are to or from the internet, as far as there are nodes for that.
    """
    if not 0 < max_mbps < math.inf:
        raise InputError(f"the highest demand is a rate above 0 Mbit/s, not {max_mbps}.")
    islands = topology(inventory).islands()
    pairs = [len(island) * (len(island) - 1) for island in islands]
    gateways = set(inventory.gateways if inventory.is_internet(INTERNET) else ())
    served = [n for island in islands if gateways.intersection(island) for n in island if n not in gateways]
    outside = [pair for node in served for pair in ((INTERNET, node), (node, INTERNET))]
    most = min(sum(pairs) + len(outside), size_limits.FLOWS)
    if not 0 <= count <= most:
        raise InputError(f"{inventory.name} can have from 0 to {most} flows, not {count}.")
    rng = random.Random(f"flows {seed}")
    inside = min(sum(pairs), max(count // 2, count - len(outside)))
    ends = [_numbered_pair(islands, pair) for pair in rng.sample(range(sum(pairs)), inside)]
    flows = []
    for source, target in ends + rng.sample(outside, count - inside):
        mbps = float(f"{max_mbps * rng.randint(1, 300) / 300:.4g}")
        flows.append(Flow(source=source, target=target, mbps=min(mbps, max_mbps)))
    return tuple(flows)


def download_flows(inventory: Inventory, mbps: float) -> tuple[Flow, ...]:
    """Return a flow from the internet to each node that reaches a gateway, of `mbps` for each of its clients.

    A node with no `client_count` counts as one client. A gateway's own clients take no airtime in the mesh.
    """
    if not 0 < mbps < math.inf:
        raise InputError(f"a download is a rate above 0 Mbit/s, not {mbps}.")
    gateways = set(inventory.gateways)
    if not gateways or not inventory.is_internet(INTERNET):
        raise InputError(
            f"{inventory.name}: no node leads to the internet. Give one `gateway: true`, or import the mesh "
            "with --gateway NODE."
        )
    served = {name for island in topology(inventory).islands() if gateways & set(island) for name in island}
    if cut_off := [name for name in inventory.nodes if name not in served]:
        log.warning(
            "No download for %s with no way to a gateway, such as %s.",
            counted(len(cut_off), "node"),
            cut_off[0],
        )
    return tuple(
        Flow(source=INTERNET, target=name, mbps=min(1e6, round(mbps * (node.client_count or 1), 9)))
        for name, node in inventory.nodes.items()
        if name in served and name not in gateways
    )


def _numbered_pair(islands: Sequence[Sequence[str]], number: int) -> tuple[str, str]:
    for island in islands:
        others = len(island) - 1
        if number < len(island) * others:
            source, step = divmod(number, others)
            return island[source], island[(source + 1 + step) % len(island)]
        number -= len(island) * others
    raise AssertionError("there are fewer pairs than that")


def _thinned(places: list[tuple[int, int]], count: int, rng: random.Random) -> list[tuple[int, int]]:
    """Remove places from a square grid at random, but never one that holds it together."""
    kept = set(places)
    wanted = len(places) - count
    while len(kept) > wanted:
        for place in rng.sample(sorted(kept), len(kept)):
            if len(kept) > wanted and _is_dispensable(kept, place):
                kept.remove(place)
    return sorted(kept)


def _is_dispensable(kept: set[tuple[int, int]], place: tuple[int, int]) -> bool:
    def around(x: int, y: int) -> set[tuple[int, int]]:
        return kept & {(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)}

    unreached = around(*place)
    queue = [unreached.pop()]
    seen = {place, *queue}
    for current in queue:
        if not unreached:
            break
        new = around(*current) - seen
        seen |= new
        unreached -= new
        queue += new
    return not unreached


def _scattered(rows: int, columns: int, rng: random.Random) -> list[Position]:
    """Draw positions evenly over a rectangle until enough of them form one connected mesh."""
    count = rows * columns
    side_m = SPACING_M * math.sqrt(math.pi / _SCATTERED_NEIGHBOURS)
    drawn: dict[str, Position] = {}
    wanted = count
    while True:
        while len(drawn) < wanted:
            position = (
                round(rng.uniform(0, columns * side_m), 1),
                round(rng.uniform(0, rows * side_m), 1),
            )
            drawn[str(len(drawn))] = position
        nodes = {name: Node(position=position) for name, position in drawn.items()}
        mesh = topology(Inventory.model_construct(range_m=_RANGE, nodes=nodes))
        largest = max(mesh.islands(), key=len)
        if len(largest) >= count:
            break
        wanted += max(1, (count - len(largest)) // 4)
    # Growing outwards from one node keeps the mesh connected where the island is larger than wanted.
    reached = dict.fromkeys([min(largest)])
    queue = list(reached)
    for name in queue:
        queue += [near for near in sorted(mesh.linked[name]) if near not in reached]
        reached |= dict.fromkeys(sorted(mesh.linked[name]))
    return sorted(drawn[name] for name in queue[:count])
